// The places of members, globals and locals in C, and the table of globals.
//
// RUN: %cc -S -emit-llvm %s -o - | %places | FileCheck %s

#include <pthread.h>
#include <stddef.h>
#include <stdlib.h>

struct Account {
  pthread_mutex_t Lock;
  long Balance;
  pthread_mutex_t Stripes[4];
  union {
    pthread_mutex_t Spare;
    long Unused;
  } Either;
  struct {
    pthread_mutex_t Reading, Writing;
  } Sides;
};

struct Entry {
  pthread_spinlock_t Busy;
  pthread_mutex_t Lock;
};

struct Entry First = {.Busy = 1}, Rows[3][5];
pthread_mutex_t Plain = PTHREAD_MUTEX_INITIALIZER, Several[8];
struct {
  int Count;
  pthread_mutex_t In, Out;
} State;
_Thread_local pthread_mutex_t PerThread;

// CHECK-LABEL: globals
// CHECK-DAG: "Entry::Lock" +0 size=40 [[ENTRY:key=.*]]
// CHECK-DAG: "Plain" +0 size=40 [[PLAIN:key=.*]]
// CHECK-DAG: "Several" +0 size=40x8 [[SEVERAL:key=.*]]
// CHECK-DAG: "Entry::Lock" +0 size=40x15 key=
// CHECK-DAG: "State.Out" +48 size=40 [[STATE:key=.*]]

// CHECK-LABEL: in members
void members(struct Account *A, struct Account *B, int I) {
  // CHECK-NEXT: Lock "Account::Lock" +0 [[LOCK:key=.*]]
  pthread_mutex_lock(&A->Lock);
  // CHECK-NEXT: Lock "Account::Lock" +0 [[LOCK]]
  pthread_mutex_t *Copy = &B[I].Lock;
  pthread_mutex_lock(Copy);
  // CHECK-NEXT: Lock "Account::Lock" +0 [[LOCK]]
  pthread_mutex_lock(A < B ? &A->Lock : &B->Lock);
  // CHECK-NEXT: Lock nowhere
  pthread_mutex_lock(I ? &A->Lock : &Plain);
  // CHECK-NEXT: Lock "Account::Stripes" +0 [[STRIPES:key=.*]]
  // CHECK-NEXT: Lock "Account::Stripes" +0 [[STRIPES]]
  // CHECK-NEXT: Lock "Account::Stripes" +0 [[STRIPES]]
  pthread_mutex_lock(&A->Stripes[3]);
  pthread_mutex_lock(A->Stripes + I);
  for (pthread_mutex_t *Each = A->Stripes; Each != A->Stripes + 4; ++Each)
    pthread_mutex_lock(Each);
  // CHECK-NEXT: Lock "Account::Either" +0
  pthread_mutex_lock(&A->Either.Spare);
  // CHECK-NEXT: Lock "Account::Sides.Reading" +0 [[SIDES:key=.*]]
  // CHECK-NEXT: Lock "Account::Sides.Writing" +40 [[SIDES]]
  pthread_mutex_lock(&A->Sides.Reading);
  pthread_mutex_lock(&A->Sides.Writing);
  // CHECK-NEXT: Lock "Account::Lock" +0 [[LOCK]]
  char *Inner = (char *)&A->Balance;
  pthread_mutex_lock(
      &((struct Account *)(Inner - offsetof(struct Account, Balance)))->Lock);
}

// CHECK-LABEL: in variables
void variables(int I) {
  // CHECK-NEXT: Lock "Entry::Busy" +0
  pthread_spin_lock(&First.Busy);
  // CHECK: Lock "Entry::Lock" +0 [[ENTRY]]
  // CHECK-NEXT: Lock "Entry::Lock" +0 [[ENTRY]]
  // CHECK-NEXT: Lock "Entry::Lock" +0 [[ENTRY]]
  pthread_mutex_lock(&First.Lock);
  pthread_mutex_lock(&Rows[2][3].Lock);
  pthread_mutex_lock(&Rows[I][I].Lock);
  // CHECK-NEXT: Lock "Plain" +0 [[PLAIN]]
  pthread_mutex_lock(&Plain);
  // CHECK-NEXT: Lock "Several" +0 [[SEVERAL]]
  // CHECK-NEXT: Lock "Several" +0 [[SEVERAL]]
  pthread_mutex_lock(&Several[0]);
  pthread_mutex_lock(&Several[5]);
  // CHECK-NEXT: Lock "State.Out" +48 [[STATE]]
  pthread_mutex_lock(&State.Out);
  // CHECK-NEXT: Lock "PerThread" +0
  pthread_mutex_lock(&PerThread);
  // CHECK-NEXT: Lock "Hidden" +0
  static pthread_mutex_t Hidden;
  pthread_mutex_lock(&Hidden);
}

// CHECK-LABEL: in locals
void locals(struct Account *A) {
  // CHECK-NEXT: Init "locals::One" +0 [[ONE:key=.*]]
  pthread_mutex_t One = PTHREAD_MUTEX_INITIALIZER;
  // A pattern must not lend its class to its copies.
  const pthread_mutex_t Pattern = PTHREAD_MUTEX_INITIALIZER;
  A->Lock = Pattern;
  // CHECK-NEXT: Lock "locals::One" +0 [[ONE]]
  pthread_mutex_lock(&One);
}

struct Cache {
  pthread_mutex_t *Owned, *Borrowed;
};

// CHECK-LABEL: in pointers
void pointers(struct Cache *C, pthread_mutex_t *Given) {
  C->Owned = malloc(sizeof *C->Owned);
  C->Borrowed = Given;
  // CHECK-NEXT: Lock "Cache::Owned" +0 pointer
  pthread_mutex_lock(C->Owned);
  // CHECK-NEXT: Lock nowhere
  // CHECK-NEXT: Lock nowhere
  pthread_mutex_lock(C->Borrowed);
  pthread_mutex_lock(Given);
}

// CHECK-LABEL: in threads
void threads(void) {
  pthread_t Handle;
  void *work(void *);
  // CHECK-NEXT: Spawn "thread made at places.c:[[#@LINE+1]]"
  pthread_create(&Handle, NULL, work, NULL);
}

// CHECK-LABEL: in threadWrapper
// CHECK-NEXT: Spawn nowhere
void threadWrapper(pthread_t *Handle, void *(*Routine)(void *)) {
  pthread_create(Handle, NULL, Routine, NULL);
}
