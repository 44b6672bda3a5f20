// A child that takes a lock which another thread could hold at the fork.
//
// RUN: %cxx %s -o %t && %check %t
//
// The same without recompiling.
// RUN: %plain_cxx %s -o %t.plain
// RUN: %exits 66 %xrel run %t.plain before-the-fork 2>&1 | grep "the child of a fork takes"
// RUN: %run %xrel run %t.plain atfork-handlers 2>&1 | not grep xrel:
//
// A child that outlives its parent reports by itself.
// RUN: %run %t orphan 2>&1 | grep "error: the child of a fork takes Log"

#include "../Inputs/posix.h"
#include "Inputs/child.h"

#include <condition_variable>
#include <mutex>
#include <new>
#include <shared_mutex>
#include <sys/mman.h>

static std::mutex Log;
static std::shared_mutex Gate;

static const auto LogInChild = [] { inChild([] { touch(Log); }); };

static const auto UnderGate = [] {
  const std::shared_lock Reader(Gate);
  touch(Log);
};

/// A counter that threads wait on.
static struct {
  std::mutex Lock;
  std::condition_variable Changed;
  int Value = 0;

  void set(int New) {
    const std::lock_guard Guard(Lock);
    Value = New;
    Changed.notify_all();
  }
  void await(int Wanted) {
    std::unique_lock Guard(Lock);
    while (Value < Wanted)
      Changed.wait(Guard);
  }
} Asked, Done;

static void otherThreadIsIdle() {
  expect(NoError, "between-many-jobs", [] {
    constexpr int Jobs = 200;
    together({[] {
                for (int Job = 1; Job <= Jobs; ++Job)
                  Asked.await(Job), touch(Log), Done.set(Job);
              },
              [] {
                for (int Job = 1; Job <= Jobs; ++Job)
                  if (Asked.set(Job), Done.await(Job); Job % 50 == 0)
                    LogInChild();
              }});
  });
  expect(Error, "only-said-it-had-started", [] {
    together({[] { Done.set(1), touch(Log), step(0); },
              [] { Done.await(1), awaitStep(1), LogInChild(); }});
  });
  expect(NoError, "initializer-is-done", [] {
    static const auto SetUp = [] {
      static pthread_once_t Once = PTHREAD_ONCE_INIT;
      pthread_once(&Once, [] { touch(Log); });
    };
    inTurn({SetUp, [] { SetUp(), LogInChild(); }});
  });
}

static void scenarios() {
  otherThreadIsIdle();
  expect(Error, "before-the-fork",
         [] { inTurn({[] { touch(Log); }, LogInChild}); },
         {.Reports = 1,
          .Mentions = {"the child of a fork takes Log", "with fork"}});
  expect(Error, "after-the-fork",
         [] { touch(Log), inTurn({LogInChild, [] { touch(Log); }}); });
  expect(Error, "child-calls-exec", [] {
    inTurn(
        {[] { touch(Log); },
         [] { inChild([] { touch(Log), execlp("true", "true", nullptr); }); }});
  });
  expect(Error, "grandchild", [] {
    inTurn({[] { touch(Log); },
            [] {
              inChild([] {
                if (!fork())
                  touch(Log), _exit(0);
                wait(nullptr);
              });
            }});
  });
  expect(Error, "many-children",
         [] {
           inTurn({[] { touch(Log); },
                   [] {
                     for (int Count = 0; Count < 20; ++Count)
                       LogInChild();
                   }});
         },
         {.Reports = 1});
  expect(Warning, "first-used-after-the-fork", [] {
    static pthread_mutex_t Late = PTHREAD_MUTEX_INITIALIZER;
    const auto Use = [] {
      pthread_mutex_lock(&Late), pthread_mutex_unlock(&Late);
    };
    inTurn({[&] { inChild(Use); }, Use});
  });
  expect(Silent, "joined-before", [] {
    together({[] { touch(Log); }});
    inTurn({[] {}, LogInChild});
  });
  expect(Silent, "started-after", [] {
    inTurn({[] {}, [] { LogInChild(), together({[] { touch(Log); }}); }});
  });
  expect(Silent, "atfork-handlers", [] {
    pthread_atfork([] { Log.lock(); }, [] { Log.unlock(); },
                   [] { Log.unlock(); });
    inTurn({[] { touch(Log); }, LogInChild, [] { touch(Log); }});
  });
  expect(Silent, "gate-held-over-fork", [] {
    pthread_atfork([] { Gate.lock(); }, [] { Gate.unlock(); }, nullptr);
    inTurn({UnderGate, LogInChild, UnderGate});
  });
  expect(Error, "gate-only-read", [] {
    pthread_atfork([] { Gate.lock_shared(); }, [] { Gate.unlock_shared(); },
                   nullptr);
    inTurn({UnderGate, LogInChild});
  });
  expect(Silent, "read-over-fork", [] {
    const auto Read = [] { const std::shared_lock Reader(Gate); };
    inTurn({[] { touch(Gate); },
            [&] {
              const std::shared_lock Reader(Gate);
              inChild(Read);
            }});
  });
  expect(Silent, "constructed-again", [] {
    pthread_atfork(nullptr, nullptr, [] { new (&Log) std::mutex; });
    inTurn({[] { touch(Log); }, LogInChild, [] { touch(Log); }});
  });
  expect(Silent, "overwritten", [] {
    static pthread_mutex_t Plain = PTHREAD_MUTEX_INITIALIZER;
    const auto Use = [] {
      pthread_mutex_lock(&Plain), pthread_mutex_unlock(&Plain);
    };
    pthread_atfork(nullptr, nullptr, [] { Plain = PTHREAD_MUTEX_INITIALIZER; });
    inTurn({Use, [&] { inChild(Use); }, Use});
  });
  expect(Silent, "child-only-tries", [] {
    inTurn(
        {[] { touch(Log); }, [] { inChild([] { require(Log.try_lock()); }); }});
  });
  expect(Silent, "readers", [] {
    const auto Read = [] { const std::shared_lock Reader(Gate); };
    inTurn({Read, [&] { inChild(Read); }});
  });
  expect(Silent, "process-shared", [] {
    auto *Shared = static_cast<pthread_mutex_t *>(
        mmap(nullptr, 4096, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS,
             -1, 0));
    pthread_mutexattr_t Attributes;
    pthread_mutexattr_init(&Attributes);
    pthread_mutexattr_setpshared(&Attributes, PTHREAD_PROCESS_SHARED);
    pthread_mutex_init(Shared, &Attributes);
    const auto Use = [&] {
      pthread_mutex_lock(Shared), pthread_mutex_unlock(Shared);
    };
    inTurn({Use, [&] { inChild(Use); }});
  });
  if (ChosenScenario)
    expect(Silent, "orphan", [] {
      inTurn({[] { touch(Log); },
              [] {
                const pid_t Parent = getpid();
                if (fork())
                  return;
                while (getppid() == Parent)
                  usleep(1000);
                touch(Log);
                _exit(0);
              }});
    });
}
