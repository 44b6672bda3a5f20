// Main waits for the loader with Config held, and the loader needs Config.
// With FIXED, main waits first.
#include "likely.h"

#include <semaphore.h>

static pthread_mutex_t Config = PTHREAD_MUTEX_INITIALIZER;
static sem_t Loaded;

static void *load(void *Unused) {
  pthread_mutex_lock(&Config);
  pthread_mutex_unlock(&Config);
  sem_post(&Loaded);
  takeStep();
  return Unused;
}

int main(int Count, char **Words) {
  puts("reloading");
  sem_init(&Loaded, 0, 0);
  const pthread_t Loader = SPAWN(load, NULL);
  likelyAfter(1);
#ifdef FIXED
  sem_wait(&Loaded);
  pthread_mutex_lock(&Config);
#else
  pthread_mutex_lock(&Config);
  sem_wait(&Loaded);
#endif
  pthread_mutex_unlock(&Config);
  pthread_join(Loader, NULL);
  return Count > 1 && isCase(Words, "fail") ? 3 : 0;
}
