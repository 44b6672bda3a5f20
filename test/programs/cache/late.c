// What happens only after many rounds through a fast path is judged as it would
// be at once. Each program runs with and without the caches.
//
// DEFINE: %{verdicts} = spare=silent drained=error \
// DEFINE:   timed-out=error timed-out-fixed=silent cancelled=silent \
// DEFINE:   reborn=error reborn-fixed=silent nested=error nested-fixed=silent \
// DEFINE:   token=error token-fixed=silent entered=warning through=error \
// DEFINE:   through-fixed=silent \
// DEFINE:   wrapped=error wrapped-fixed=silent \
// DEFINE:   ungated=error ungated-fixed=silent
// RUN: %cc -O1 %s -o %t && %check %t %{verdicts} stuck=hang forked=hang
// RUN: env XREL_OPTIONS=cache=0 %check %t %{verdicts}

#include "../Inputs/case.h"
#include "harness.h"

#include <xrel/xrel.h>

#include <errno.h>
#include <semaphore.h>

#define REPEAT for (volatile int Round = 0; Round < 100; ++Round)

static pthread_mutex_t A = PTHREAD_MUTEX_INITIALIZER,
                       B = PTHREAD_MUTEX_INITIALIZER,
                       Gate = PTHREAD_MUTEX_INITIALIZER;

static void touch(pthread_mutex_t *Lock) {
  pthread_mutex_lock(Lock);
  pthread_mutex_unlock(Lock);
}

// Semaphores, whose tokens a thread keeps on its own books after a few rounds.

static sem_t Slots;

static void *borrow(void *Unused) {
  REPEAT {
    sem_wait(&Slots);
    sem_post(&Slots);
  }
  return Unused;
}

static void *addSlot(void *Unused) {
  touch(&A);
  sem_post(&Slots);
  step(0);
  return Unused;
}

/// The wait could have had one of the first two tokens.
static void spare(void) {
  sem_init(&Slots, 0, 2);
  pthread_join(SPAWN(borrow, NULL), NULL);
  pthread_join(SPAWN(borrow, NULL), NULL);
  const pthread_t Adder = SPAWN(addSlot, NULL);
  step(1);
  pthread_mutex_lock(&A);
  sem_wait(&Slots);
  pthread_mutex_unlock(&A);
  pthread_join(Adder, NULL);
}

static void *drain(void *Unused) {
  sem_wait(&Slots);
  sem_wait(&Slots);
  return Unused;
}

/// Here the first two tokens are gone, so the wait needs the post.
static void drained(void) {
  sem_init(&Slots, 0, 2);
  borrow(NULL);
  pthread_join(SPAWN(drain, NULL), NULL);
  const pthread_t Adder = SPAWN(addSlot, NULL);
  step(1);
  pthread_mutex_lock(&A);
  sem_wait(&Slots);
  pthread_mutex_unlock(&A);
  pthread_join(Adder, NULL);
}

static void *lockWithToken(void *Unused) {
  borrow(NULL);
  sem_wait(&Slots);
  const struct timespec Past = {0, 0};
  MUST(sem_timedwait(&Slots, &Past) && errno == ETIMEDOUT);
  if (isFixed())
    sem_post(&Slots);
  touch(&A);
  if (!isFixed())
    sem_post(&Slots);
  step(0);
  return Unused;
}

static void timedOut(void) {
  sem_init(&Slots, 0, 1);
  const pthread_t Holder = SPAWN(lockWithToken, NULL);
  step(1);
  pthread_mutex_lock(&A);
  sem_wait(&Slots);
  sem_post(&Slots);
  pthread_mutex_unlock(&A);
  pthread_join(Holder, NULL);
}

static void *borrowForEver(void *Unused) {
  borrow(NULL);
  step(0);
  for (;;) {
    pthread_testcancel();
    borrow(NULL);
  }
  return Unused;
}

static void cancelled(void) {
  sem_init(&Slots, 0, 2);
  const pthread_t Borrower = SPAWN(borrowForEver, NULL);
  step(1);
  pthread_cancel(Borrower);
  pthread_join(Borrower, NULL);
  pthread_mutex_lock(&A);
  borrow(NULL);
  pthread_mutex_unlock(&A);
}

static void *invertAB(void *Unused) {
  step(1);
  if (isFixed())
    NEST(&A, &B);
  else
    NEST(&B, &A);
  return Unused;
}

/// A semaphore's only token lies on the held stack, between A and B.
static void token(void) {
  sem_init(&Slots, 0, 1);
  const pthread_t Other = SPAWN(invertAB, NULL);
  REPEAT {
    pthread_mutex_t *Outer = Round == 90 ? &A : &Gate;
    pthread_mutex_lock(Outer);
    sem_wait(&Slots);
    touch(&B);
    sem_post(&Slots);
    pthread_mutex_unlock(Outer);
  }
  step(0);
  pthread_join(Other, NULL);
}

// Mutexes at one address, of which only the last is shared.

static struct Request {
  pthread_mutex_t Lock;
} Current;

static void renew(int Round) {
  if (Round)
    pthread_mutex_destroy(&Current.Lock);
  pthread_mutex_init(&Current.Lock, NULL);
}

static void *invertRequest(void *Unused) {
  step(1);
  if (isFixed())
    NEST(&A, &Current.Lock);
  else
    NEST(&Current.Lock, &A);
  return Unused;
}

static void reborn(void) {
  const pthread_t Other = SPAWN(invertRequest, NULL);
  REPEAT {
    renew(Round);
    NEST(&A, &Current.Lock);
  }
  step(0);
  pthread_join(Other, NULL);
}

static void *visitRequest(void *Unused) {
  step(1);
  NEST(&A, &Current.Lock);
  return Unused;
}

/// Each is locked before it is entered in the list that A guards. The first
/// round is also A's first use.
static void entered(void) {
  const pthread_t Other = SPAWN(visitRequest, NULL);
  REPEAT {
    renew(Round);
    NEST(&Current.Lock, &A);
  }
  step(0);
  pthread_join(Other, NULL);
}

/// Such a lock between two others is no excuse for their order.
static void through(void) {
  const pthread_t Other = SPAWN(invertAB, NULL);
  REPEAT {
    renew(Round);
    pthread_mutex_lock(&A);
    NEST(&Current.Lock, &B);
    pthread_mutex_unlock(&A);
  }
  step(0);
  pthread_join(Other, NULL);
}

static void *keepB(void *Unused) {
  step(1);
  pthread_mutex_lock(&B);
  step(2);
  pause();
  return Unused;
}

/// The child goes on with a known chain, whose lock a lost thread holds.
static void forked(void) {
  SPAWN(keepB, NULL);
  pthread_mutex_lock(&A);
  REPEAT {
    touch(&B);
    if (Round != 90)
      continue;
    step(0);
    awaitStep(3);
    const pid_t Child = fork();
    if (Child)
      _exit(exitStatus(Child));
  }
}

// Annotated locks around mutexes.

typedef struct {
  long Users;
  pthread_mutex_t Inner;
} Wrapper;

XREL_ACQUIRE(0) static void lock(Wrapper *It) {
  pthread_mutex_lock(&It->Inner);
}
XREL_RELEASE(0) static void unlock(Wrapper *It) {
  pthread_mutex_unlock(&It->Inner);
}

static Wrapper Queue, Stats, Log;

static void *invertWrappers(void *Unused) {
  step(1);
  lock(isFixed() ? &Queue : &Log);
  lock(isFixed() ? &Log : &Queue);
  unlock(&Queue);
  unlock(&Log);
  return Unused;
}

static void nested(void) {
  const pthread_t Other = SPAWN(invertWrappers, NULL);
  REPEAT {
    Wrapper *Outer = Round == 90 ? &Queue : &Stats;
    lock(Outer);
    lock(&Log);
    unlock(&Log);
    unlock(Outer);
  }
  step(0);
  pthread_join(Other, NULL);
}

static void *lockInverted(void *Unused) {
  step(1);
  lock(&Log);
  step(2);
  lock(&Queue);
  return Unused;
}

/// The last round, in which the cache knows every chain, really hangs.
static void stuck(void) {
  SPAWN(lockInverted, NULL);
  REPEAT {
    lock(&Queue);
    if (Round == 90) {
      step(0);
      awaitStep(3);
    }
    lock(&Log);
    unlock(&Log);
    unlock(&Queue);
  }
}

static pthread_cond_t Filled = PTHREAD_COND_INITIALIZER;
static int IsFilled;

static void *fill(void *Unused) {
  touch(&A);
  step(0);
  awaitStep(2);
  lock(&Queue);
  IsFilled = 1;
  pthread_cond_signal(&Filled);
  unlock(&Queue);
  return Unused;
}

/// The wait gives up Queue, however many other wrappers came in between.
static void wrapped(void) {
  const pthread_t Filler = SPAWN(fill, NULL);
  awaitStep(1);
  if (!isFixed())
    pthread_mutex_lock(&A);
  lock(&Queue);
  step(1);
  REPEAT {
    lock(&Stats);
    unlock(&Stats);
    lock(&Log);
    unlock(&Log);
  }
  while (!IsFilled)
    pthread_cond_wait(&Filled, &Queue.Inner);
  unlock(&Queue);
  if (!isFixed())
    pthread_mutex_unlock(&A);
  pthread_join(Filler, NULL);
}

// One round without the gate, in a thread that keeps learning of others.

static void *doNothing(void *Unused) { return Unused; }

static void *invertUnderGate(void *Unused) {
  step(1);
  pthread_mutex_lock(&Gate);
  NEST(&B, &A);
  pthread_mutex_unlock(&Gate);
  return Unused;
}

static void ungated(void) {
  const pthread_t Other = SPAWN(invertUnderGate, NULL);
  const int Careless = isFixed() ? -1 : 20;
  REPEAT {
    pthread_join(SPAWN(doNothing, NULL), NULL);
    if (Round != Careless)
      pthread_mutex_lock(&Gate);
    NEST(&A, &B);
    if (Round != Careless)
      pthread_mutex_unlock(&Gate);
  }
  step(0);
  pthread_join(Other, NULL);
}

int main(void) {
  static const struct {
    const char *Name;
    void (*Run)(void);
  } Cases[] = {
      {"spare", spare},         {"drained", drained}, {"timed-out", timedOut},
      {"cancelled", cancelled}, {"reborn", reborn},   {"nested", nested},
      {"stuck", stuck},         {"token", token},     {"entered", entered},
      {"through", through},     {"forked", forked},   {"wrapped", wrapped},
      {"ungated", ungated}};
  for (size_t I = 0; I < sizeof Cases / sizeof *Cases; ++I)
    if (caseHas(Cases[I].Name)) {
      Cases[I].Run();
      return 0;
    }
  return 1;
}
