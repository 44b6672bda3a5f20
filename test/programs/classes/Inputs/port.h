// Wrappers whose users in wrappers.cpp see none of their code.

#ifndef XREL_TEST_PORT_H
#define XREL_TEST_PORT_H

#include <pthread.h>

namespace port {

class Mutex {
public:
  Mutex();
  ~Mutex();
  void lock();
  void unlock();

private:
  friend class CondVar;
  pthread_mutex_t Raw;
};

class CondVar {
public:
  explicit CondVar(Mutex *Paired);
  void wait();
  void signal();

private:
  Mutex *Paired;
  pthread_cond_t Raw = PTHREAD_COND_INITIALIZER;
};

/// Its name gives nothing away, and its constructor is compiled by its users.
class Turnstile {
public:
  Turnstile() { pthread_mutex_init(&Raw, nullptr); }
  void enter();
  void leave();

private:
  long Passes = 0;
  pthread_mutex_t Raw;
};

/// Not even its lock's type can be seen.
class Hidden {
public:
  Hidden();
  ~Hidden();
  void lock();
  void unlock();

private:
  struct Rep;
  Rep *Impl;
};

/// Never inlined, and shared by every lock in the program.
class MutexLock {
public:
  explicit MutexLock(Mutex *Wanted);
  ~MutexLock();

private:
  Mutex *Held;
};

Mutex *newMutex();

} // namespace port

#endif // XREL_TEST_PORT_H
