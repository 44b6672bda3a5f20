//===- Counted.h - Locks made of a condition and a count --------*- C++ -*-===//
//
// A thread that gets past a wait without anybody's help, and then makes the
// wait's test fail, has taken a lock. The variable then stands for a crosslock,
// which primitives/Semaphore.h models: the write that makes the test hold again
// releases it. If another thread makes that write, it was a queue's level after
// all.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_PRIMITIVES_COUNTED_H
#define XREL_PRIMITIVES_COUNTED_H

#include "data/State.h"

namespace xrel {

class Semaphore;

class Counted {
public:
  /// Whether \p Saw is the test of such a lock.
  static bool isLock(const Observation &Saw);

  /// The thread has waited for such a lock to be free. It may not go on to take
  /// it, as a reader does not who only waits for the writer to leave.
  static void awaitFree(const Call &C, const Observation &Saw);

  /// The thread is past a wait of \p Class for \p Saw, and holds \p Lock.
  static void notePassed(Context &T, const Observation &Saw, ClassId Class,
                         const void *Lock) {
    dataOf(T).Passed = Saw.Variable;
    dataOf(T).PassedTest = Saw;
    dataOf(T).PassedClass = Class;
    dataOf(T).PassedLock = Lock;
  }

  /// Whether a write to \p Variable may take or release such a lock.
  static bool concerns(const Context &T, const void *Variable) {
    const DataState &Data = dataOf(T);
    return Data.Passed == Variable ||
           (Data.TakenCount &&
            std::count(Data.Taken, Data.Taken + Data.TakenCount, Variable));
  }

  /// Call before \p New, a write to the call's object, is recorded.
  static void noteWrite(const Call &C, Semaphore &Model, const Write &New);

  /// Lets go of the locks that have turned out to be none.
  static void dropStale(Context &T);
};

} // namespace xrel

#endif // XREL_PRIMITIVES_COUNTED_H
