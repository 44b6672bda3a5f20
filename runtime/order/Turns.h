//===- Turns.h - Signs that threads take turns ------------------*- C++ -*-===//
//
// The two ends of a bounded queue each wait for the other, yet never both at
// once. What a thread waited for just before it signals tells such a cycle from
// a deadlock; graph/Grading.h weighs it.
//
// A queue may use one condition variable for both "not full" and "not empty". A
// consumer's signal is then meant for the producers, though it wakes other
// consumers too. So a wait's place in the source counts as a role, and a signal
// that follows a wait within one critical section does not serve that wait's
// role. Where all waits have one role, it does.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_ORDER_TURNS_H
#define XREL_ORDER_TURNS_H

#include "graph/TheGraph.h"

#include <algorithm>
#include <iterator>

namespace xrel {

class Turns {
public:
  struct Awaited {
    ObjectId Object;
    ClassId Class;
  };

  /// The thread has reached a wait.
  void noteWait(ObjectId Object, ClassId Class) {
    ++Waits;
    Awaited *Slot = Recent;
    if (Slot->Object == Object)
      return;
    while (Slot + 1 != std::end(Recent) && Slot->Class != Class)
      ++Slot;
    Sum += Object - Slot->Object;
    for (; Slot != Recent; --Slot)
      *Slot = Slot[-1];
    *Slot = {Object, Class};
  }
  uint32_t waitCount() const { return Waits; }
  Awaited lastAwaited() const { return Recent[0]; }

  /// Changes whenever the recent waits do.
  uint64_t recentWaits() const { return Sum; }
  bool hasAwaited(ClassId Class) const {
    return std::any_of(Recent, std::end(Recent),
                       [&](const Awaited &On) { return On.Class == Class; });
  }
  bool hasAwaitedObject(ObjectId Object) const {
    return std::any_of(Recent, std::end(Recent),
                       [&](const Awaited &On) { return On.Object == Object; });
  }

  /// Tells the graph that a signal on \p Object follows the recent waits.
  void addRelays(ObjectId Object, ClassId Class) const {
    for (const Awaited *On = Recent; On != std::end(Recent) && On->Class; ++On)
      addRelay(*On, Object, Class);
  }
  static void addRelay(Awaited On, ObjectId Object, ClassId Class) {
    if (On.Class != Class)
      TheGraph.addRelay(Class, On.Class);
    else if (On.Object != Object)
      TheGraph.addRelay(Object, On.Object);
  }

  void noteSignal(ClassId Class) { Signalled = Class; }
  ClassId lastSignalled() const { return Signalled; }

  /// The thread notifies a condition variable.
  void noteNotify(ClassId Class) { Notified.add(Class); }
  Woken notified() const { return Notified; }

  /// The thread has got past the wait at \p Wait on \p Condition, and holds the
  /// lock that it took at \p Lock.
  void notePassed(const void *Condition, UseId Wait, UseId Lock) {
    Passed = {Condition, Wait, Lock};
  }
  /// The wait that a notification under that lock follows, or 0. It is not
  /// meant for others in that role.
  UseId justPassed(const void *Condition, UseId Lock) const {
    return Passed.Condition == Condition ? justPassed(Lock) : 0;
  }
  /// The same for a write, which names no condition variable.
  UseId justPassed(UseId Lock) const {
    return Lock && Passed.Lock == Lock ? Passed.Wait : 0;
  }

private:
  Awaited Recent[4]; ///< Latest first, one for each class.
  uint64_t Sum;
  uint32_t Waits;
  ClassId Signalled;
  Woken Notified;
  struct {
    const void *Condition;
    UseId Wait, Lock;
  } Passed;
};

} // namespace xrel

#endif // XREL_ORDER_TURNS_H
