// The least that a program can do and still start the runtime.
#include <pthread.h>

static pthread_mutex_t Lock = PTHREAD_MUTEX_INITIALIZER;

int main() {
  pthread_mutex_lock(&Lock);
  return pthread_mutex_unlock(&Lock);
}
