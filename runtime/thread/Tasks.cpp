//===- Tasks.cpp - Work items of thread pools -----------------------------===//

#include "thread/Tasks.h"

#include "thread/Checker.h"

namespace xrel {
namespace {

void startAfresh(ThreadState &T, EarlierTasks Earlier) {
  T.tick();
  T.TaskStart = T.Now;
  T.Earlier = Earlier;
}

} // namespace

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
  if (T.TaskDepth && --T.TaskDepth == 0 && !T.IdleOn)
    T.Earlier = EarlierTasks::Count;
}

void noteIdle(const Call &C, const Crosslock &On) {
  ThreadState &T = C.T;
  if (T.TaskDepth || On.State->Capacity ||
      (On.Primitive != Kind::Condition && On.Primitive != Kind::Completion &&
       On.Primitive != Kind::PosixSemaphore &&
       On.Primitive != Kind::Semaphore && On.Primitive != Kind::Atomic))
    return;
  T.IdleOn = On.State;
  T.IdlePath = mix(C.Path - callPath(nullptr, nullptr, T.StackBase, 0), 0);
  if (!On.State->sharesWaitWith(T.IdlePath, T.Id))
    return;
  // Only a wait that the thread comes back to is the head of a loop.
  const uint64_t Key = mix(On.object(), T.IdlePath);
  if (T.IdlePaths[0] == Key || T.IdlePaths[1] == Key) {
    startAfresh(T, EarlierTasks::Weak);
  } else {
    T.IdlePaths[1] = T.IdlePaths[0];
    T.IdlePaths[0] = Key;
  }
}

} // namespace xrel
