// A hunt pauses the threads that a library starts. This worker misses its
// wake-up only if it is held between its test and its wait.
//
// REQUIRES: glib-2.0
// DEFINE: %{glib} = $(pkg-config --cflags --libs glib-2.0)
// RUN: %cc -w %s %{glib} -o %t
// RUN: env XREL_OPTIONS=halt_on_error=1 %exits 66 %xrel hunt --time=40 -- %t \
// RUN:   2>&1 | FileCheck %s
// RUN: %cc -w -DLOCKED %s %{glib} -o %t.safe
// RUN: %run %xrel hunt --runs=5 -- %t.safe 2>&1 | FileCheck %s --check-prefix=SAFE
//
// CHECK: xrel: error: deadlock
// CHECK: thread 2 was held at hunt.c
// SAFE: and tried {{[1-9][0-9]*}} of

#include "step.h"

#include <glib.h>

static GMutex Lock;
static GCond Changed;
static gboolean Stop;
static int Worker;

static gpointer work(gpointer Unused) {
#ifdef LOCKED
  g_mutex_lock(&Lock);
  publishTid(&Worker);
  while (!Stop)
    g_cond_wait(&Changed, &Lock);
#else
  const gboolean Waits = !g_atomic_int_get(&Stop);
  publishTid(&Worker);
  g_mutex_lock(&Lock);
  if (Waits)
    g_cond_wait(&Changed, &Lock);
#endif
  g_mutex_unlock(&Lock);
  return Unused;
}

int main(void) {
  GThread *Thread = g_thread_new("", work, NULL);
  awaitBlocked(&Worker);
  g_mutex_lock(&Lock);
  g_atomic_int_set(&Stop, TRUE);
  g_cond_signal(&Changed);
  g_mutex_unlock(&Lock);
  g_thread_join(Thread);
}
