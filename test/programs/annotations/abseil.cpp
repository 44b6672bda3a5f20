// Abseil as the system ships it, never recompiled, is checked through the
// attributes in its headers.
//
// REQUIRES: frontend, abseil
// RUN: %cxx -fplugin=%plugin %s -labsl_synchronization -o %t && %check %t

#include "../Inputs/scenario.h"

#include <absl/synchronization/mutex.h>

static absl::Mutex A, B;
static absl::CondVar Changed;
static int Count;

static void forward() { const absl::MutexLock Outer(&A), Inner(&B); }

static bool isOdd(int *Number) {
  A.AssertReaderHeld();
  return *Number % 2;
}

static void producer() {
  for (int Round = 0; Round < 100; ++Round) {
    const absl::MutexLock Guard(&A);
    while (Count % 2)
      Changed.Wait(&A);
    ++Count;
  }
}

static void consumer() {
  for (int Round = 0; Round < 100; ++Round) {
    const absl::MutexLock Guard(&A);
    A.Await(absl::Condition(isOdd, &Count));
    ++Count;
    Changed.Signal();
  }
}

static void scenarios() {
  absl::SetMutexDeadlockDetectionMode(absl::OnDeadlockCycle::kIgnore);
  expect(Error, "inverted",
         [] {
           inTurn({[] { forward(); },
                   [] { const absl::ReaderMutexLock Outer(&B), Inner(&A); }});
         },
         {.Reports = 1});
  expect(Silent, "released-early", [] {
    inTurn({[] { forward(); },
            [] {
              absl::ReleasableMutexLock Outer(&B);
              Outer.Release();
              const absl::MutexLock Inner(&A);
            }});
  });
  expect(Silent, "waits",
         [] { together({[] { producer(); }, [] { consumer(); }}); });
}
