//===- Tasks.cpp - Work items of thread pools -----------------------------===//

#include "thread/Tasks.h"

#include "thread/Checker.h"

namespace xrel {
void beginTask(ThreadState &T) {
  if (T.TaskDepth++)
    return;
  // With no idle wait to go by, threads that were made together are a pool.
  const bool HasPeers =
      T.IdleOn
          ? T.IdleOn->sharesWaitWith(T.IdlePath, T.Id)
          : T.TasksRun && T.Class && TheGraph.Classes[T.Class].LiveThreads > 1;
  ++T.TasksRun;
  if (HasPeers)
    startAfresh(T, EarlierTasks::Skip);
}

void endTask(ThreadState &T) {
  if (!T.TaskDepth)
    return;
  --T.TaskDepth;
  if (!T.TaskDepth && !T.IdleOn)
    T.Earlier = EarlierTasks::Count;
}

void noteIdle(const Call &C, const Crosslock &On) {
  ThreadState &T = C.T;
  if (T.TaskDepth || On.State->Capacity ||
      (On.Primitive != Kind::Condition && On.Primitive != Kind::Completion &&
       On.Primitive != Kind::PosixSemaphore &&
       On.Primitive != Kind::Semaphore && On.Primitive != Kind::Atomic))
    return;
  idleOn(T, *On.State, On.object(), idlePathOf(C));
}

} // namespace xrel
