//===- Evidence.h - What checks ask about other threads ---------*- C++ -*-===//
//
// Checks keep no record of ordinary acquisitions, which would slow the fast
// path. When something rare happens, they look in the histories that threads
// keep anyway. What those have forgotten is missed.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_CHECKS_EVIDENCE_H
#define XREL_CHECKS_EVIDENCE_H

#include "report/Reporter.h"
#include "thread/Registry.h"

namespace xrel {

inline ThreadLabel labelOf(const Context &T) {
  return {T.Time.thread(), T.Class};
}

/// A point in one thread's life, and what came before it.
struct Moment {
  Stamp At;
  Clock Known;

  static Moment of(const Context &T) { return {T.Time.now(), T.Time.clock()}; }
  bool knows(Stamp Point) const { return Known.knows(Point, At); }
};

Hold holdOf(const HeldLock &Entry);
Hold holdOf(const HistoryEntry &Entry);

/// Whether a holder in the mode \p Held keeps out a thread that asks in
/// \p Wanted.
inline bool keepsOut(Access Held, Access Wanted) {
  return Held == Access::Exclusive || Wanted == Access::Exclusive;
}

/// Whether two threads cannot have \p One and any of \p Others at once.
bool excludesAny(const Hold &One, Span<const Hold> Others);

/// Another thread's acquisition of a lock.
struct Rival {
  CheckPart Did;  ///< Its To is zero if there is none.
  bool IsOrdered; ///< It is over before the moment, or begins after it.
  /// It may be ordered in a way that the clocks do not show.
  bool IsUnsure = false;

  bool isCertain() const { return !IsOrdered && !IsUnsure; }
};

struct RivalQuery {
  const Moment &When;
  Hold Lock;
  /// The locks held at the moment. What was taken under one is no rival.
  Span<const Hold> Gates = {};
  /// If not zero, nothing has come after the moment yet, and threads with
  /// higher numbers do not count.
  ThreadId Newest = 0;
  /// The lock is known by its address alone, and not by its life.
  bool AnyLife = false;
};

/// An acquisition by another thread that conflicts with the query's: if there
/// is one, one that another timing could put at that moment.
Rival findRival(const RivalQuery &Asked);

/// Calls \p Visit with each running thread but \p Except that is in a wait on
/// \p Object, and with that wait. The thread may be leaving it meanwhile.
template <typename Function>
void forEachWaiter(const void *Object, const Context &Except, Function Visit) {
  forEachThread(Phase::Running, [&](ThreadState &Other) {
    if (const Wait *In = Other.Waits.innermost(); &Other != &Except && In)
      if (const Wait Copy = *In; Copy.Address == Object && Copy.use())
        Visit(Other, Copy);
  });
}

} // namespace xrel

#endif // XREL_CHECKS_EVIDENCE_H
