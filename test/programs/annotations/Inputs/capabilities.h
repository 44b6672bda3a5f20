// Locks that have only Clang's thread-safety attributes, in the styles of real
// code. capabilities.cpp defines what is not defined here.

#ifndef XREL_TEST_CAPABILITIES_H
#define XREL_TEST_CAPABILITIES_H

#include <condition_variable>
#include <mutex>
#include <semaphore.h>

#define TS(...) __attribute__((__VA_ARGS__))

/// Like Abseil's: one word, and waits that drop it by private means.
class TS(capability("mutex")) WordMutex {
public:
  void lock() TS(acquire_capability());
  void unlock() TS(release_capability());
  void lockShared() TS(acquire_shared_capability(this));
  void unlockShared() TS(release_shared_capability(this));
  bool tryLock() TS(try_acquire_capability(true));
  void assertHeld() const TS(assert_capability());
  void await(sem_t &Until);

private:
  friend class WordCondVar;
  int Word = 0;
};

class WordCondVar {
public:
  WordCondVar() { sem_init(&Wakeups, 0, 0); }
  void wait(WordMutex *Mutex);
  void signal() { sem_post(&Wakeups); }

private:
  sem_t Wakeups;
};

class TS(scoped_lockable) WordGuard {
public:
  explicit WordGuard(WordMutex *Mutex) TS(acquire_capability(Mutex))
      : Mutex(Mutex) {
    Mutex->lock();
  }
  ~WordGuard() TS(release_capability()) {
    if (Mutex)
      Mutex->unlock();
  }
  void release() TS(release_capability());

private:
  WordMutex *Mutex;
};

/// Like RocksDB's: a standard mutex, taken out of line and not at offset 0.
class TS(lockable) PortMutex {
public:
  void lock() TS(exclusive_lock_function());
  void unlock() TS(unlock_function());
  void assertHeld() TS(assert_exclusive_lock()) {}

  long Statistics = 0;
  std::mutex Inner;
};

/// A C lock.
struct TS(capability("mutex")) CLock {
  int Word;
};
extern "C" {
void cLock(int Flags, CLock *Lock) TS(acquire_capability(Lock));
void cUnlock(CLock *Lock) TS(release_capability(*Lock));
int cTryLock(CLock *Lock) TS(exclusive_trylock_function(0, Lock));
}

#endif // XREL_TEST_CAPABILITIES_H
