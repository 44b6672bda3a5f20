// Under `xrel run`, pipes order the threads of code that was not recompiled.
//
// RUN: %plain_cc %s -o %t.plain && %cc %s -o %t.built
// DEFINE: %{quiet} = %run %xrel run --
// RUN: %{quiet} %t.plain pipe 2>&1 | count 0
// RUN: %{quiet} %t.plain copy 2>&1 | count 0
// RUN: %{quiet} %t.plain close 2>&1 | count 0
// RUN: %{quiet} %t.plain eventfd 2>&1 | count 0
// RUN: %{quiet} %t.plain socketpair 2>&1 | count 0
//
// A read says nothing of bytes that it has not got, and where hooks and
// interceptors meet, each byte counts once.
// RUN: %exits 66 %xrel run -- %t.plain early 2>&1 | FileCheck %s
// RUN: %exits 66 %xrel run -- %t.built early 2>&1 | FileCheck %s
// RUN: %{quiet} %t.built pipe 2>&1 | count 0
// CHECK: error: the child of a fork takes Log

#include "step.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

pthread_mutex_t Log = PTHREAD_MUTEX_INITIALIZER;
static const char *Way;
static int Ends[2];

static int is(const char *Name) { return strcmp(Way, Name) == 0; }

static void writeLog(void) {
  pthread_mutex_lock(&Log);
  pthread_mutex_unlock(&Log);
}

static void tell(void) {
  const eventfd_t One = 1;
  if (write(Ends[1], &One, sizeof One) != sizeof One)
    abort();
}

static void hear(void) {
  eventfd_t Message;
  if (read(Ends[0], &Message, sizeof Message) < 0)
    abort();
}

static void *work(void *Unused) {
  tell();
  awaitStep(1);
  writeLog();
  if (is("close"))
    close(Ends[1]);
  else
    tell();
  step(1);
  return Unused;
}

int main(int Argc, char **Argv) {
  Way = Argv[Argc - 1];
  if (is("eventfd"))
    Ends[0] = Ends[1] = eventfd(0, 0);
  else if (is("socketpair") ? socketpair(AF_UNIX, SOCK_STREAM, 0, Ends)
                            : pipe(Ends))
    abort();
  if (is("copy"))
    Ends[1] = dup(Ends[1]);

  pthread_t Worker;
  pthread_create(&Worker, NULL, work, NULL);
  if (!is("early"))
    hear();
  step(0);
  awaitStep(2);
  hear();
  if (fork() == 0) {
    writeLog();
    _exit(0);
  }
  wait(NULL);
  pthread_join(Worker, NULL);
}
