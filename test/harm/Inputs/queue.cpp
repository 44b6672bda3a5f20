// A correct program for the tests of build modes, with counter.c.

#include "planted.h"

#include <mutex>

extern "C" int countUp();

static std::mutex QueueLock;
static std::once_flag Started;
static pthread_cond_t Filled = PTHREAD_COND_INITIALIZER;
static int Queued;

static void *produce(void *) {
  for (int Item = 0; Item < 100; ++Item) {
    std::call_once(Started, countUp);
    std::lock_guard<std::mutex> Guard(QueueLock);
    static int First = countUp();
    Queued = countUp() - First;
    pthread_cond_signal(&Filled);
  }
  return nullptr;
}

int main() {
  pthread_t Producer = SPAWN(produce, nullptr);
  QueueLock.lock();
  while (Queued < 100)
    pthread_cond_wait(&Filled, QueueLock.native_handle());
  QueueLock.unlock();
  pthread_join(Producer, nullptr);
  plantInversion();
}
