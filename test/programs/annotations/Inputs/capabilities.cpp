#include "capabilities.h"

#include "spin.h"

void WordMutex::lock() { spin(&Word); }
void WordMutex::unlock() { unspin(&Word); }
void WordMutex::lockShared() { Word -= 2; }
void WordMutex::unlockShared() { Word += 2; }
bool WordMutex::tryLock() { return trySpin(&Word); }
void WordMutex::assertHeld() const {}

void WordMutex::await(sem_t &Until) {
  unspin(&Word);
  sem_wait(&Until);
  spin(&Word);
}

void WordCondVar::wait(WordMutex *Mutex) {
  unspin(&Mutex->Word);
  sem_wait(&Wakeups);
  spin(&Mutex->Word);
}

void WordGuard::release() {
  Mutex->unlock();
  Mutex = nullptr;
}

void PortMutex::lock() { Inner.lock(); }
void PortMutex::unlock() { Inner.unlock(); }

void cLock(int, CLock *Lock) { spin(&Lock->Word); }
void cUnlock(CLock *Lock) { unspin(&Lock->Word); }
int cTryLock(CLock *Lock) { return trySpin(&Lock->Word) ? 0 : 16; }
