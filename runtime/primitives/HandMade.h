//===- HandMade.h - Locks made of a condition and some data -----*- C++ -*-===//
//
// A thread that gets past a condition wait without anybody's help may be taking
// a lock. What it writes before it drops the mutex says which kind:
//
// - A writer makes its own test fail. It holds the lock until it makes the test
//   hold again, however deep it counts meanwhile.
// - A reader, which waited for something to be clear, counts itself in. It
//   holds the lock until it counts itself out. The two kinds meet on one lock
//   if the reader tests the writer's variable, and the writer the reader's.
//
// A variable that any other thread sets back is no lock, but a queue's level or
// an event. Waits for a lock's variables are waits for the lock, so they order
// nothing and depend on nothing but its holders. Once a field has been a lock,
// it is presumed to be one in other objects too.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_PRIMITIVES_HANDMADE_H
#define XREL_PRIMITIVES_HANDMADE_H

#include "data/State.h"

namespace xrel {

class HandMade {
public:
  /// The thread is past a wait on \p On, since its test saw \p Seen. \p Monitor
  /// is off the held stack.
  static void beginPassage(const Call &C, const Resolved &On,
                           const HeldLock &Monitor, const Observations &Seen);

  /// If \p Saw, of that wait, is the test of a lock, checks it as that and
  /// returns true.
  static bool passLock(const Call &C, const Observation &Saw);

  /// Call for each of the others.
  static void passData(Context &T, const Observation &Saw, bool NeededHelp) {
    PassedWait &Passed = dataOf(T).Passed;
    if (NeededHelp || !Saw.Size)
      Passed.TestsMore = true;
    else
      Passed.Tests.add(Saw);
  }

  /// Whether a write to \p Variable may take or release a lock.
  static bool concerns(const Context &T, const void *Variable) {
    return dataOf(T).Passed.Tests.Count || LockRole::isWatched(Variable);
  }

  /// Call before \p New, a write to the call's object, is recorded. \p Key is
  /// that of its field.
  static void noteWrite(const Call &C, Write &New, uint64_t Key);
};

} // namespace xrel

#endif // XREL_PRIMITIVES_HANDMADE_H
