// Built under several names, with NAME replaced, this gives unrelated programs
// whose classes have the same keys. The argument chooses the classes, and a
// second one leaves out half of the cycle. Stored samples depend on this code.

#include "step.h"

#include <pthread.h>
#include <string.h>

struct Pair {
  pthread_mutex_t Left, Right;
};

pthread_mutex_t Global, OtherGlobal;
static pthread_mutex_t Static, OtherStatic;
const char *Purpose = "NAME";

#define NEST(Outer, Inner)                                                     \
  (pthread_mutex_lock(Outer), pthread_mutex_lock(Inner),                       \
   pthread_mutex_unlock(Inner), pthread_mutex_unlock(Outer))

#define CASE(Name, A, B)                                                       \
  if (!strcmp(Words[1], Name)) {                                               \
    if (strcmp(Half, "back") != 0)                                             \
      NEST(A, B);                                                              \
    if (strcmp(Half, "forth") != 0)                                            \
      NEST(B, A);                                                              \
  }

static void *work(void *Lock) {
  pthread_mutex_lock(Lock);
  pthread_mutex_unlock(Lock);
  step(0);
  return NULL;
}

int main(int Count, char **Words) {
  const char *Half = Count > 2 ? Words[2] : "";
  pthread_mutex_t Local = PTHREAD_MUTEX_INITIALIZER;
  pthread_mutex_t OtherLocal = PTHREAD_MUTEX_INITIALIZER;
  struct Pair Both = {PTHREAD_MUTEX_INITIALIZER, PTHREAD_MUTEX_INITIALIZER};
  CASE("local", &Local, &OtherLocal)
  CASE("global", &Global, &OtherGlobal)
  CASE("static", &Static, &OtherStatic)
  CASE("member", &Both.Left, &Both.Right)
  if (!strcmp(Words[1], "join")) {
    pthread_t Worker;
    pthread_create(&Worker, NULL, work, &Local);
    step(1);
    pthread_mutex_lock(&Local);
    pthread_join(Worker, NULL);
    pthread_mutex_unlock(&Local);
  }
  return 0;
}
