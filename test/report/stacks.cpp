// A whole report, line for line. Names are the source's, and each stack starts
// at the user's own line, however much was inlined.
//
// RUN: %enter && cp %s bank.cpp
// RUN: %cxx -O0 bank.cpp -o O0 && %exits 66 ./O0 2>O0.txt
// RUN: FileCheck %s --strict-whitespace --match-full-lines <O0.txt
// RUN: %cxx -O2 bank.cpp -o O2 && %exits 66 ./O2 2>O2.txt
// RUN: diff O0.txt O2.txt
// RUN: %if libcxx %{ %cxx %libcxx -O2 bank.cpp -o libcxx && %exits 66 ./libcxx 2>&1 | diff O0.txt - %}
//
// Without a symbolizer, the compiler's word stands in for the first frame.
// RUN: XREL_OPTIONS=symbolizer=none %exits 66 ./O2 2>&1 | FileCheck %s --check-prefix=BLIND
// BLIND: xrel: error: possible deadlock: Account::Lock -> Ledger::Synced -> Account::Lock
// BLIND: at Account::close bank.cpp:{{[0-9]+}}
// BLIND-NEXT: by (O2+0x{{[0-9a-f]+}})
//
// Without -g, functions and types keep their names, and members have offsets.
// RUN: %cxx -g0 bank.cpp -o bare && %exits 66 ./bare 2>&1 | FileCheck %s --check-prefix=BARE
// BARE: xrel: error: possible deadlock: Account{{.*}} -> Ledger{{.*}} -> Account
// BARE: locks Account{{.*}} with std::mutex::lock
// BARE-NEXT: at Account::close {{.*}}(bare+0x{{[0-9a-f]+}})
// BARE-NEXT: by main

#include "step.h"

#include <condition_variable>
#include <mutex>
#include <thread>

struct Ledger {
  void awaitSync() {
    std::unique_lock<std::mutex> Guard(Lock);
    Synced.wait(Guard, [this] { return Clean; });
  }

  void sync() {
    const std::lock_guard<std::mutex> Guard(Lock);
    Clean = true;
    Synced.notify_all();
  }

  std::mutex Lock;
  std::condition_variable Synced;
  bool Clean = false;
};

struct Account {
  void close(Ledger &Books) {
    const std::lock_guard<std::mutex> Guard(Lock);
    Books.awaitSync();
  }

  void audit() { const std::scoped_lock Guard(Lock); }

  std::mutex Lock;
};

int main() {
  Ledger Books;
  Account Savings;
  std::thread Auditor([&] {
    Savings.audit();
    Books.sync();
    step(0);
  });
  step(1);
  Savings.close(Books);
  Auditor.join();
}

// CHECK:xrel: error: possible deadlock: Account::Lock -> Ledger::Synced -> Account::Lock
// CHECK-EMPTY:
// CHECK-NEXT:thread 1 (main) holds Account::Lock and waits for Ledger::Synced
// CHECK-NEXT:  locks Account::Lock with std::mutex::lock
// CHECK-NEXT:    at Account::close bank.cpp:[[@LINE-26]]:39
// CHECK-NEXT:    by main bank.cpp:[[@LINE-9]]:11
// CHECK-NEXT:  waits for Ledger::Synced with std::condition_variable::wait
// CHECK-NEXT:    at Ledger::awaitSync bank.cpp:[[@LINE-45]]:12
// CHECK-NEXT:    by Account::close bank.cpp:[[@LINE-29]]:11
// CHECK-NEXT:    by main bank.cpp:[[@LINE-13]]:11
// CHECK-EMPTY:
// CHECK-NEXT:thread 2 (made at bank.cpp:[[@LINE-21]]) locks Account::Lock before it signals Ledger::Synced
// CHECK-NEXT:  (predicted: this came before the wait began, but need not)
// CHECK-NEXT:  locks Account::Lock with std::mutex::lock
// CHECK-NEXT:    at Account::audit bank.cpp:[[@LINE-32]]:41
// CHECK-NEXT:    by main::lambda bank.cpp:[[@LINE-24]]:13
// CHECK-NEXT:  then signals Ledger::Synced with a write
// CHECK-NEXT:    at Ledger::sync bank.cpp:[[@LINE-50]]:11
// CHECK-NEXT:    by main::lambda bank.cpp:[[@LINE-26]]:11
// CHECK-EMPTY:
// CHECK-NEXT:This order would hang:
// CHECK-NEXT:  thread 1                         thread 2
// CHECK-NEXT:  ------------------------------   ---------------------------------------
// CHECK-NEXT:  lock(Account::Lock)
// CHECK-NEXT:  wait(Ledger::Synced) <- blocks
// CHECK-NEXT:                                   lock(Account::Lock) <- blocks
// CHECK-NEXT:                                   signal(Ledger::Synced) <- never reached
