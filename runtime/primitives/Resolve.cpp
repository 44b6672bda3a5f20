//===- Resolve.cpp - From a call to its crosslock -------------------------===//

#include "primitives/Resolve.h"

#include "classes/Naming.h"
#include "classes/Uses.h"
#include "data/Order.h"
#include "support/Probe.h"

namespace xrel {
namespace {

using abi::Op;

/// Users may apply these kinds to an object of any other.
bool isDeclared(Kind Primitive) {
  return Primitive == Kind::CrossLock || Primitive == Kind::Completion ||
         Primitive == Kind::Order;
}

Crosslock *stateOf(const Call &C, ObjectRecord &Record) {
  Crosslock *State = Record.state();
  if (const Kind Was = State ? State->Primitive.get() : Kind::None;
      Was != Kind::None) {
    if (Was == C.Primitive || isDeclared(Was) || isDeclared(C.Primitive))
      return State;
    Crosslock::endLife(Record); // The memory has been put to another use.
  }
  const bool Posix = C.Primitive == Kind::PosixSemaphore;
  // A poll is seen afterwards, when the semaphore may be gone.
  if (C.Primitive == Kind::Thread ||
      (Posix && C.Where.Operation == Op::TryWait))
    return nullptr;
  return Crosslock::of(Record, C.Primitive,
                       Posix ? glibc::semaphoreValue(C.Object)
                             : C.Primitive == Kind::CrossLock);
}

/// A wait in the role \p Played has been reached; see order/Turns.h.
void noteRole(LockClass &Of, Role Played) {
  if (!Played || Of.HasRoles || Of.FirstRole == Played)
    return;
  if (!Of.FirstRole.replace(0, Played) && Of.FirstRole != Played)
    Of.HasRoles = true;
}

/// On a semaphore each waiting thread is a role, as they compete for its posts.
Role roleOf(const Call &C, UseId How) {
  return hasTokens(C.Primitive) && isEvent(C.Primitive)
             ? 1 + C.T.Time.thread() % 255
             : TheGraph.Uses[How].Plays;
}

[[gnu::noinline]] Usage usageOf(const Call &C, Label Identity) {
  const Op Operation = C.Where.Operation;
  const ClassId Class = Identity.lockClass();
  const bool Polls = Operation == Op::TryWait;
  const UseId How = Class ? useFor(C, Class, Access::Exclusive, !Polls) : 0;
  if (!How)
    return 0;
  beforeNewChain(C.T, How);
  if (Operation != Op::Signal)
    noteRole(TheGraph.Classes[Class], roleOf(C, How));
  if (!Identity.checked() || C.Ignored ||
      options().Detection == Mode::Efficient)
    return How;
  const bool Blocks = !Polls && (!C.has(abi::Timed) || options().TimedWaits);
  return How | Usage::Checked | (Blocks ? uint64_t{Usage::Blocks} : 0);
}

} // namespace

KnownChain &resolveAfresh(const Call &C, uint64_t Key) {
  Context &T = C.T;
  Resolved What{};
  ObjectRecord *Record = C.Primitive == Kind::Thread
                             ? findObject(C.Object)
                             : findOrAddObject(C.Object);
  What.State = Record ? stateOf(C, *Record) : nullptr;
  if (!What.State)
    return T.Chains.add(Key, {}, What, 0);

  if (C.Primitive == Kind::Order) {
    // It needs no class, only a number for its life.
    if (!Record->LabelWord)
      Record->LabelWord.replace(0, Label(0, T.Names.Serials.next(), 0).bits());
    What.Identity = Record->LabelWord.get();
  } else {
    if (const Stamp Birth = Stamp::fromBits(Record->Birth);
        !T.Time.knows(Birth))
      T.Time.learn(Birth);
    What.Identity = labelInUse(C, Record->tag()).with(Label::Used);
    // The last object here was used in the same way, if only its number
    // differs.
    const KnownChain *Last = T.Chains.find(Key);
    What.How = Last && Last->What.Identity.isLike(What.Identity)
                   ? Last->What.How
                   : usageOf(C.copy(), What.Identity);
  }
  What.Object = What.Identity.objectAt(C.Object);
  return T.Chains.add(Key, Record->tag(), What, 0);
}

Kind guessKind(const void *Object) {
  if (const ObjectRecord *Record = findObject(Object)) {
    if (const Crosslock *State = Record->state();
        State && State->Primitive != Kind::None)
      return State->Primitive;
    if (Record->ChainWord)
      return Kind::Lock;
  }
  // A lock that was taken before carries a use of its own class.
  const auto Carries = [&](Tag Of, Kind Primitive) {
    if (!isMapped(Of.LabelWord) || !isMapped(Of.ChainWord))
      return false;
    const UseId Id = Usage(*Of.ChainWord).use();
    return Id && Id <= TheGraph.Uses.size() && Of.label().has(Label::Used) &&
           TheGraph.Uses[Id].Primitive == Primitive &&
           TheGraph.Uses[Id].Class == Of.label().lockClass();
  };
  if (Carries(glibc::Mutex(Object).spareBytes(), Kind::Mutex))
    return Kind::Mutex;
  return Carries(glibc::RwLock(Object).spareBytes(), Kind::RwLock)
             ? Kind::RwLock
             : Kind::Completion;
}

} // namespace xrel
