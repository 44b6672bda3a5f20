// Which structs are wrappers, and which calls get hints.
//
// RUN: %cc -S -emit-llvm %s -o - | %places | FileCheck %s

#include <pthread.h>
#include <semaphore.h>
#include <stdlib.h>

typedef struct {
  pthread_mutex_t Raw;
} app_mutex_t;

// CHECK-LABEL: in byName
// CHECK-NEXT: Lock "app_mutex_t::Raw" +0 wrapper
void byName(app_mutex_t *M) { pthread_mutex_lock(&M->Raw); }

struct Turnstile {
  long Passes;
  pthread_mutex_t Raw;
};

// CHECK-LABEL: in byBehaviour
// CHECK-NEXT: Lock "Turnstile::Raw" +0 wrapper
void byBehaviour(struct Turnstile *T) {
  pthread_mutex_lock(&T->Raw);
  ++T->Passes;
}
void leave(struct Turnstile *T) { pthread_mutex_unlock(&T->Raw); }

struct Porch {
  struct Turnstile Inner;
};

// CHECK-LABEL: in nested
// CHECK-NEXT: in leaveNested
void nested(struct Porch *P) { byBehaviour(&P->Inner); }
void leaveNested(struct Porch *P) { leave(&P->Inner); }

struct Doorbell {
  sem_t Raw;
};

// CHECK-LABEL: in byWaiting
// CHECK-NEXT: Wait "Doorbell::Raw" +0 wrapper
void byWaiting(struct Doorbell *D) { sem_wait(&D->Raw); }

// Helpers take and drop its lock, but other code changes what the lock guards.
struct Account {
  long Balance;
  pthread_mutex_t Lock;
};

// CHECK-LABEL: in openAccount
// CHECK-NEXT: Lock "Account::Lock" +0 key
void openAccount(struct Account *A) { pthread_mutex_lock(&A->Lock); }
void closeAccount(struct Account *A) { pthread_mutex_unlock(&A->Lock); }

// CHECK-LABEL: in deposit
// CHECK-NEXT: Add "a write"
// CHECK-NEXT: in bare
void deposit(struct Account *A) {
  openAccount(A);
  ++A->Balance;
  closeAccount(A);
}

struct Table {
  pthread_mutex_t Lock;
};

// CHECK-NEXT: Lock "Table::Lock" +0 key
void bare(struct Table *T) {
  pthread_mutex_lock(&T->Lock);
  pthread_mutex_unlock(&T->Lock);
}

struct Opaque;
void vendor_mutex_enter(struct Opaque *), vendor_mutex_leave(struct Opaque *);
void unknown(void *);

struct Server {
  struct Porch Front;
  app_mutex_t Shards[4];
  pthread_mutex_t Raw;
  struct Opaque *Foreign;
  long Requests;
};

// CHECK-LABEL: in hints
void hints(struct Server *S) {
  // CHECK-NEXT: Hint "Server::Front" +0 size=48 key
  nested(&S->Front);
  leaveNested(&S->Front);
  // CHECK-NEXT: Hint "Server::Shards" +0 size=40x4 key
  unknown(S->Shards);
  // CHECK-NEXT: Hint "Server::Raw" +0 size=40 key
  unknown(&S->Raw);
  unknown(&S->Requests);
  unknown(S);
  // CHECK-NEXT: Hint "Server::Foreign" +0 pointer
  vendor_mutex_enter(S->Foreign);
  vendor_mutex_leave(S->Foreign);
}

struct Handle {
  pthread_mutex_t *Raw;
};

// CHECK-NEXT: in byPointer
// CHECK-NEXT: Hint "Handle::Raw" +0 wrapper pointer key
// CHECK-NEXT: Hint "Handle::Raw" +0 wrapper pointer size=
// CHECK-NEXT: Lock "Handle::Raw" +0 wrapper pointer
void byPointer(struct Handle *H) { pthread_mutex_lock(H->Raw); }
// CHECK-NEXT: in leavePointer
// CHECK-NEXT: Unlock
void leavePointer(struct Handle *H) { pthread_mutex_unlock(H->Raw); }

// CHECK-LABEL: in factory
// CHECK-NEXT: Init "app_mutex_t::Raw" +0 wrapper
// CHECK-NEXT: Hint nowhere
// CHECK-NEXT: Init "app_mutex_t::Raw" +0 wrapper
app_mutex_t *factory(void) {
  app_mutex_t *New = malloc(sizeof *New);
  pthread_mutex_init(&New->Raw, NULL);
  return New;
}
