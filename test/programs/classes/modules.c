// A member is one class across translation units and shared libraries, in
// zeroed memory too, and a factory does not merge its users.
//
// RUN: %cc %s %S/Inputs/bank.c -o %t.units
// RUN: %cc -O2 -shared -fPIC %S/Inputs/bank.c -o %t.so
// RUN: %cc -O2 %s %t.so -o %t.shared
// RUN: for p in %t.units %t.shared; do \
// RUN:   %check $p same=error others=warning member=silent factory-same=error \
// RUN:     factory-others=warning factory-places=silent || exit; done
//
// Names and lines are the source's, and the graph is the same in every run.
// RUN: env CASE=same %exits 66 %t.shared 2>&1 | FileCheck %s
// RUN: export CASE=factory-places XREL_OPTIONS=print_graph=1
// RUN: %run %t.shared 2> %t.first && %run %t.shared 2> %t.second
// RUN: grep "xrel: edge TT" %t.first && diff %t.first %t.second
//
// CHECK: xrel: error:
// CHECK-DAG: Account::Lock
// CHECK-DAG: Ledger::Lock
// CHECK-DAG: bank.c:

#include "../Inputs/case.h"
#include "Inputs/bank.h"

struct Cache {
  struct Opaque *Index, *Entries;
};

static struct Account *Accounts;
static struct Ledger *Books;
static struct Cache Caches[2];
static struct Opaque *Input, *Output;

static struct Cache cacheNew(void) {
  struct Cache New;
  New.Index = mutexNew();
  New.Entries = mutexNew();
  return New;
}

static void nestOpaque(struct Opaque *Outer, struct Opaque *Inner) {
  mutexLock(Outer);
  mutexLock(Inner);
  mutexUnlock(Inner);
  mutexUnlock(Outer);
}

static void *reverse(void *Unused) {
  const int Which = !caseHas("same");
  awaitStep(1);
  if (caseHas("places"))
    nestOpaque(Output, Input);
  else if (caseHas("factory"))
    nestOpaque(Caches[Which].Entries, Caches[Which].Index);
  else if (caseHas("member"))
    ledgerThenAudit(&Books[Which], &Accounts[Which]);
  else
    ledgerThenAccount(&Books[Which], &Accounts[Which]);
  return Unused;
}

int main(void) {
  Accounts = calloc(2, sizeof *Accounts);
  Books = calloc(2, sizeof *Books);
  Caches[0] = cacheNew();
  Caches[1] = cacheNew();
  Input = mutexNew();
  Output = mutexNew();

  pthread_t Thread;
  pthread_create(&Thread, NULL, reverse, NULL);
  pthread_mutex_lock(&Accounts->Lock);
  // CHECK-DAG: modules.c:[[@LINE+1]]
  pthread_mutex_lock(&Books->Lock);
  pthread_mutex_unlock(&Books->Lock);
  pthread_mutex_unlock(&Accounts->Lock);
  nestOpaque(Caches[0].Index, Caches[0].Entries);
  step(0);
  pthread_join(Thread, NULL);
}
