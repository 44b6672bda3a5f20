//===- Lock.cpp - Typical locks -------------------------------------------===//

#include "primitives/Lock.h"

#include "classes/Naming.h"
#include "classes/Uses.h"
#include "crossrelease/Dependencies.h"
#include "primitives/Ownership.h"

#include <algorithm>

namespace xrel {
namespace {

/// One acquisition on its way to the graph and the history.
class Acquisition {
public:
  Acquisition(const Call &C, bool Shared, bool Blocks, size_t Depth)
      : C(C), T(C.T), Held{T.Held.all().Data, Depth}, Shared(Shared),
        Blocks(Blocks) {}

  /// Returns the entry to push. Its use is zero if there is none.
  [[gnu::always_inline]] const Resolved &check() {
    T.beforeRecording();
    Key = chainKey(chainOf(Held), C.Object, C.Path);
    KnownChain *Known = T.Chains.find(Key);
    if (!Known || !Known->isSameLife())
      return checkAfresh();
    if (const uint64_t Epoch = T.Time.epoch(); Known->Seen != Epoch) {
      record(Known->What);
      Known->Seen = Epoch;
    }
    return Known->What;
  }

  UseId Earlier = 0; ///< See Acquired.

private:
  bool prefersWriters() const {
    return C.Primitive == Kind::RwLock
               ? glibc::RwLock(C.Object).prefersWriters()
               : C.has(abi::PrefersWriters);
  }

  bool isRecursive() const {
    if (C.Primitive == Kind::Mutex)
      return glibc::Mutex(C.Object).isRecursive();
    return C.Primitive == Kind::Callback || C.has(abi::Recursive);
  }

  Access mode() const {
    return !Shared            ? Access::Exclusive
           : prefersWriters() ? Access::SharedQueued
                              : Access::Shared;
  }

  Target target(const Resolved &Lock) const {
    return {C.Object, Lock.Object, Lock.How.use()};
  }

  /// Records a chain that has come again at another time.
  [[gnu::always_inline]] void record(Resolved &Lock) {
    Lock.How = Lock.How.under(T.Time.now().bits());
    if (Lock.How.has(Usage::Blocks) &&
        remember(T, Lock.Chain, Held, target(Lock)) &&
        (!Held.empty() || Lock.How.has(Usage::Queues)))
      addEdgesAgain(Lock);
  }

  [[gnu::noinline]] void addEdgesAgain(const Resolved &Lock) {
    const HeldLock *Source = innermostSource(Held);
    addEdges(Lock, Source, pathKey(Source, Lock), false);
  }

  [[gnu::noinline]] const Resolved &checkAfresh() {
    const Tag Of = tagOf(C);
    const Label Before = labelInUse(C, Of);
    Result.How = 0;
    if (!Before.checked() || !T.Held.hasRoom(Held.Size))
      return Result;
    Result.Identity = Before.with(Label::Used);
    Result.Object = Result.Identity.objectAt(C.Object);
    const uint64_t Epoch = T.Time.epoch();
    bool IsNew;
    while (!resolve(Of, Epoch, !Before.has(Label::Used), IsNew)) {
      Held.Size = std::min(Held.Size, T.Held.size());
      Key = chainKey(chainOf(Held), C.Object, C.Path);
    }
    if (!Result.How.use() || Earlier)
      return Result;
    T.Chains.add(Key, Of, Result, Epoch);
    if (IsNew || !*Of.ChainWord)
      ChainCache::addToLock(Of, Result.Chain, Epoch, Result.How);
    // No other thread can have reached it yet, which makes for another chain.
    if (!Before.has(Label::Used) && T.Names.Serials.isPrivate(Before)) {
      Result.Identity = Before;
      ++Result.Chain;
    }
    return Result;
  }

  /// Fills in the rest of Result, and records it. Returns false if the held
  /// stack was wrong, and has been corrected.
  [[gnu::always_inline]] bool resolve(Tag Of, uint64_t Epoch, bool FirstUse,
                                      bool &IsNew) {
    Result.Chain =
        extendChain(chainOf(Held), C.Object, Result.Identity, C.Path);
    const uint64_t Now = T.Time.now().bits();
    IsNew = false;
    if (const Usage How = ChainCache::findInLock(Of, Result.Chain, Epoch);
        How.use()) {
      Result.How = How.under(Now);
      return true;
    }

    for (const HeldLock *Old = Held.end(); Old-- != Held.begin();)
      if (Old->Address == C.Object && !Old->isCrosslock()) {
        if (!checkAgain(*Old))
          return false;
        if (Result.How.use())
          return true;
        break;
      }

    const ClassId Class = Result.Identity.lockClass();
    const uint64_t Flags =
        (!Shared && C.Primitive <= Kind::Lock ? uint64_t{Usage::Exclusive}
                                              : 0) |
        (!Shared && prefersWriters() ? uint64_t{Usage::Queues} : 0);
    IsNew = true;
    if (!Blocks) {
      Result.How = Usage(useFor(C, Class, mode(), false) | Flags).under(Now);
      return true;
    }

    const HeldLock *Source = innermostSource(Held);
    const uint64_t PathKey = pathKey(Source, Result);
    const KnownPath &Path = T.Paths[PathKey];
    if (Source && !Path.isFor(PathKey) && dropStaleLocks(T, Class))
      return false;
    const UseId How =
        Path.isFor(PathKey) ? Path.use() : useFor(C, Class, mode());
    if (!How)
      return true;
    Result.How = Usage(How | Flags | Usage::Blocks).under(Now);
    if (!FirstUse && T.Past.find(Result.Chain) != History::NotFound) {
      IsNew = false;
      record(Result);
      return true;
    }
    addEdges(Result, Source, PathKey, FirstUse);
    addToHistory(T, Result.Chain, Held, target(Result));
    return true;
  }

  /// Deals with a lock that is on the stack already. Leaves Result without a
  /// use if this is an acquisition like any other. Returns as resolve() does.
  [[gnu::noinline]] bool checkAgain(const HeldLock &Old) {
    const bool Readers =
        Shared && TheGraph.Uses[Old.use()].Mode != Access::Exclusive;
    const bool Same = Old.Identity.serial() == Result.Identity.serial();
    const bool Harmless = Same && (Readers || isRecursive());
    if (!Same || (!Harmless && !Blocks) ||
        (C.Primitive == Kind::Mutex
             ? Blocks && !T.Self.is(glibc::Mutex(C.Object).owner())
             : !Harmless && !isStillHeld(T, Old))) {
      T.Held.remove(Old);
      return false;
    }
    if (Readers && mode() == Access::SharedQueued && Blocks)
      return true;
    const UseId How =
        useFor(C, Result.Identity.lockClass(), mode(), Blocks, true);
    Result.How = Usage(How | Usage::Reentered).under(T.Time.now().bits());
    Earlier = Harmless || !How ? 0 : Old.use();
    return true;
  }

  /// The same for any objects of these classes, apart from the gates: the locks
  /// that a witness lists besides its source.
  uint64_t pathKey(const HeldLock *Source, const Resolved &Lock) const {
    const size_t Others = Held.Size - (Source && Source == Held.end() - 1);
    const size_t Gates = std::min<size_t>(Others, HoldList::Capacity);
    const uint64_t From =
        Source ? Source->use() | (Source->Identity.bits() & Label::Used) << 4
               : 0;
    return fold((chainOf({Held.Data, Gates}) + (Others > Gates)) ^
                    (From << 32 | Lock.Identity.lockClass()),
                C.Path ^ 0xd1b54a32d192ed03);
  }

  [[gnu::always_inline]] void addEdges(const Resolved &Lock,
                                       const HeldLock *Source, uint64_t PathKey,
                                       bool FirstUse) {
    KnownPath &Path = T.Paths[PathKey];
    if (!Path.isFor(PathKey) || Lock.How.has(Usage::Queues) ||
        (Source && !Path.repeat(T.Time, Source->object(), Lock.Object,
                                directionOf(Source->Address, C.Object))))
      addWitnesses(Lock, Source, PathKey, FirstUse);
  }

  [[gnu::noinline]] void addWitnesses(const Resolved &Lock,
                                      const HeldLock *Source, uint64_t PathKey,
                                      bool FirstUse) {
    if (Lock.How.has(Usage::Queues))
      addQueuedWriter(T, Held, target(Lock));
    const Recorded Added = addDependencies(T, Held, target(Lock));
    // Only the plain case of one edge from a published lock can be repeated.
    const bool Plain = Source && TheGraph.Uses[Source->use()].Blocks &&
                       (Source->Identity.has(Label::Used) || FirstUse);
    T.Paths[PathKey].set(PathKey, Lock.How.use(), Added.Edge,
                         Plain ? Added.Slot : nullptr, T.Time);
  }

  const Call &C;
  Context &T;
  HeldSpan Held;
  const bool Shared, Blocks;
  uint64_t Key;
  Resolved Result;
};

} // namespace

Acquired acquire(const Call &C, bool Shared, bool Blocks) {
  Context &T = C.T;
  if (C.Ignored) {
    T.Held.markIncomplete();
    return {};
  }
  Acquisition Taking(C, Shared, Blocks, T.Held.size());
  const Resolved &Lock = Taking.check();
  if (!Lock.How.use())
    return {};
  T.Held.push(C.Object, Lock.Chain, Lock.Identity, Lock.How);
  T.Handed.accept(T.Time, C.Object);
  return {Lock.How.use(), Taking.Earlier};
}

Acquired mayAcquire(const Call &C, bool Shared, size_t Depth) {
  if (C.Ignored)
    return {};
  // A path of its own, since the same call may also be recorded as a try.
  const Call Supposed = C.on(C.Object, C.Primitive, UINT64_MAX);
  Acquisition Taking(Supposed, Shared, true, std::min(Depth, C.T.Held.size()));
  const UseId At = Taking.check().How.use();
  return {At, Taking.Earlier};
}

void retake(const Call &Waiting, const HeldLock &Dropped, bool OnlyCheck) {
  const Use &How = TheGraph.Uses[Dropped.use()];
  Call Taking = Waiting.on(Dropped.Address, How.Primitive);
  Context &T = Waiting.T;
  // A recursive lock that is held more than once is not given up at all.
  if (How.Reentered || T.Held.find(Dropped.Address) || Waiting.Ignored) {
    if (!OnlyCheck && T.Held.hasRoom(T.Held.size()))
      T.Held.push(Dropped);
  } else if (OnlyCheck) {
    mayAcquire(Taking, How.Mode != Access::Exclusive, T.Held.size());
  } else {
    acquire(Taking, How.Mode != Access::Exclusive);
  }
}

} // namespace xrel
