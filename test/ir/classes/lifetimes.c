// Memory is announced if it holds a primitive that is known only by address.
//
// RUN: %cc -S -emit-llvm %s -o - | %places | FileCheck %s

#include <pthread.h>
#include <stdlib.h>
#include <string.h>

struct Job {
  long Id;
  pthread_cond_t Done;
};
struct Lazy {
  pthread_once_t Ready;
  char Value[100];
};
struct Row {
  pthread_mutex_t Lock;
  long Values[9];
};

void *xmalloc(size_t), *xrealloc(void *, size_t), prepare(void);

// CHECK-LABEL: in heap
void heap(size_t Count) {
  // CHECK-NEXT: Fresh
  struct Job *One = malloc(sizeof *One);
  // CHECK-NEXT: Fresh
  struct Job *Many = calloc(Count, sizeof *Many);
  // CHECK-NEXT: Fresh
  struct Job *Custom = xmalloc(sizeof *Custom);
  struct Job *Moved = xrealloc(Custom, sizeof *Moved);
  Custom->Id = Moved->Id = One->Id;
  // CHECK-NEXT: Fresh
  memset(One, 0, sizeof *One);
  // CHECK-NEXT: Free
  free(One);
}

// CHECK-NEXT: in stack
void stack(void) {
  // CHECK-NEXT: Fresh
  struct Lazy Local;
  // CHECK-NEXT: Once
  pthread_once(&Local.Ready, prepare);
}

// A mutex is new once its bytes are.
// CHECK-LABEL: in mutexes
// CHECK-NEXT: Lock
// CHECK-NEXT: in others
void mutexes(void) {
  struct Row *New = calloc(1, sizeof *New);
  pthread_mutex_lock(&New->Lock);
}

// CHECK-NEXT: in {{_*xrel}}
void others(size_t Size) {
  free(malloc(Size));
  free(malloc(24));
}
