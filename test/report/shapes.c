// How each shape of cycle is told.
//
// RUN: %cc %s -o %t
// RUN: %exits 66 %t 2>&1 | FileCheck %s --implicit-check-not=xrel:

#include "harness.h"
#include "step.h"

typedef pthread_mutex_t Mutex;
static Mutex Config = PTHREAD_MUTEX_INITIALIZER;
static Mutex Log = PTHREAD_MUTEX_INITIALIZER;
static Mutex Outer = PTHREAD_MUTEX_INITIALIZER;
static Mutex Middle = PTHREAD_MUTEX_INITIALIZER;
static Mutex Inner = PTHREAD_MUTEX_INITIALIZER;
static Mutex Early = PTHREAD_MUTEX_INITIALIZER;
static Mutex Late = PTHREAD_MUTEX_INITIALIZER;
static pthread_rwlock_t Table = PTHREAD_RWLOCK_INITIALIZER;

struct Account {
  Mutex Lock;
};

static void transfer(struct Account *From, struct Account *To) {
  NEST(&From->Lock, &To->Lock);
}

static void *worker(void *Argument) {
  struct Account *Accounts = Argument;
  transfer(&Accounts[0], &Accounts[1]);

  pthread_mutex_lock(&Outer);
  NEST(&Middle, &Inner);
  pthread_mutex_unlock(&Outer);

  pthread_rwlock_rdlock(&Table);
  pthread_mutex_lock(&Log);
  pthread_mutex_unlock(&Log);
  pthread_rwlock_unlock(&Table);

  NEST(&Early, &Late);
  pthread_mutex_lock(&Config);
  pthread_mutex_unlock(&Config);
  step(0);
  return NULL;
}

int main(void) {
  struct Account *Accounts = calloc(2, sizeof(*Accounts));
  const pthread_t Worker = SPAWN(worker, Accounts);
  step(1);

  // CHECK: xrel: error: possible deadlock: Account::Lock#1 -> Account::Lock#2 -> Account::Lock#1
  // CHECK: holds Account::Lock#1 and locks Account::Lock#2
  // CHECK: holds Account::Lock#2 and locks Account::Lock#1
  transfer(&Accounts[1], &Accounts[0]);

  // A nest of locks is one thread's part.
  // CHECK: xrel: error: possible deadlock: Inner -> Outer -> Middle -> Inner
  // CHECK: thread 2 (made at shapes.c:{{[0-9]+}}) holds Outer and locks Inner
  // CHECK-NOT: predicted
  // CHECK: thread 1 thread 2{{$}}
  // CHECK: lock(Outer){{$}}
  // CHECK-NEXT: lock(Middle){{$}}
  NEST(&Inner, &Outer);

  // CHECK: xrel: error: possible deadlock: Log -> Table -> Log
  // CHECK: thread 1 (main) holds Log and write-locks Table
  // CHECK: holds Table for reading and locks Log
  // CHECK: read_lock(Table){{$}}
  // CHECK-NEXT: write_lock(Table) <- blocks
  pthread_mutex_lock(&Log);
  pthread_rwlock_wrlock(&Table);
  pthread_rwlock_unlock(&Table);
  pthread_mutex_unlock(&Log);

  // CHECK: xrel: error: possible deadlock: Config -> thread made at shapes.c:{{[0-9]+}} -> Config
  // CHECK: thread 1 (main) holds Config and joins thread 2
  // CHECK: locks Config before it exits
  // CHECK-NEXT: (predicted:
  // CHECK: join(thread 2) <- blocks
  // CHECK-NEXT: lock(Config) <- blocks
  // CHECK-NEXT: exit <- never reached
  pthread_mutex_lock(&Config);
  pthread_join(Worker, NULL);
  pthread_mutex_unlock(&Config);

  // CHECK: xrel: warning: possible deadlock: Early -> Late -> Early
  // CHECK-NEXT: Only a warning: the edges were ordered in time
  // CHECK: If the threads could overlap, this order would hang:
  NEST(&Late, &Early);
  free(Accounts);
  return 0;
}
