//===- WrongWaiter.cpp - Waking one waiter, perhaps another ---------------===//

#include "checks/WrongWaiter.h"

#include "checks/Evidence.h"
#include "crossrelease/Crosslock.h"
#include "support/Strings.h"

namespace xrel {
namespace {

/// A wait, and the notification for one waiter that served it.
struct Service {
  ObjectId Condition;
  uint64_t Field;  ///< The key of the variable that was tested.
  uint64_t Wanted; ///< The same for the same test of the same variable.
  CheckPart Waiter, Notifier;
  Moment Passed, Changed;
};

constexpr unsigned Ways = 4;
SeqCell<Service> Recent[64][Ways];

bool wakesOne(UseId Notified) {
  const std::string_view Call = TheGraph.Uses[Notified].Call;
  return endsWith(Call, "notify_one") || Call == "pthread_cond_signal" ||
         Call == "cnd_signal";
}

/// Where the thread of \p Change notified, with it or after it. Zero if it did
/// not.
UseId findNotification(const Crosslock &Condition, const Signal &Change) {
  UseId Found = 0;
  Condition.forEachSignal([&](const SignalSlot &Left) {
    if (Signal By; Left.at().thread() == Change.At.thread() &&
                   Left.at().time() + 1 >= Change.At.time() && Left.read(By))
      Found = By.Use;
  });
  return Found;
}

bool differ(const Service &A, const Service &B) {
  // One place has one test, of which any part may have ended the wait.
  const bool SamePlace =
      TheGraph.Uses[A.Waiter.To].Plays == TheGraph.Uses[B.Waiter.To].Plays;
  return A.Wanted != B.Wanted && (!SamePlace || A.Field == B.Field);
}

bool canTakeWakeUp(const Service &Other, const Service &Meant) {
  const ThreadId Thread = Other.Waiter.Thread.Id;
  return Thread != Meant.Waiter.Thread.Id &&
         Thread != Meant.Notifier.Thread.Id &&
         !Meant.Changed.knows(Other.Passed.At) &&
         !Other.Passed.knows(Meant.Changed.At) &&
         !Other.Passed.knows(Meant.Passed.At) &&
         !Meant.Passed.knows(Other.Passed.At);
}

bool report(const Service &Other, const Service &Meant) {
  if (!canTakeWakeUp(Other, Meant))
    return false;
  reportCheck(Check::WrongWaiter, Severity::Warning,
              {Meant.Notifier, Meant.Waiter, Other.Waiter});
  return true;
}

} // namespace

void checkWhoWasWoken(const Context &T, const Resolved &On,
                      const CheckPart &Waiter, const Observation &Saw,
                      const Signal &Change) {
  const UseId Notified = findNotification(*On.State, Change);
  if (!Notified || !wakesOne(Notified))
    return;
  // Threads that each wait for a turn of their own compare with different
  // values.
  const uint64_t Turn = Saw.Compare == abi::Relation::Equal ? Saw.Other : 0;
  const Service New = {On.Object,
                       Saw.Key,
                       mix(toInteger(Saw.Variable), Saw.identity(), Turn),
                       Waiter,
                       {{Change.At.thread(), Change.By->Class}, 0, Notified},
                       Moment::of(T),
                       {Change.At, Change.Known}};
  SeqCell<Service>(&Its)[Ways] = Recent[mix(On.Object, 0) % std::size(Recent)];
  Its[T.Time.thread() % Ways].write(New);
  for (const SeqCell<Service> &Each : Its)
    if (Service Old; Each.read(Old) && Old.Condition == New.Condition &&
                     differ(Old, New) && (report(Old, New) || report(New, Old)))
      return;
}

} // namespace xrel
