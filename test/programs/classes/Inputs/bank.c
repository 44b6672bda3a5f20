// The second translation unit, or shared library, of modules.c.

#include "bank.h"

#include <stdlib.h>

struct Opaque {
  pthread_mutex_t Raw;
};

struct Opaque *mutexNew(void) {
  struct Opaque *Mutex = malloc(sizeof *Mutex);
  pthread_mutex_init(&Mutex->Raw, NULL);
  return Mutex;
}

void mutexLock(struct Opaque *Mutex) { pthread_mutex_lock(&Mutex->Raw); }
void mutexUnlock(struct Opaque *Mutex) { pthread_mutex_unlock(&Mutex->Raw); }

void ledgerThenAccount(struct Ledger *Book, struct Account *Owner) {
  pthread_mutex_lock(&Book->Lock);
  pthread_mutex_lock(&Owner->Lock);
  pthread_mutex_unlock(&Owner->Lock);
  pthread_mutex_unlock(&Book->Lock);
}

void ledgerThenAudit(struct Ledger *Book, struct Account *Owner) {
  pthread_mutex_lock(&Book->Lock);
  pthread_mutex_lock(&Owner->AuditLock);
  pthread_mutex_unlock(&Owner->AuditLock);
  pthread_mutex_unlock(&Book->Lock);
}
