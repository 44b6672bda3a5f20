// A key depends on the source alone. Only what is private to a file differs
// between files.
//
// RUN: %cc -S -emit-llvm %s -o - | %places > %t
// RUN: %cc -g0 -S -emit-llvm %s -o - | %places >> %t
// RUN: rm -rf %t.d && mkdir %t.d && cp %s %t.d && cd %t.d
// RUN: %cc -I%S -S -emit-llvm keys.c -o - | %places >> %t
// RUN: %cxx -Duse=other -x c++ -S -emit-llvm %s -o - | %places >> %t
// RUN: FileCheck %s < %t

#include "Inputs/shared.h"

static pthread_mutex_t Private;

void use(struct Account *Client, Index *Names) {
  pthread_mutex_lock(&Client->Lock);
  pthread_rwlock_rdlock(&Names->Lock);
  pthread_mutex_lock(&Exported);
  pthread_mutex_lock(&Private);
}

// CHECK: in use
// CHECK-NEXT: Lock "Account::Lock" +0 [[ACCOUNT:key=.*]]
// CHECK-NEXT: Lock "Index::Lock" +0 [[INDEX:key=.*]]
// CHECK-NEXT: Lock "Exported" +0 [[EXPORTED:key=.*]]
// CHECK-NEXT: Lock "Private" +0 [[PRIVATE:key=.*]]

// Without debug info.
// CHECK: in use
// CHECK-NEXT: Lock "Account+16" +0 [[ACCOUNT]]
// CHECK-NEXT: Lock "Index+0" +0 [[INDEX]]
// CHECK-NEXT: Lock "Exported" +0 [[EXPORTED]]
// CHECK-NEXT: Lock "Private" +0 [[PRIVATE]]

// Built in another folder.
// CHECK: in use
// CHECK: Lock "Private" +0 [[PRIVATE]]

// Another file of the same name, in C++.
// CHECK: in _Z5other
// CHECK-NEXT: Lock "Account::Lock" +0 [[ACCOUNT]]
// CHECK-NEXT: Lock "Index::Lock" +0 [[INDEX]]
// CHECK-NEXT: Lock "Exported" +0 [[EXPORTED]]
// CHECK-NOT: [[PRIVATE]]
// CHECK: in xrel.module_ctor
