//===- Holds.cpp - Holding a variable as a typical lock -------------------===//

#include "primitives/Holds.h"

#include "primitives/Data.h"
#include "primitives/Lock.h"

namespace xrel {
namespace {

/// A first holder that counts itself in more often than this is keeping score.
constexpr unsigned DeepestFirstHold = 3;

Call lockCall(const Call &C, const LockRole &Role, bool Shared, bool Blocks) {
  const bool Queues = Role.Queues && Role.HasReaders;
  // One site may take the lock in several ways, each a chain of its own.
  const uint64_t Way = Shared << 2 | Blocks << 1 | Queues;
  return {{C.Names, Role.Lock, Kind::Lock,
           siteLike(C.Where, abi::Op::Lock, Kind::Lock, Role.ClassKey,
                    Role.ClassName.get(), Queues ? abi::PrefersWriters : 0U),
           C.From, C.Path + (Way << 56)},
          C.T,
          C.Ignored};
}

void turnTopIntoGate(Context &T) {
  HeldLock Entry = T.Held.top();
  Entry.Identity = Entry.Identity.with(Label::Used | Label::Gate);
  Entry.Word = Usage(Entry.use()).under(T.Time.now().bits()).bits();
  T.Held.pop();
  T.Held.push(Entry);
}

/// The history has no addresses, by which to tell the order of \p Inner and the
/// others of its class.
void noteDirections(Context &T, const HeldLock &Inner) {
  DataState &Data = dataOf(T);
  for (VariableHold &Each : Span<VariableHold>{Data.Holds, Data.HoldCount})
    if (const HeldLock *Outer = T.Held.search(Each.Lock);
        Outer && Outer != &Inner &&
        Outer->Identity.lockClass() == Inner.Identity.lockClass())
      (directionOf(Each.Lock, Inner.Address) == Direction::Ascending
           ? Each.Ascends
           : Each.Descends) = true;
}

/// Adds an edge from \p Gate, the entry for \p Own, to all that the thread
/// could have blocked on under it.
void addEdgesFrom(Context &T, const HeldLock &Gate, const VariableHold &Own) {
  const ThreadId Thread = T.Time.thread();
  T.Past.forEachSince(Thread, Own.Since - 1, [&](const HistoryEntry &Entry) {
    Witness W{};
    W.From = Gate.object();
    for (const Hold &Other : Entry.Held)
      if (Other.Object != W.From)
        W.Others.add(Other);
    if (W.Others.Count == Entry.Held.Count)
      return;
    W.Others.Unlisted = Entry.Held.Unlisted;
    W.FromUse = Gate.use();
    W.FromMode = TheGraph.Uses[W.FromUse].Mode;
    W.FromKind = Kind::Lock;
    W.To = Entry.Object;
    W.ToUse = Entry.Use;
    W.ToMode = TheGraph.Uses[W.ToUse].Mode;
    W.ToKind = TheGraph.Uses[W.ToUse].Primitive;
    W.At = {Thread, Entry.Last.Time};
    W.Over = Entry.Last.Over;
    W.ThreadClass = T.Class;
    if (!T.Past.loadClock(Thread, Entry.Last, W.Known))
      W.Known = T.Time.clock();
    if (Own.Ascends)
      addWitness(W, Entry.Last.SavedClock, Direction::Ascending);
    if (Own.Descends || !Own.Ascends)
      addWitness(W, Entry.Last.SavedClock, Direction::Other);
  });
}

void forget(Context &T, VariableHold &Hold) {
  DataState &Data = dataOf(T);
  release(T, Hold.Lock);
  std::copy(&Hold + 1, Data.Holds + Data.HoldCount--, &Hold);
}

bool isRefuted(const VariableHold &Hold) {
  const Variable *Record = Variable::find(Hold.Variable);
  return !Record || !Record->AsLock.isHeldByWrites();
}

} // namespace

void takeHold(const Call &C, LockRole &Role, bool Shared, bool Blocks) {
  Context &T = C.T;
  DataState &Data = dataOf(T);
  const bool IsFirst = Role.stage() == LockRole::Suspected;
  if (Data.HoldCount == std::size(Data.Holds) ||
      (IsFirst && std::count_if(Data.Holds, Data.Holds + Data.HoldCount,
                                [&](const VariableHold &Each) {
                                  return Each.Variable == C.Object;
                                }) == DeepestFirstHold))
    return Role.refute();
  Data.Holds[Data.HoldCount++] = {C.Object, Role.Lock, T.Time.time(), Shared,
                                  Blocks};
  if (!acquire(lockCall(C, Role, Shared, Blocks), Shared, Blocks).At)
    return;
  noteDirections(T, T.Held.top());
  if (IsFirst)
    turnTopIntoGate(T);
}

void awaitHolders(const Call &C, const LockRole &Role, bool Shared,
                  size_t Depth) {
  mayAcquire(lockCall(C, Role, Shared, true), Shared, Depth);
}

VariableHold *findHold(Context &T, const void *Variable) {
  DataState &Data = dataOf(T);
  for (unsigned I = Data.HoldCount; I--;)
    if (Data.Holds[I].Variable == Variable)
      return &Data.Holds[I];
  return nullptr;
}

void giveBackHold(Context &T, VariableHold &Hold, LockRole &Role) {
  Role.show();
  if (const HeldLock *Entry = T.Held.search(Hold.Lock);
      Entry && Entry->isCrosslock()) {
    Role.Class = Entry->Identity.lockClass();
    addEdgesFrom(T, *Entry, Hold);
  }
  forget(T, Hold);
}

bool isHoldRefuted(const Context &T, const void *Lock) {
  const DataState &Data = dataOf(T);
  return std::any_of(Data.Holds, Data.Holds + Data.HoldCount,
                     [&](const VariableHold &Each) {
                       return Each.Lock == Lock && isRefuted(Each);
                     });
}

void dropRefutedHolds(Context &T) {
  DataState &Data = dataOf(T);
  for (unsigned I = Data.HoldCount; I--;) {
    VariableHold &Hold = Data.Holds[I];
    if (!isRefuted(Hold))
      continue;
    if (const Variable *Record = Variable::find(Hold.Variable);
        !Record || Record->AsLock.stage() == LockRole::Unknown) {
      auto &Lost = Data.LostHolds;
      std::copy_backward(Lost, std::end(Lost) - 1, std::end(Lost));
      Lost[0] = Hold.Variable;
    }
    forget(T, Hold);
  }
}

bool takeLostHold(Context &T, const void *Variable) {
  for (const void *&Each : dataOf(T).LostHolds)
    if (Each == Variable) {
      Each = nullptr;
      return true;
    }
  return false;
}

} // namespace xrel
