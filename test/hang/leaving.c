// Once its own threads have ended, a process has one thread again.
// RUN: %cc %s -o %t
// RUN: %cases 0 joined waits-later detached many unshare setns robust > %t.out
// RUN: not grep xrel: %t.out
// RUN: %plain_cc %s -o %t.plain && %run %xrel run %t.plain joined 2>&1 | count 0
// RUN: %run %xrel run %t.plain unshare 2>&1 | count 0
// RUN: %if valgrind %{ %cc -gdwarf-4 %s -o %t.4 && %run valgrind -q \
// RUN:   --leak-check=full --error-exitcode=1 %t.4 joined %}

#define _GNU_SOURCE
#include "harness.h"
#include "step.h"

#include <dirent.h>
#include <sched.h>
#include <semaphore.h>

static sem_t Done;
static pthread_mutex_t Robust;

// A joined thread is itself listed for a moment more, so look for xrel's.
static int hasWatchdog(void) {
  int Found = 0;
  DIR *Tasks = opendir("/proc/self/task");
  for (struct dirent *Task; (Task = readdir(Tasks));) {
    char Path[300], Name[32] = "";
    snprintf(Path, sizeof Path, "/proc/self/task/%s/comm", Task->d_name);
    int File = open(Path, O_RDONLY);
    Found |= read(File, Name, sizeof Name) > 0 && !strncmp(Name, "xrel ", 5);
    close(File);
  }
  closedir(Tasks);
  return Found;
}

static void awaitWatchdog(int Present) {
  while (hasWatchdog() != Present)
    usleep(1000);
}

static void *post(void *Unused) {
  awaitWatchdog(1);
  sem_post(&Done);
  return Unused;
}

static void *nothing(void *Unused) { return Unused; }

static void *dieHolding(void *Unused) {
  pthread_mutex_lock(&Robust);
  return post(Unused);
}

int main(int Argc, char **Argv) {
  MUST(Argc == 2);
  sem_init(&Done, 0, 0);
  if (isCase(Argv, "detached")) {
    pthread_detach(SPAWN(post, NULL));
    sem_wait(&Done);
    awaitWatchdog(0);
  } else if (isCase(Argv, "many")) {
    // Here it lingers for a moment, so as not to be started for each.
    for (int I = 0; I < 1000; ++I)
      pthread_join(SPAWN(nothing, NULL), NULL);
    awaitWatchdog(0);
  } else if (isCase(Argv, "unshare") || isCase(Argv, "setns")) {
    // But not for these, whose result does not matter here.
    for (int I = 0; I < 1000; ++I)
      pthread_join(SPAWN(nothing, NULL), NULL);
    (void)(isCase(Argv, "setns") ? setns(-1, 0) : unshare(0));
  } else if (isCase(Argv, "robust")) {
    pthread_mutexattr_t How;
    pthread_mutexattr_init(&How);
    pthread_mutexattr_setrobust(&How, PTHREAD_MUTEX_ROBUST);
    pthread_mutex_init(&Robust, &How);
    pthread_join(SPAWN(dieHolding, NULL), NULL);
  } else {
    for (int I = 0; I < 20; ++I) {
      pthread_join(SPAWN(post, NULL), NULL);
      if (isCase(Argv, "waits-later"))
        sem_wait(&Done);
      MUST(!hasWatchdog());
    }
  }
  MUST(!hasWatchdog());
}
