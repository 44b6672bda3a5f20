// Misuses of waits and of a lock's life, each beside a use that is allowed.
//
// RUN: %cxx %s -o %t && %check %t

#include "../Inputs/posix.h"
#include "../Inputs/scenario.h"
#include "Inputs/child.h"

#include <cerrno>
#include <linux/futex.h>
#include <mutex>
#include <semaphore.h>
#include <sys/syscall.h>

static pthread_cond_t Changed = PTHREAD_COND_INITIALIZER;
static const timespec Past = {1, 0};

static void threadEnds() {
  Group = "exit-holding";
  static std::mutex Lock;
  expect(
      Error, "other-came-first",
      [] { inTurn({[] { touch(Lock); }, [] { Lock.lock(); }}); },
      {.Reports = 1, .Mentions = {"Lock is still held by a thread that ends"}});
  expect(Warning, "other-is-ordered", [] {
    touch(Lock);
    together({[] { Lock.lock(); }});
  });
  expect(Silent, "unlocked",
         [] { inTurn({[] { touch(Lock); }, [] { touch(Lock); }}); });
  expect(Silent, "nobody-else", [] { together({[] { Lock.lock(); }}); });
  expect(Silent, "robust", [] {
    static PosixMutex<PTHREAD_MUTEX_NORMAL, PTHREAD_MUTEX_ROBUST> Robust;
    inTurn({[] { touch(Robust); }, [] { Robust.lock(); }});
  });
  expect(Silent, "only-readers", [] {
    auto *Table = new PosixRwLock<>;
    inTurn({[&] { Table->lock_shared(), Table->unlock_shared(); },
            [&] { Table->lock_shared(); }});
  });
  expect(Error, "reader-and-writer", [] {
    auto *Table = new PosixRwLock<>;
    inTurn({[&] { touch(*Table); }, [&] { Table->lock_shared(); }});
  });
}

/// Runs \p Other while a thread sleeps on Changed with \p Lock. It must wake that.
static void whileWaiting(PosixMutex<> &Lock, Work Other) {
  int Tid = 0;
  together({[&] {
              holding(Lock, [&] {
                publishTid(&Tid);
                pthread_cond_wait(&Changed, &Lock.Raw);
              });
            },
            [&] {
              awaitBlocked(&Tid);
              Other();
            }});
}

static void waitBriefly(pthread_mutex_t &Lock) {
  pthread_mutex_lock(&Lock);
  pthread_cond_timedwait(&Changed, &Lock, &Past);
  pthread_mutex_unlock(&Lock);
}

/// Returns once a thread sleeps on \p Lock. Moving a futex's waiters to the same
/// futex only counts them.
static void awaitContender(pthread_mutex_t &Lock) {
  while (syscall(SYS_futex, &Lock, FUTEX_REQUEUE_PRIVATE, 0, 1L, &Lock) < 1)
    usleep(1000);
}

static void conditionWaits() {
  Group = "wait";
  static bool IsOver;
  expect(Error, "unheld",
         [] {
           PosixMutex<> Lock;
           pthread_cond_timedwait(&Changed, &Lock.Raw, &Past);
           Lock.unlock();
         },
         {.Reports = 1, .Mentions = {"does not hold"}});
  expect(Silent, "unheld-is-refused", [] {
    PosixMutex<PTHREAD_MUTEX_ERRORCHECK> Lock;
    require(pthread_cond_timedwait(&Changed, &Lock.Raw, &Past) == EPERM);
  });
  expect(Error, "two-mutexes",
         [] {
           PosixMutex<> First, Second;
           whileWaiting(First, [&] {
             waitBriefly(Second.Raw);
             pthread_cond_broadcast(&Changed);
           });
         },
         {.Reports = 1, .Mentions = {"two mutexes at once"}});
  expect(Silent, "second-mutex-after-timeout", [] {
    PosixMutex<> First, Second;
    together({[&] {
                holding(First, [&] {
                  step(0);
                  while (!IsOver)
                    pthread_cond_timedwait(&Changed, &First.Raw, &Past);
                });
              },
              [&] {
                awaitStep(1);
                holding(First, [&] {
                  awaitContender(First.Raw);
                  waitBriefly(Second.Raw);
                  IsOver = true;
                });
              }});
  });
  expect(Silent, "second-mutex-after-broadcast", [] {
    PosixMutex<> First, Second;
    whileWaiting(First, [&] {
      // The waiter is woken, but cannot leave its wait yet.
      holding(First, [&] {
        pthread_cond_broadcast(&Changed);
        waitBriefly(Second.Raw);
      });
    });
  });
}

/// Runs \p Other while a thread sleeps in \p Wait.
static void whileBlocked(Work Wait, Work Other) {
  int Tid = 0;
  together({[&] { publishTid(&Tid), Wait(); },
            [&] { awaitBlocked(&Tid), Other(); }});
}

static void destruction() {
  Group = "destroy";
  expect(Hang, "waited-condition",
         [] {
           PosixMutex<> Lock;
           whileWaiting(Lock, [] { pthread_cond_destroy(&Changed); });
         },
         {.Mentions = {"Changed is destroyed while a thread waits on it"}});
  expect(Silent, "condition-after-broadcast", [] {
    PosixMutex<> Lock;
    whileWaiting(Lock, [&] {
      holding(Lock, [] {
        pthread_cond_broadcast(&Changed);
        pthread_cond_destroy(&Changed);
      });
    });
  });
  static pthread_barrier_t Gate;
  expect(Hang, "waited-barrier",
         [] {
           pthread_barrier_init(&Gate, nullptr, 2);
           whileBlocked([] { pthread_barrier_wait(&Gate); },
                        [] { pthread_barrier_destroy(&Gate); });
         },
         {.Mentions = {"Gate is destroyed while a thread waits on it"}});
  expect(Silent, "barrier-after-last-arrival", [] {
    pthread_barrier_init(&Gate, nullptr, 2);
    whileBlocked(
        [] { pthread_barrier_wait(&Gate); },
        [] { pthread_barrier_wait(&Gate), pthread_barrier_destroy(&Gate); });
  });
  static sem_t Tokens;
  expect(Warning, "waited-semaphore", [] {
    sem_init(&Tokens, 0, 0);
    whileBlocked([] { sem_wait(&Tokens); },
                 [] { sem_destroy(&Tokens), sem_post(&Tokens); });
  });
  expect(Silent, "semaphore-after-post", [] {
    sem_init(&Tokens, 0, 0);
    whileBlocked([] { sem_wait(&Tokens); },
                 [] { sem_post(&Tokens), sem_destroy(&Tokens); });
  });
}

static void lives() {
  Group = "life";
  static pthread_mutex_t Lock = PTHREAD_MUTEX_INITIALIZER;
  static const auto Use = [] {
    if (pthread_mutex_lock(&Lock) == 0)
      pthread_mutex_unlock(&Lock);
  };
  expect(Error, "lock-destroyed",
         [] { Use(), pthread_mutex_destroy(&Lock), Use(); },
         {.Reports = 1, .Mentions = {"Lock is locked after it was destroyed"}});
  expect(Silent, "lock-initialized-again", [] {
    Use(), pthread_mutex_destroy(&Lock);
    pthread_mutex_init(&Lock, nullptr), Use();
  });
  static PosixRwLock<> Table;
  expect(Warning, "rwlock-destroyed", [] {
    touch(Table), pthread_rwlock_destroy(&Table.Raw), touch(Table);
  });
  expect(Silent, "rwlock-initialized-again", [] {
    touch(Table), pthread_rwlock_destroy(&Table.Raw);
    pthread_rwlock_init(&Table.Raw, nullptr), touch(Table);
  });
  expect(Error, "init-held",
         [] { pthread_mutex_lock(&Lock), pthread_mutex_init(&Lock, nullptr); },
         {.Reports = 1, .Mentions = {"Lock is initialized while it is held"}});
  expect(Error, "init-held-by-other", [] {
    together(
        {[] { pthread_mutex_lock(&Lock), step(0), awaitStep(2); },
         [] { awaitStep(1), pthread_mutex_init(&Lock, nullptr), step(1); }});
  });
  expect(NoError, "memory-of-a-held-one-is-reused", [] {
    auto *Slot = new pthread_mutex_t;
    for (int Life = 0; Life < 2; ++Life)
      pthread_mutex_init(Slot, nullptr), pthread_mutex_lock(Slot);
  });
  expect(Silent, "init-held-in-child", [] {
    pthread_mutex_lock(&Lock);
    inChild([] { pthread_mutex_init(&Lock, nullptr), Use(); });
    pthread_mutex_unlock(&Lock);
  });
}

static void scenarios() {
  threadEnds();
  conditionWaits();
  destruction();
  lives();
}
