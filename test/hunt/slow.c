// A paused run that is slow, fails or crashes has not hung. In each case main
// gives up on a message that a held thread was too late to send.
// RUN: %enter
// RUN: %cc %s -o slow
// RUN: for way in timed counted deadline socket computes child fed \
// RUN:     retries ticks rearms alarms copies counts; do \
// RUN:   %run xrel hunt --runs=1 --pause=in=sendMessage,program=slow,for=300 ./slow $way \
// RUN:     >$way.out 2>&1 & done; wait
// RUN: cat *.out | grep -c 'gave up' | grep -x 13
// RUN: not grep xrel: *.out
//
// RUN: %run xrel hunt --runs=12 ./slow crashes 2>report
// RUN: FileCheck %s --implicit-check-not='xrel: error' <report
// RUN: %recipe report >recipe && %exits 134 sh recipe
// CHECK:      xrel: note: a paused run was killed by signal 6
// CHECK-NEXT:   was held
// CHECK:        | too late
// CHECK-NEXT:   reproduce: xrel hunt --pause=
//
// In a suite, the note names the test.
// RUN: %run xrel hunt --runs=12 sh -c './slow crashes || exit 3' 2>&1 | FileCheck %s --check-prefix=SUITE
// SUITE: xrel: note: a paused run failed with status 3
// SUITE:   then `slow crashes` was killed by a signal

#include "Inputs/likely.h"

#include <semaphore.h>
#include <signal.h>
#include <sys/socket.h>
#include <sys/time.h>
#include <sys/timerfd.h>

static sem_t Sent, Never;

static void *sendMessage(void *Unused) {
  sem_post(&Sent);
  takeStep();
  return Unused;
}

static void onAlarm(int Signal) { MUST(Signal == SIGALRM); }

static void countTicks(int Repeats) {
  const struct itimerspec Tick = {{0, Repeats * 100000000}, {0, 100000000}};
  const int Timer = timerfd_create(CLOCK_MONOTONIC, 0);
  for (long I = 0, Count; I < 60; ++I) {
    if (!I || !Repeats)
      timerfd_settime(Timer, 0, &Tick, NULL);
    MUST(read(Timer, &Count, sizeof Count) > 0);
  }
}

// Loops whose registers and stack are the same in each round. A timer that no
// hunt sees stands for the end of their work.
static volatile int Done;
static struct {
  char Before[4096];
  volatile long Rounds;
  char After[4096];
} Progress;

static void *finishLater(void *Unused) {
  const int Timer = timerfd_create(CLOCK_MONOTONIC, 0);
  const struct itimerspec Once = {{0, 0}, {6, 0}};
  syscall(SYS_timerfd_settime, Timer, 0, &Once, NULL);
  long Count;
  Done = read(Timer, &Count, sizeof Count) > 0;
  return Unused;
}

static void countRound(void) { ++Progress.Rounds; }

static void work(int Copies) {
  static pthread_mutex_t Lock = PTHREAD_MUTEX_INITIALIZER;
  static char Block[1 << 20];
  const int Zeros = fileno(tmpfile());
  MUST(ftruncate(Zeros, sizeof Block) == 0);
  const pthread_t Thread = SPAWN(finishLater, NULL);
  while (!Done && Copies)
    MUST(pread(Zeros, Block, sizeof Block, 0) > 0);
  while (!Done) {
    pthread_mutex_lock(&Lock);
    countRound();
    pthread_mutex_unlock(&Lock);
  }
  pthread_join(Thread, NULL);
}

static void giveUp(char **Words) {
  if (isCase(Words, "timed")) {
    const struct timespec Deadline = inSeconds(600);
    sem_timedwait(&Never, &Deadline);
  } else if (isCase(Words, "counted")) {
    for (int I = 0; I < 3000; ++I)
      usleep(100000);
  } else if (isCase(Words, "deadline")) {
    for (const time_t End = time(NULL) + 600; time(NULL) < End;)
      sched_yield();
  } else if (isCase(Words, "socket")) {
    const struct timeval Limit = {4, 0};
    int Ends[2];
    socketpair(AF_UNIX, SOCK_STREAM, 0, Ends);
    setsockopt(Ends[0], SOL_SOCKET, SO_RCVTIMEO, &Limit, sizeof Limit);
    MUST(recv(Ends[0], Ends, 1, 0) < 0);
  } else if (isCase(Words, "computes")) {
    const time_t End = time(NULL) + 4;
    for (volatile long Sum = 0; Sum % 100000000 || time(NULL) < End;)
      Sum = Sum + 1;
  } else if (isCase(Words, "child")) {
    MUST(system("env -i sleep 4") == 0);
  } else if (isCase(Words, "retries")) {
    MUST(system("./slow retry") == 0);
  } else if (isCase(Words, "ticks") || isCase(Words, "rearms")) {
    countTicks(isCase(Words, "ticks"));
  } else if (isCase(Words, "alarms")) {
    const struct itimerval Tick = {{0, 100000}, {0, 100000}};
    signal(SIGALRM, onAlarm);
    setitimer(ITIMER_REAL, &Tick, NULL);
    for (int I = 0; I < 60; ++I)
      pause();
  } else if (isCase(Words, "copies") || isCase(Words, "counts")) {
    work(isCase(Words, "copies"));
  } else if (isCase(Words, "fed")) {
    FILE *Input = popen("env -i ./slow feed &", "r");
    while (fgetc(Input) != EOF)
      continue;
    pclose(Input);
  } else {
    fputs("too late\n", stderr);
    abort();
  }
  puts("gave up");
}

int main(int Count, char **Words) {
  MUST(Count == 2);
  if (isCase(Words, "feed")) {
    for (int I = 0; I < 200 && write(STDOUT_FILENO, "x", 1) == 1; ++I)
      usleep(20000);
    return 0;
  }
  if (isCase(Words, "retry")) {
    for (int I = 0; I < 60; ++I)
      usleep(100000);
    return 0;
  }
  sem_init(&Sent, 0, 0);
  sem_init(&Never, 0, 0);
  const pthread_t Thread = SPAWN(sendMessage, NULL);
  likelyAfter(1);
  const int Late = sem_trywait(&Sent);
  pthread_join(Thread, NULL);
  if (Late)
    giveUp(Words);
}
