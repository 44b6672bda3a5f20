// A request that is served only if a poll happens to see it, and a join of the
// requester. Each safe form has a flag of its own, since the pass judges a flag
// by all of its uses. In every run the request comes before the poll.
//
// DEFINE: %{verdicts} = missed=warning taken=warning answered=warning \
// DEFINE:   posted=silent rechecked=silent spun=silent looped=silent \
// DEFINE:   recorded=silent returned=silent resumed=silent helped=silent \
// DEFINE:   gate=silent
// RUN: %cc %s -o %t && %check %t %{verdicts}
// RUN: %cc -O2 %s -o %t && %check %t %{verdicts}
// RUN: env CASE=missed %run %t 2>&1 | FileCheck %s
//
// CHECK: xrel: warning:
// CHECK: Only a warning: the signal was given because a poll

#include "../Inputs/case.h"

#include <pthread.h>
#include <semaphore.h>
#include <stdatomic.h>

static sem_t Served, Resumed;
static pthread_t Requester;
static int RequesterTid;

static void start(void *(*Routine)(void *)) {
  pthread_create(&Requester, NULL, Routine, NULL);
  awaitBlocked(&RequesterTid);
}

static void join(void) { pthread_join(Requester, NULL); }

/// Defines a flag, and a thread that sets it, waits and then does \p Then.
#define REQUESTER(Flag, Then)                                                  \
  static atomic_int Flag;                                                      \
  static void *request##Flag(void *Unused) {                                   \
    publishTid(&RequesterTid);                                                 \
    atomic_store(&(Flag), 1);                                                  \
    sem_wait(&Served);                                                         \
    Then;                                                                      \
    return Unused;                                                             \
  }

REQUESTER(Missed, )
static void missed(void) {
  start(requestMissed);
  if (Missed)
    sem_post(&Served);
  join();
}

REQUESTER(Taken, )
static void takeRequest(void) {
  if (!atomic_exchange(&Taken, 0))
    return;
  sem_post(&Served);
}
static void taken(void) {
  start(requestTaken);
  takeRequest();
  join();
}

static int Answer;
REQUESTER(Answered, if (!Answer) abort())
static void answered(void) {
  start(requestAnswered);
  if (Answered) {
    Answer = 1;
    sem_post(&Served);
  }
  join();
}

REQUESTER(Posted, )
static void posted(void) {
  start(requestPosted);
  if (Posted)
    sem_post(&Served);
  sem_post(&Served);
  join();
}

static atomic_int Rechecked, Closed;
static void *requestRechecked(void *Unused) {
  publishTid(&RequesterTid);
  Rechecked = 1;
  if (!Closed)
    sem_wait(&Served);
  return Unused;
}
static void rechecked(void) {
  start(requestRechecked);
  Closed = 1;
  if (Rechecked)
    sem_post(&Served);
  join();
}

REQUESTER(Spun, )
static void spun(void) {
  start(requestSpun);
  while (!Spun)
    sched_yield();
  if (Spun)
    sem_post(&Served);
  join();
}

static atomic_int Finished;
REQUESTER(Looped, Finished = 1)
static void pump(void) {
  if (atomic_exchange(&Looped, 0))
    sem_post(&Served);
}
static void looped(void) {
  start(requestLooped);
  while (!Finished)
    pump();
  join();
}

REQUESTER(Recorded, )
static void recorded(void) {
  start(requestRecorded);
  int WasServed = 0;
  if (Recorded) {
    sem_post(&Served);
    WasServed = 1;
  }
  if (!WasServed)
    sem_post(&Served);
  join();
}

REQUESTER(Returned, )
static int tryServe(void) {
  if (!Returned)
    return 0;
  sem_post(&Served);
  return 1;
}
static void returned(void) {
  start(requestReturned);
  if (tryServe())
    join();
}

REQUESTER(Paused, sem_post(&Resumed))
static void resumed(void) {
  start(requestPaused);
  if (Paused) {
    sem_post(&Served);
    sem_wait(&Resumed);
  }
  sem_post(&Served);
  join();
}

REQUESTER(Helped, )
static void *help(void *Unused) {
  sem_post(&Served);
  return Unused;
}
static void helped(void) {
  start(requestHelped);
  if (Helped)
    sem_post(&Served);
  pthread_t Helper;
  pthread_create(&Helper, NULL, help, NULL);
  pthread_join(Helper, NULL);
  join();
}

REQUESTER(Gate, )
static void gate(void) {
  start(requestGate);
  sem_post(&Served);
  join();
}

int main(void) {
  sem_init(&Served, 0, 0);
  sem_init(&Resumed, 0, 0);
#define RUN_IF_CHOSEN(Name) (caseHas(#Name) ? Name() : (void)0)
  RUN_IF_CHOSEN(missed);
  RUN_IF_CHOSEN(taken);
  RUN_IF_CHOSEN(answered);
  RUN_IF_CHOSEN(posted);
  RUN_IF_CHOSEN(rechecked);
  RUN_IF_CHOSEN(spun);
  RUN_IF_CHOSEN(looped);
  RUN_IF_CHOSEN(recorded);
  RUN_IF_CHOSEN(returned);
  RUN_IF_CHOSEN(resumed);
  RUN_IF_CHOSEN(helped);
  RUN_IF_CHOSEN(gate);
}
