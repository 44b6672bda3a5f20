//===- Lock.cpp - Typical locks -------------------------------------------===//

#include "primitives/Lock.h"

#include "classes/Naming.h"
#include "classes/Uses.h"
#include "crossrelease/Dependencies.h"
#include "primitives/Ownership.h"

#include <algorithm>

namespace xrel {
namespace {

bool prefersWriters(const Call &C) {
  return C.Primitive == Kind::RwLock ? glibc::RwLock(C.Object).prefersWriters()
                                     : C.has(abi::PrefersWriters);
}

bool isRecursive(const Call &C) {
  if (C.Primitive == Kind::Mutex)
    return glibc::Mutex(C.Object).isRecursive();
  return C.Primitive == Kind::Callback || C.has(abi::Recursive);
}

Access modeOf(const Call &C, bool Shared) {
  return !Shared             ? Access::Exclusive
         : prefersWriters(C) ? Access::SharedQueued
                             : Access::Shared;
}

/// Whether the stack has an rwlock more often than the lock has readers, as
/// when code that is not instrumented unlocks it.
bool isOvercounted(const Call &C) {
  const HeldSpan Held = C.T.Held.all();
  const auto IsIt = [&](const HeldLock &Each) {
    return Each.Address == C.Object;
  };
  return C.Primitive == Kind::RwLock &&
         std::count_if(Held.begin(), Held.end(), IsIt) >
             glibc::RwLock(C.Object).readers();
}

/// At is zero if this is an acquisition like any other.
struct Reentry : Acquired {
  bool IsStale; ///< The lock was not really held, and is now off the stack.
};

/// Deals with a lock that is on the stack already, as \p Old.
[[gnu::noinline]] Reentry reenter(const Call &C, const HeldLock &Old,
                                  Label Identity, bool Shared, bool Blocks) {
  const bool Readers =
      Shared && TheGraph.Uses[Old.use()].Mode != Access::Exclusive;
  const bool Same = Old.Identity.serial() == Identity.serial();
  const bool Harmless = Same && (Readers || isRecursive(C));
  if (!Same || (!Harmless && !Blocks) || (Readers && isOvercounted(C)) ||
      (C.Primitive == Kind::Mutex
           ? Blocks && !C.T.Self.is(glibc::Mutex(C.Object).owner())
           : !Harmless && !isStillHeld(C.T, Old))) {
    C.T.Held.remove(Old);
    return {{}, true};
  }
  const Access Mode = modeOf(C, Shared);
  if (Readers && Mode == Access::SharedQueued && Blocks)
    return {};
  return {{useFor(C, Identity.lockClass(), Mode, Blocks, true),
           Harmless ? 0 : Old.use()},
          false};
}

/// A lock that is being taken, and those that are held around it.
struct Taking {
  Context &T;
  HeldSpan Held;
  const void *Address;

  Target target(const Resolved &Lock) const {
    return {Address, Lock.Object, Lock.How.use(),
            {},      Doubt::None, Lock.Identity};
  }
};

/// Whether the edge is free of Doubt::Unpublished, whatever its objects' past.
bool isBeyondDoubt(const Context &T, const HeldLock &Source,
                   const Resolved &Lock) {
  return Source.Identity.has(Label::Used) ||
         T.Names.Serials.isPrivate(Lock.Identity);
}

[[gnu::noinline]] void addWitnesses(Taking In, Resolved Lock,
                                    uint64_t PathKey) {
  Context &T = In.T;
  if (Lock.How.has(Usage::Queues))
    addQueuedWriter(T, In.Held, In.target(Lock));
  const Recorded Added = addDependencies(T, In.Held, In.target(Lock));
  // Only the plain case of one edge from a published lock can be repeated.
  const HeldLock *Source = innermostSource(In.Held);
  const bool Plain = Source && TheGraph.Uses[Source->use()].Blocks &&
                     isBeyondDoubt(T, *Source, Lock);
  T.Paths[PathKey].set(PathKey, Lock.How.use(), Added.Edge,
                       Plain ? Added.Slot : nullptr, T.Time);
}

[[gnu::always_inline]] inline void addEdges(Taking In, const Resolved &Lock,
                                            uint64_t PathKey) {
  KnownPath &Path = In.T.Paths[PathKey];
  const HeldLock *Source = innermostSource(In.Held);
  if (XREL_UNLIKELY(
          !Path.isFor(PathKey) || Lock.How.has(Usage::Queues) ||
          (Source && !(isBeyondDoubt(In.T, *Source, Lock) &&
                       Path.repeat(In.T.Time, Source->object(), Lock.Object,
                                   directionOf(Source->Address, In.Address))))))
    addWitnesses(In, Lock, PathKey);
}

/// Names the lock's life, and the chain that it ends.
[[gnu::always_inline]] inline Resolved identify(Taking In, Label Identity,
                                                uint64_t Path) {
  Resolved Lock;
  Lock.Identity = Identity;
  Lock.How = 0;
  Lock.Chain = extendChain(chainOf(In.Held), In.Address, Identity, Path);
  Lock.Object = Identity.objectAt(In.Address);
  return Lock;
}

/// Records a chain that is not in the history.
[[gnu::always_inline]] inline void recordNew(Taking In, const Resolved &Lock,
                                             uint64_t PathKey) {
  beforeLock(In.T, Lock.Identity.lockClass(), In.Held);
  addEdges(In, Lock, PathKey);
  addToHistory(In.T, Lock.Chain, In.Held, In.target(Lock));
}

/// A lock that no other thread can have reached yet, going by its label \p
/// Before this use, makes for another chain.
[[gnu::always_inline]] inline Resolved asHeld(const Context &T, Resolved Lock,
                                              Label Before) {
  if (!Before.has(Label::Used) && T.Names.Serials.isPrivate(Before)) {
    Lock.Identity = Before;
    ++Lock.Chain;
  }
  return Lock;
}

/// One acquisition on its way to the graph and the history.
class Acquisition {
public:
  Acquisition(const Call &C, bool Shared, bool Blocks, size_t Depth)
      : C(C), T(C.T), Held(T.Held.outermost(Depth)), Shared(Shared),
        Blocks(Blocks) {}

  /// Returns the entry to push. Its use is zero if there is none.
  [[gnu::always_inline]] Resolved check() {
    T.beforeRecording();
    KnownChain *Known = T.Chains.find(key());
    if (!Known || !Known->isSameLife())
      return checkAfresh();
    if (!isCurrent(T, *Known))
      recordAgain(T, Held.Size, C.Object, *Known);
    return Known->What;
  }

  UseId Earlier = 0; ///< See Acquired.

private:
  enum class Novelty : uint8_t { None, NewTime, NewChain };

  uint64_t key() const { return chainKey(chainOf(Held), C.Object, C.Path); }

  [[gnu::always_inline]] Resolved checkAfresh() {
    const Tag Of = tagOf(C);
    const Label Before = labelInUse(C, Of);
    if (!Before.checked() || !T.Held.hasRoom(Held.Size))
      return {};
    const uint64_t Epoch = T.Time.epoch();
    Novelty Is;
    while (!resolve(Of, Before, Is))
      Held.Size = std::min(Held.Size, T.Held.size());
    if (!Result.How.use() || Earlier)
      return Result;
    KnownChain &Known = T.Chains.add(key(), Of, Result, Epoch);
    Known.PathKey = PathKey;
    if (Is == Novelty::NewTime)
      recordAgain(T, Held.Size, C.Object, Known);
    else if (Is == Novelty::NewChain && Blocks)
      recordNew({T, Held, C.Object}, Result, PathKey);
    if (Is == Novelty::NewChain || !*Of.ChainWord)
      ChainCache::addToLock(Of, Result.Chain, Epoch, Result.How);
    return asHeld(T, Result, Before);
  }

  /// Fills in Result and PathKey. Returns false if the held stack was wrong,
  /// and has been corrected.
  [[gnu::always_inline]] bool resolve(Tag Of, Label Before, Novelty &Is) {
    Result = identify({T, Held, C.Object}, Before.with(Label::Used), C.Path);
    const HeldLock *Source = innermostSource(Held);
    PathKey = pathKey(Source);
    const uint64_t Now = T.Time.now().bits();
    Is = Novelty::None;
    if (const Usage How =
            ChainCache::findInLock(Of, Result.Chain, T.Time.epoch());
        How.use()) {
      Result.How = How.under(Now);
      return true;
    }

    for (const HeldLock *Old = Held.end(); Old-- != Held.begin();)
      if (Old->Address == C.Object && !Old->isCrosslock()) {
        const Reentry Again =
            reenter(C.copy(), *Old, Result.Identity, Shared, Blocks);
        if (Again.IsStale)
          return false;
        if (!Again.At)
          break;
        Result.How = Usage(Again.At | Usage::Reentered).under(Now);
        Earlier = Again.Earlier;
        return true;
      }

    const ClassId Class = Result.Identity.lockClass();
    const uint64_t Flags =
        (!Shared && C.Primitive <= Kind::Lock ? uint64_t{Usage::Exclusive}
                                              : 0) |
        (!Shared && prefersWriters(C) ? uint64_t{Usage::Queues} : 0);
    const KnownPath &Path = T.Paths[PathKey];
    const bool IsKnown = Blocks && Path.isFor(PathKey);
    if (Blocks && Source && !IsKnown && dropStaleLocks(T, Class))
      return false;
    const UseId How = IsKnown
                          ? Path.use()
                          : useFor(C.copy(), Class, modeOf(C, Shared), Blocks);
    if (!IsKnown)
      beforeNewChain(T, How);
    Result.How = Usage(How | Flags | (Blocks ? uint64_t{Usage::Blocks} : 0))
                     .under(T.Time.now().bits());
    Is = Blocks && Before.has(Label::Used) &&
                 T.Past.find(Result.Chain) != History::NotFound
             ? Novelty::NewTime
             : Novelty::NewChain;
    return true;
  }

  /// The same for any objects of these classes, apart from the gates: the locks
  /// that a witness lists besides its source.
  uint64_t pathKey(const HeldLock *Source) const {
    const size_t Others = Held.Size - (Source && Source == Held.end() - 1);
    const size_t Gates = std::min<size_t>(Others, HoldList::Capacity);
    const uint64_t From =
        Source ? Source->use() | (Source->Identity.bits() & Label::Used) << 4
               : 0;
    return fold((chainOf({Held.Data, Gates}) + (Others > Gates)) ^
                    (From << 32 | Result.Identity.lockClass()),
                C.Path ^ 0xd1b54a32d192ed03);
  }

  const Call &C;
  Context &T;
  HeldSpan Held;
  const bool Shared, Blocks;
  uint64_t PathKey = 0;
  Resolved Result{};
};

} // namespace

void addEdgesAgain(Context &T, size_t Depth, const void *Lock,
                   const KnownChain &Known) {
  addEdges({T, T.Held.outermost(Depth), Lock}, Known.What, Known.PathKey);
}

[[gnu::flatten]] bool acquireSuccessor(Context &T, const void *Lock,
                                       KnownChain &Known, uint64_t Path) {
  const Tag Of = glibc::Mutex(Lock).spareBytes();
  const Label Before = Of.label();
  if (XREL_UNLIKELY(Of.LabelWord != Known.LabelWord ||
                    !glibc::Mutex(Lock).hasSpareBytes() ||
                    !needsNoNaming(T.Names, Before) ||
                    Before.has(Label::Used) ||
                    !Before.with(Label::Used).isLike(Known.What.Identity) ||
                    !Known.What.How.has(Usage::Blocks) ||
                    !T.Paths[Known.PathKey].isFor(Known.PathKey)))
    return false;
  T.beforeRecording();
  *Of.LabelWord = Before.with(Label::Used).bits();
  const Taking In{T, T.Held.all(), Lock};
  Resolved New = identify(In, Before.with(Label::Used), Path);
  New.How = Known.What.How.under(T.Time.now().bits());
  Known.What = New;
  Known.Seen = T.Time.epoch();
  recordNew(In, New, Known.PathKey);
  ChainCache::addToLock(Of, New.Chain, Known.Seen, New.How);
  push(T, Lock, asHeld(T, New, Before));
  return true;
}

Acquired acquire(const Call &C, bool Shared, bool Blocks) {
  Context &T = C.T;
  if (C.Ignored) {
    T.Held.markIncomplete();
    return {};
  }
  Acquisition New(C, Shared, Blocks, T.Held.size());
  const Resolved Lock = New.check();
  if (!Lock.How.use())
    return {};
  push(T, C.Object, Lock);
  return {Lock.How.use(), New.Earlier};
}

Acquired mayAcquire(const Call &C, bool Shared, size_t Depth) {
  if (C.Ignored)
    return {};
  const Call Supposed = C.on(C.Object, C.Primitive, SupposedPath);
  Acquisition New(Supposed, Shared, true, std::min(Depth, C.T.Held.size()));
  const UseId At = New.check().How.use();
  return {At, New.Earlier};
}

void retake(const Call &Waiting, const HeldLock &Dropped, bool OnlyCheck) {
  const Use &How = TheGraph.Uses[Dropped.use()];
  // A monitor's lock and event share an address, but not an entry in the cache.
  constexpr uint64_t RetakenPath = uint64_t{1} << 63;
  const Call Again = Waiting.on(Dropped.Address, How.Primitive, RetakenPath);
  Context &T = Waiting.T;
  // A recursive lock that is held more than once is not given up at all.
  if (How.Reentered || T.Held.find(Dropped.Address) || Waiting.Ignored) {
    if (!OnlyCheck && T.Held.hasRoom(T.Held.size()))
      T.Held.push(Dropped);
  } else if (OnlyCheck) {
    mayAcquire(Again, How.Mode != Access::Exclusive, T.Held.size());
  } else {
    acquire(Again, How.Mode != Access::Exclusive);
  }
}

} // namespace xrel
