//===- Tasks.h - Work items of thread pools ---------------------*- C++ -*-===//
//
// What a worker did for one task does not hold up the next if another worker
// could take that one. With a single worker it does. Marked tasks drop the
// earlier history; a pool that is only recognized by its idle wait keeps it as
// evidence for a warning.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_THREAD_TASKS_H
#define XREL_THREAD_TASKS_H

#include "thread/Call.h"

namespace xrel {

void beginTask(ThreadState &T);
void endTask(ThreadState &T);

/// Looks at a wait for signs that it is where a pool's workers idle.
void noteIdle(const Call &C, const Crosslock &On);

/// The same in every thread that runs the same code.
inline uint32_t idlePathOf(const Call &C) { return mix(C.sharedPath(), 0); }

inline void startAfresh(ThreadState &T, EarlierTasks Earlier) {
  T.tick();
  T.TaskStart = T.Now;
  T.Earlier = Earlier;
}

/// The thread waits outside any task, on an event that could bring work.
/// Returns whether other threads do so too.
inline bool idleOn(ThreadState &T, Event &State, ObjectId Object,
                   uint32_t Path) {
  T.IdleOn = &State;
  T.IdlePath = Path;
  if (!State.sharesWaitWith(Path, T.Id))
    return false;
  // Only a wait that the thread comes back to is the head of a loop.
  const uint64_t Key = mix(Object, Path);
  if (T.IdlePaths[0] == Key || T.IdlePaths[1] == Key) {
    startAfresh(T, EarlierTasks::Weak);
  } else {
    T.IdlePaths[1] = T.IdlePaths[0];
    T.IdlePaths[0] = Key;
  }
  return true;
}

} // namespace xrel

#endif // XREL_THREAD_TASKS_H
