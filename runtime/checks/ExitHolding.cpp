//===- ExitHolding.cpp - A thread that ends with a lock held --------------===//

#include "checks/ExitHolding.h"

#include "checks/Evidence.h"
#include "checks/Misuse.h"
#include "object/Glibc.h"
#include "primitives/Ownership.h"
#include "support/Probe.h"

namespace xrel {

void checkExit(const Context &T) {
  const Moment Now = Moment::of(T);
  for (const HeldLock &Entry : T.Held.all()) {
    const Use &How = TheGraph.Uses[Entry.use()];
    // A signal handler or a cancellation can end a thread that is still
    // waiting.
    if (T.Blocked.Address == Entry.Address ||
        (How.Primitive == Kind::RwLock && How.Mode != Access::Exclusive &&
         isMapped(Entry.Address) && glibc::RwLock(Entry.Address).writer()))
      continue;
    // The next taker of a robust mutex is told that its owner died.
    if (!belongsToThread(How) || How.Reentered || !isStillHeld(T, Entry) ||
        (How.Primitive == Kind::Mutex &&
         glibc::Mutex(Entry.Address).isRobust()))
      continue;
    if (const Rival Other =
            findRival({Now, holdOf(Entry), {}, Stamp::MaxThread});
        Other.Did.To)
      reportCheck(Check::ExitHolding,
                  Other.IsOrdered ? Severity::Warning : Severity::Error,
                  {{labelOf(T), 0, Entry.use()}, Other.Did});
  }
}

} // namespace xrel
