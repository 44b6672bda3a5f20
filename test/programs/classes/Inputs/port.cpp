// The second translation unit of wrappers.cpp.

#include "port.h"

namespace port {

Mutex::Mutex() { pthread_mutex_init(&Raw, nullptr); }
Mutex::~Mutex() { pthread_mutex_destroy(&Raw); }
void Mutex::lock() { pthread_mutex_lock(&Raw); }
void Mutex::unlock() { pthread_mutex_unlock(&Raw); }

CondVar::CondVar(Mutex *Paired) : Paired(Paired) {}
void CondVar::wait() { pthread_cond_wait(&Raw, &Paired->Raw); }
void CondVar::signal() { pthread_cond_signal(&Raw); }

void Turnstile::enter() {
  pthread_mutex_lock(&Raw);
  ++Passes;
}
void Turnstile::leave() { pthread_mutex_unlock(&Raw); }

struct Hidden::Rep {
  long Uses = 0;
  Mutex Inner;

  void take() { Inner.lock(); }
  void drop() { Inner.unlock(); }
};

Hidden::Hidden() : Impl(new Rep) {}
Hidden::~Hidden() { delete Impl; }
void Hidden::lock() { Impl->take(); }
void Hidden::unlock() { Impl->drop(); }

MutexLock::MutexLock(Mutex *Wanted) : Held(Wanted) { Held->lock(); }
MutexLock::~MutexLock() { Held->unlock(); }

Mutex *newMutex() { return new Mutex; }

} // namespace port
