// Stalls that something could still end, and does. Each outlasts the two seconds
// in which a hang is reported. xrel must say nothing and end nothing.
// RUN: %cc %s -o %t
// RUN: %cases 0 handler process sleeper reader timed-wait timed-lock timer \
// RUN:   unseen-thread handed-over initializer evicted spinner cancelled > %t.out
// RUN: not grep xrel: %t.out

#include "harness.h"
#include "step.h"

#include <dlfcn.h>
#include <errno.h>
#include <linux/futex.h>
#include <semaphore.h>
#include <signal.h>
#include <sys/mman.h>

enum { Stall = 3 };

static pthread_mutex_t Left = PTHREAD_MUTEX_INITIALIZER;
static pthread_mutex_t Right = PTHREAD_MUTEX_INITIALIZER;
static sem_t Private, *Wake = &Private;
static int Pipe[2], Waiter;

static void *waitForWake(void *Unused) {
  publishTid(&Waiter);
  while (sem_wait(Wake) != 0)
    MUST(errno == EINTR);
  return Unused;
}

static void postOnSignal(int Signal) { sem_post(Signal ? Wake : NULL); }
static void postOnTimer(union sigval Value) { sem_post(Value.sival_ptr); }

static void *postAfterSleep(void *Unused) {
  sleep(Stall);
  sem_post(Wake);
  return Unused;
}

static void *postAfterRead(void *Unused) {
  char Byte;
  MUST(read(Pipe[0], &Byte, 1) == 0);
  sem_post(Wake);
  return Unused;
}

static void *postAfterTimedWait(void *Unused) {
  struct timespec Deadline = inSeconds(Stall);
  sem_t Never;
  sem_init(&Never, 0, 0);
  MUST(sem_timedwait(&Never, &Deadline) != 0);
  sem_post(Wake);
  return Unused;
}

static void *backOff(void *Unused) {
  struct timespec Deadline = inSeconds(Stall);
  pthread_mutex_lock(&Right);
  step(0);
  MUST(pthread_mutex_timedlock(&Left, &Deadline) == ETIMEDOUT);
  pthread_mutex_unlock(&Right);
  sem_post(Wake);
  return Unused;
}

// Unlocks behind xrel's back, then waits while Left is another thread's.
static void *handOver(void *Unused) {
  int (*Unlock)(pthread_mutex_t *) = dlsym(NULL, "pthread_mutex_unlock");
  pthread_mutex_lock(&Left);
  Unlock(&Left);
  step(0);
  awaitStep(3);
  pthread_mutex_lock(&Right);
  pthread_mutex_unlock(&Right);
  return Unused;
}

static void *holdLeftUnseen(void *Unused) {
  int (*Lock)(pthread_mutex_t *) = dlsym(NULL, "pthread_mutex_lock");
  awaitStep(1);
  Lock(&Left);
  step(1);
  postAfterSleep(NULL);
  pthread_mutex_unlock(&Left);
  return Unused;
}

// An initializer that waits for another process, in a way that xrel cannot see.
static int *Word;

static void awaitWord(void) {
  // Acquire: pairs with the other process's store.
  while (!__atomic_load_n(Word, __ATOMIC_ACQUIRE))
    syscall(SYS_futex, Word, FUTEX_WAIT, 0, NULL);
  sem_post(Wake);
}

static void *initialize(void *Unused) {
  static pthread_once_t Once = PTHREAD_ONCE_INIT;
  pthread_once(&Once, awaitWord);
  return Unused;
}

// Drops the shared page from this process, as the kernel may under pressure.
static void *evict(void *Unused) {
  awaitBlocked(&Waiter);
  MUST(madvise(Wake, sizeof *Wake, MADV_DONTNEED) == 0);
  return Unused;
}

// A thread that gets no time to take a spinlock that has become free. The
// handler stands in for the scheduler, on a signal that does not excuse stalls.
static pthread_spinlock_t Spin;

static void stayAway(int Signal) {
  step(1);
  sleep(Signal ? Stall : 0);
}

static void *spin(void *Unused) {
  step(0);
  pthread_spin_lock(&Spin);
  pthread_spin_unlock(&Spin);
  sem_post(Wake);
  return Unused;
}

// A thread that was cancelled in a join no longer waits for the other.
static void *needLeft(void *Unused) {
  NEST(&Left, &Right);
  return Unused;
}

static void cleanUpSlowly(void *Unused) {
  postAfterSleep(Unused);
  pthread_mutex_unlock(&Left);
}

static void *joinUntilCancelled(void *Unused) {
  pthread_mutex_lock(&Left);
  pthread_t Other = SPAWN(needLeft, NULL);
  pthread_cleanup_push(cleanUpSlowly, NULL);
  pthread_cancel(pthread_self());
  pthread_join(Other, NULL);
  pthread_cleanup_pop(0);
  return Unused;
}

int main(int Argc, char **Argv) {
  MUST(Argc == 2);
  sem_init(Wake, 0, 0);
  if (isCase(Argv, "handler")) {
    signal(SIGALRM, postOnSignal);
    alarm(Stall);
  } else if (isCase(Argv, "process") || isCase(Argv, "evicted")) {
    Wake = mmap(NULL, sizeof *Wake, PROT_READ | PROT_WRITE,
                MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    sem_init(Wake, 1, 0);
    if (fork() == 0)
      return postAfterSleep(NULL) != NULL;
    if (isCase(Argv, "evicted"))
      SPAWN(evict, NULL);
  } else if (isCase(Argv, "sleeper")) {
    SPAWN(postAfterSleep, NULL);
  } else if (isCase(Argv, "reader")) {
    MUST(pipe(Pipe) == 0);
    if (fork() == 0)
      return (int)sleep(Stall);
    close(Pipe[1]);
    SPAWN(postAfterRead, NULL);
  } else if (isCase(Argv, "timed-wait")) {
    SPAWN(postAfterTimedWait, NULL);
  } else if (isCase(Argv, "timed-lock")) {
    pthread_mutex_lock(&Left);
    SPAWN(backOff, NULL);
    step(1);
    pthread_mutex_lock(&Right);
    pthread_mutex_unlock(&Right);
    pthread_mutex_unlock(&Left);
  } else if (isCase(Argv, "timer")) {
    timer_t Timer;
    struct sigevent Event = {.sigev_notify = SIGEV_THREAD,
                             .sigev_notify_function = postOnTimer,
                             .sigev_value.sival_ptr = Wake};
    MUST(timer_create(CLOCK_MONOTONIC, &Event, &Timer) == 0);
    timer_settime(Timer, 0, &(struct itimerspec){.it_value.tv_sec = Stall}, 0);
  } else if (isCase(Argv, "unseen-thread")) {
    int (*Create)(pthread_t *, void *, void *(*)(void *), void *) =
        dlsym(NULL, "pthread_create");
    pthread_t Thread;
    MUST(Create(&Thread, NULL, postAfterSleep, NULL) == 0);
  } else if (isCase(Argv, "initializer")) {
    Word = mmap(NULL, sizeof *Word, PROT_READ | PROT_WRITE,
                MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    if (fork() == 0) {
      sleep(Stall);
      __atomic_store_n(Word, 1, __ATOMIC_RELEASE); // See awaitWord.
      return syscall(SYS_futex, Word, FUTEX_WAKE, 1) < 0;
    }
    SPAWN(initialize, NULL);
    initialize(NULL);
  } else if (isCase(Argv, "spinner")) {
    signal(SIGPIPE, stayAway);
    pthread_spin_init(&Spin, PTHREAD_PROCESS_PRIVATE);
    pthread_spin_lock(&Spin);
    pthread_t Spinner = SPAWN(spin, NULL);
    awaitStep(1);
    usleep(100000); // If it is not spinning by then, the case is only easier.
    pthread_kill(Spinner, SIGPIPE);
    awaitStep(2);
    pthread_spin_unlock(&Spin);
  } else if (isCase(Argv, "cancelled")) {
    SPAWN(joinUntilCancelled, NULL);
  } else {
    MUST(isCase(Argv, "handed-over"));
    SPAWN(handOver, NULL);
    SPAWN(holdLeftUnseen, NULL);
    pthread_mutex_lock(&Right);
    step(2);
    pthread_mutex_lock(&Left);
    pthread_mutex_unlock(&Left);
    pthread_mutex_unlock(&Right);
  }
  pthread_join(SPAWN(waitForWake, NULL), NULL);
}
