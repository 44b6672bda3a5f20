//===- threads.h - Run a scenario's threads in a fixed order ----*- C++ -*-===//

#ifndef XREL_TEST_THREADS_H
#define XREL_TEST_THREADS_H

#include "step.h"

#include <initializer_list>
#include <pthread.h>

/// Refers to a lambda. It compiles many times faster than std::function.
class Work {
public:
  template <class Lambda>
  Work(const Lambda &Body)
      : Closure(&Body),
        Call([](const void *P) { (*static_cast<const Lambda *>(P))(); }) {}
  void operator()() const { Call(Closure); }

private:
  const void *Closure;
  void (*Call)(const void *);
};

inline void runThreads(std::initializer_list<Work> Bodies, bool TakeTurns) {
  struct Start {
    const Work *Body;
    int Turn;
    pthread_t Handle;
  } Starts[16];
  auto Routine = [](void *Argument) -> void * {
    const Start &Mine = *static_cast<Start *>(Argument);
    awaitStep(Mine.Turn);
    (*Mine.Body)();
    if (Mine.Turn >= 0)
      step(Mine.Turn);
    return nullptr;
  };
  const int FirstTurn = StepCounter;
  int Count = 0;
  for (const Work &Body : Bodies) {
    Start &Next =
        Starts[Count] = {&Body, TakeTurns ? FirstTurn + Count : -1, {}};
    pthread_create(&Next.Handle, nullptr, Routine, &Next);
    ++Count;
  }
  for (int I = 0; I < Count; ++I)
    pthread_join(Starts[I].Handle, nullptr);
}

/// Runs each of up to 16 bodies on a thread of its own, and joins them all.
inline void together(std::initializer_list<Work> Bodies) {
  runThreads(Bodies, false);
}

/// Like together(), but each starts when the one before it is done. To xrel
/// that order is chance. The bodies must not take steps themselves.
inline void inTurn(std::initializer_list<Work> Bodies) {
  runThreads(Bodies, true);
}

/// Takes and drops a lock.
template <class Lock> void touch(Lock &Only) {
  Only.lock();
  Only.unlock();
}

/// Takes and drops \p Inner while holding \p Outer.
template <class First, class Second> void nest(First &Outer, Second &Inner) {
  Outer.lock();
  Inner.lock();
  Inner.unlock();
  Outer.unlock();
}

/// Runs \p Body with \p Outer held.
template <class Lock> void holding(Lock &Outer, Work Body) {
  Outer.lock();
  Body();
  Outer.unlock();
}

/// Has two threads nest two locks in opposite orders.
template <class First, class Second> void invert(First &A, Second &B) {
  inTurn({[&] { nest(A, B); }, [&] { nest(B, A); }});
}

#endif // XREL_TEST_THREADS_H
