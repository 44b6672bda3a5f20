// Relocking, unlocking what is not held and destroying what is, are errors,
// unless libc defines the call to fail and the program can see that it did.
//
// RUN: %cxx %s -o %t && %check %t

#include "../Inputs/posix.h"
#include "../Inputs/scenario.h"

#include <cerrno>
#include <memory>
#include <mutex>
#include <shared_mutex>

template <class L> static void unlockPatterns() {
  expect(Error, "unlock-never-locked", [] {
    L Lock;
    Lock.unlock();
  });
  expect(Error, "unlock-twice", [] {
    L Lock;
    touch(Lock);
    Lock.unlock();
  });
  expect(Error, "unlock-of-another-thread", [] {
    static L Lock;
    together({[] {
                Lock.lock();
                step(0);
                awaitStep(2);
              },
              [] {
                awaitStep(1);
                Lock.unlock();
                step(1);
              }});
  });
}

template <class L> static void properUse() {
  expect(Silent, "proper-use", [] {
    auto First = std::make_unique<L>(), Second = std::make_unique<L>();
    First->lock();
    Second->lock();
    First->unlock();
    First.reset();
    Second->unlock();
    touch(*Second);
  });
}

template <class L> static void nonRecursive(const char *Name) {
  Group = Name;
  expect(Hang, "relock", [] {
    L Lock;
    nest(Lock, Lock);
  });
  expect(Silent, "try-while-held", [] {
    L Lock;
    holding(Lock, [&] { require(!Lock.try_lock()); });
  });
  expect(Error, "destroy-held", [] { std::make_unique<L>()->lock(); });
  unlockPatterns<L>();
  properUse<L>();
}

static void errorCodes() {
  Group = "error-codes";
  using Checking = PosixMutex<PTHREAD_MUTEX_ERRORCHECK>;
  using Robust = PosixMutex<PTHREAD_MUTEX_NORMAL, PTHREAD_MUTEX_ROBUST>;
  expect(Silent, "relock", [] {
    Checking Lock;
    holding(Lock, [&] { require(pthread_mutex_lock(&Lock.Raw) == EDEADLK); });
    touch(Lock);
  });
  expect(Silent, "unlock-never-locked", [] {
    Checking Lock;
    require(pthread_mutex_unlock(&Lock.Raw) == EPERM);
  });
  expect(Silent, "unlock-of-another-thread", [] {
    Checking Lock;
    holding(Lock, [&] {
      together({[&] { require(pthread_mutex_unlock(&Lock.Raw) == EPERM); }});
    });
  });
  expect(Silent, "robust-owner-died", [] {
    Robust Lock;
    together({[&] { Lock.lock(); }});
    require(pthread_mutex_lock(&Lock.Raw) == EOWNERDEAD);
    pthread_mutex_consistent(&Lock.Raw);
    Lock.unlock();
  });
  expect(Error, "robust-recovered-is-held", [] {
    Robust Lock;
    std::mutex Other;
    together({[&] { Lock.lock(); }});
    inTurn({[&] {
              require(pthread_mutex_lock(&Lock.Raw) == EOWNERDEAD);
              pthread_mutex_consistent(&Lock.Raw);
              touch(Other);
              Lock.unlock();
            },
            [&] { nest(Other, Lock); }});
  });
}

static void scenarios() {
  nonRecursive<PosixMutex<>>("pthread_mutex");
  nonRecursive<C11Mutex<>>("mtx");
  nonRecursive<std::mutex>("mutex");

  Group = "pthread_spinlock";
  expect(Hang, "relock", [] {
    PosixSpinLock Lock;
    nest(Lock, Lock);
  });
  expect(Error, "destroy-held", [] { PosixSpinLock().lock(); });
  unlockPatterns<PosixSpinLock>();
  properUse<PosixSpinLock>();

  Group = "recursive_mutex";
  expect(Silent, "relock", [] {
    std::recursive_mutex Lock;
    nest(Lock, Lock);
  });
  unlockPatterns<std::recursive_mutex>();
  properUse<std::recursive_mutex>();

  Group = "rwlock";
  expect(Hang, "write-under-read", [] {
    std::shared_mutex Lock;
    std::shared_lock Reader(Lock);
    touch(Lock);
  });
  expect(Error, "unlock-never-locked", [] { PosixRwLock<>().unlock(); });
  expect(Error, "destroy-read-held", [] { PosixRwLock<>().lock_shared(); });
  properUse<PosixRwLock<>>();

  errorCodes();
}
