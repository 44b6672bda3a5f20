// Shared by the parts of modules.c, which never initializes these locks.

#ifndef XREL_TEST_BANK_H
#define XREL_TEST_BANK_H

#include <pthread.h>

struct Account {
  long Balance;
  pthread_mutex_t Lock, AuditLock;
};

struct Ledger {
  pthread_mutex_t Lock;
};

/// A lock whose users see neither its type nor how it is made.
struct Opaque;
struct Opaque *mutexNew(void);
void mutexLock(struct Opaque *Mutex);
void mutexUnlock(struct Opaque *Mutex);

void ledgerThenAccount(struct Ledger *Book, struct Account *Owner);
void ledgerThenAudit(struct Ledger *Book, struct Account *Owner);

#endif // XREL_TEST_BANK_H
