// The program's keys get the numbers that they get without xrel, and a key that
// was never created, which reads as 0, is refused as before.
// RUN: %cc %s -o %t && %exits 66 %t 2>&1 | %planted

#include "planted.h"

#include <errno.h>

static pthread_key_t NeverCreated;

static void *setKeys(void *Unused) {
  MUST(pthread_setspecific(NeverCreated, (void *)8) == EINVAL);
  // Whichever key is xrel's, its value is not followed.
  for (pthread_key_t Key = 1; Key < 32; ++Key)
    pthread_setspecific(Key, (void *)8);
  return Unused;
}

int main(void) {
  pthread_join(SPAWN(setKeys, NULL), NULL);
  for (pthread_key_t Expected = 0, Key; Expected < 16; ++Expected)
    MUST(pthread_key_create(&Key, NULL) == 0 && Key == Expected);
  plantInversion();
}
