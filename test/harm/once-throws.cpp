// An initializer that throws leaves nothing held: the next caller retries it.
// RUN: %cxx %s -o %t && %exits 66 %t 2>&1 | %planted
// RUN: %if libcxx %{ %cxx %libcxx -O2 %s -o %t && %exits 66 %t 2>&1 | %planted %}

#include "planted.h"
#include "step.h"

#include <mutex>

static std::once_flag Flag;
static std::mutex Inside, Later;
static int Attempts;

static int failTwiceInThree() {
  std::lock_guard<std::mutex> Guard(Inside);
  if (++Attempts % 3)
    throw Attempts;
  return Attempts;
}

static bool attempt() {
  try {
    std::call_once(Flag, failTwiceInThree);
    static int Value = failTwiceInThree();
    return Value == 6;
  } catch (int) {
    return false;
  }
}

// Were the flag still held after the exception, Later would follow it here and
// precede it in main.
static void *failThenLock(void *) {
  MUST(!attempt());
  Later.lock();
  Later.unlock();
  step(0);
  return nullptr;
}

int main() {
  pthread_t Thread = SPAWN(failThenLock, nullptr);
  step(1);
  Later.lock();
  for (int Failure = 0; Failure < 3; ++Failure)
    MUST(!attempt());
  MUST(attempt() && attempt() && Attempts == 6);
  Later.unlock();
  pthread_join(Thread, nullptr);
  plantInversion();
}
