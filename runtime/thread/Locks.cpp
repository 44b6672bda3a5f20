//===- Locks.cpp - Taking typical locks -----------------------------------===//
//
// The way taken by a chain that the hooks do not recognize: a new one, a known
// one on new objects, or a known one at a new time.
//
//===----------------------------------------------------------------------===//

#include "thread/Locks.h"

#include "object/Glibc.h"
#include "object/ObjectTable.h"
#include "thread/Dependencies.h"
#include "thread/Handover.h"
#include "thread/HeldLocks.h"
#include "thread/Misuse.h"
#include "thread/Naming.h"

#include <algorithm>

namespace xrel {
namespace {

/// Beyond this many objects on one path, links are filed by pair only.
constexpr uint32_t LinksBySource = 256;

/// One acquisition on its way to the graph and the history.
class Acquisition {
public:
  Acquisition(const Call &C, bool Shared, bool Blocks)
      : C(C), T(C.T), Of(tagOf(C)), Before(labelInUse(C, Of)),
        Identity(Before.with(Label::Used)), Blocks(Blocks),
        Mode(!Shared            ? Access::Exclusive
             : prefersWriters() ? Access::SharedQueued
                                : Access::Shared) {}

  bool isChecked() const { return Before.checked(); }

  /// Checks it under the outermost \p Depth held locks, and fills in the entry
  /// to push. Returns false if there is none.
  bool check(size_t Depth, HeldLock &Entry) {
    Held = {T.Held + 1, Depth};
    Chain = extendChain(T.Held[Depth].Chain, C.Object, Identity, C.Path);
    const uint64_t Salted = Chain + T.Salt + SharedSalt;
    uint64_t Word = T.chainSlot(Chain);
    if (!sameChain(Word, Salted))
      Word = *Of.ChainWord;
    if (!sameChain(Word, Salted)) {
      const UseId How = checkChain();
      if (Retry)
        return Retry = false, check(std::min(Depth, T.held().Size), Entry);
      if (!How)
        return false;
      Word = chainWord(Salted, How);
      T.LiveWords = 2;
      if (Cacheable)
        T.chainSlot(Chain) = Word;
      if (Cacheable && (IsNew || !*Of.ChainWord))
        *Of.ChainWord = Word;
    }
    const bool Private = !Before.has(Label::Used) && isOwnNewObject(T, Before);
    if (Private && IsNew && Repeatable)
      rememberBirth(T.Held[Depth].Chain);
    Entry.Address = C.Object;
    Entry.Chain = Chain + Private;
    Entry.Identity = Private ? Before : Identity;
    Entry.Word = Word;
    return true;
  }

private:
  bool prefersWriters() const {
    return C.Primitive == Kind::RwLock
               ? glibc::RwLock(C.Object).prefersWriters()
               : C.Site.has(abi::PrefersWriters);
  }

  bool isRecursive() const {
    if (C.Primitive == Kind::Mutex)
      return glibc::Mutex(C.Object).isRecursive();
    return C.Primitive == Kind::Callback || C.Site.has(abi::Recursive);
  }

  Target target(UseId How) const {
    return {C.Object, Identity.objectAt(C.Object), How};
  }

  UseId checkChain() {
    if (const unsigned Index = T.Past.find(Chain); Index != History::NotFound) {
      const UseId How = T.Past.useOf(Index);
      if (rememberAgain(T, Index))
        addEdges(How);
      return How;
    }
    IsNew = true;
    if (!hasRoom(T))
      return 0;
    for (HeldLock *Earlier = Held.end(); Earlier-- != Held.begin();)
      if (Earlier->Address == C.Object && !Earlier->Identity.has(Label::Gate)) {
        if (const UseId How = checkAgain(*Earlier); How || Retry)
          return How;
        break;
      }
    if (!Blocks)
      return useFor(C, Identity.lockClass(), Mode, false);
    const UseId How = addEdges(0);
    if (How && !Retry)
      remember(T, Chain, Held, target(How));
    return How;
  }

  /// Deals with a lock that is on the stack already. Returns 0 if this is an
  /// acquisition like any other.
  UseId checkAgain(HeldLock &Earlier) {
    const bool Readers = Mode != Access::Exclusive &&
                         TheGraph.Uses[Earlier.use()].Mode != Access::Exclusive;
    const bool Same = Earlier.Identity.serial() == Identity.serial();
    const bool Harmless = Same && (Readers || isRecursive());
    if (!Same || (!Harmless && !Blocks) ||
        (C.Primitive == Kind::Mutex
             ? Blocks && !isOwner(T, glibc::Mutex(C.Object).owner())
             : !Harmless && !isStillHeld(T, Earlier))) {
      remove(T, Earlier);
      Retry = true;
      return 0;
    }
    if (Readers && Mode == Access::SharedQueued && Blocks)
      return 0;
    const UseId How = useFor(C, Identity.lockClass(), Mode, Blocks, true);
    if (!Harmless && How) {
      Cacheable = false;
      reportRelock(C, How, Earlier);
    }
    return How;
  }

  /// Adds the edges from the held locks, and returns the use.
  UseId addEdges(UseId Known) {
    const HeldLock *Source = innermostSource(Held);
    const bool Queues = Mode == Access::Exclusive && prefersWriters();
    if (!Source && !Queues && Known)
      return Known;

    KnownPath &Path = pathFrom(Source);
    if (Path.Key == PathKey && !Queues &&
        (!Source || linkOnly(Path, *Source))) {
      if (!Source || Path.Links == LinksBySource)
        Repeatable = &Path;
      return Path.Use;
    }
    if (Source && Path.Key != PathKey &&
        dropStaleLocks(T, Identity.lockClass())) {
      Retry = true;
      return 0;
    }
    const UseId How = Path.Key == PathKey ? Path.Use
                      : Known             ? Known
                              : useFor(C, Identity.lockClass(), Mode);
    if (!How)
      return 0;
    if (Queues)
      addQueuedWriter(T, Held, target(How));
    const Recorded Added = dependOnHeld(T, Held, target(How));
    // Only the plain case of one edge from a published lock can be repeated.
    const bool Plain =
        Source && TheGraph.Uses[Source->use()].Blocks &&
        (Source->Identity.has(Label::Used) || !Before.has(Label::Used));
    Path = {PathKey, How, Added.Edge, Plain ? Added.Slot : nullptr, T.Now, 0};
    return How;
  }

  void rememberBirth(uint64_t Below) {
    const HeldLock *Source = innermostSource(Held);
    const Edge *Along = Source ? &TheGraph.Edges[Repeatable->Edge] : nullptr;
    if (Along && Along->From == Along->To)
      return;
    const uint64_t Key = birthKey(Below, C.Object, Before, C.Path);
    T.Births[Key] = {Key,   T.Now,
                     Chain, Source ? Source->object() : 0,
                     Along, Repeatable->Slot};
  }

  KnownPath &pathFrom(const HeldLock *Source) {
    // The gates are the locks that a witness lists besides its source.
    const size_t Others = Held.Size - (Source && Source == Held.end() - 1);
    const size_t Gates = std::min<size_t>(Others, HoldList::Capacity);
    const uint64_t From =
        Source ? Source->use() | (Source->Identity.bits() & Label::Used) << 4
               : 0;
    PathKey = fold((T.Held[Gates].Chain + (Others > Gates)) ^
                       (From << 32 | Identity.lockClass()),
                   C.Path ^ 0xd1b54a32d192ed03);
    return T.Paths[PathKey % ThreadState::PathSlots];
  }

  /// If the path's witness serves but for its objects, records just those.
  bool linkOnly(KnownPath &Path, const HeldLock &Source) {
    if (!Path.Slot || Path.Time != T.Now)
      return false;
    const Edge &Along = TheGraph.Edges[Path.Edge];
    const Direction Way = directionOf(Source.Address, C.Object);
    if (isSuspect(Along, Way))
      return false;
    const bool Few = Path.Links < LinksBySource;
    Path.Links += Few;
    TheLinks.add(
        {Source.object(), Identity.objectAt(C.Object), Path.Slot, T.Now},
        Few || Along.From == Along.To);
    return true;
  }

  const Call &C;
  ThreadState &T;
  const Tag Of;
  const Label Before, Identity;
  const bool Blocks;
  const Access Mode;
  Span<HeldLock> Held;
  uint64_t Chain = 0, PathKey = 0;
  const KnownPath *Repeatable = nullptr; ///< It needed at most a link by pair.
  bool IsNew = false, Cacheable = true;
  bool Retry = false; ///< The held stack was corrected meanwhile.
};

/// The class of an initializer gets an edge as soon as it takes a lock or
/// waits.
bool initializerBlocks(Label Once) {
  // Acquire: pairs with Graph::connect.
  return Once.lockClass() && TheGraph.Classes[Once.lockClass()].FirstOut.load(
                                 std::memory_order_acquire);
}

} // namespace

bool acquire(const Call &C, bool Shared, bool Blocks) {
  Acquisition Taking(C, Shared, Blocks);
  HeldLock Entry;
  if (!Taking.isChecked() || !Taking.check(C.T.held().Size, Entry) ||
      C.T.held().Size == capacity(Limit::HeldLocks))
    return false;
  push(C.T, Entry);
  acceptHandover(C.T, Entry.object());
  return true;
}

void mayAcquire(const Call &C, bool Shared, size_t Depth) {
  // A path of its own, since the same call may also be recorded as a try.
  const Call Supposed{C.T, C.Object, C.Primitive, C.Site, C.From, ~C.Path};
  Acquisition Taking(Supposed, Shared, true);
  HeldLock Unused;
  if (Taking.isChecked())
    Taking.check(Depth, Unused);
}

void retake(const Call &Waiting, const HeldLock &Dropped, bool OnlyCheck) {
  const Use &How = TheGraph.Uses[Dropped.use()];
  const Call Taking = Waiting.on(Dropped.Address, How.Primitive);
  ThreadState &T = Waiting.T;
  // A recursive lock that is held more than once is not given up at all.
  if (How.Reentered || findHeld(T, Dropped.Address)) {
    if (!OnlyCheck && hasRoom(T))
      push(T, Dropped);
  } else if (OnlyCheck) {
    mayAcquire(Taking, How.Mode != Access::Exclusive, T.held().Size);
  } else {
    acquire(Taking, How.Mode != Access::Exclusive);
  }
}

void abandon(ThreadState &T, const void *Lock) {
  if (T.Top.get()->Address == Lock)
    remove(T, *T.Top);
}

void beginOnce(const Call &C) {
  const ObjectRecord *Record = findObject(C.Object);
  if (Record && Record->Birth) {
    const Label Once = Record->LabelWord.get();
    if (!initializerBlocks(Once) ||
        C.T.knows(initialized(Once.objectAt(C.Object))))
      return;
  }
  acquire(C, false);
}

bool endOnce(const Call &C, bool Done) {
  HeldLock *Entry = findHeld(C.T, C.Object);
  if (!Entry)
    return initializerBlocks(tagOf(C, false).label());
  const Label Once = Entry->Identity;
  remove(C.T, *Entry);
  // A once flag has no use for a time of birth, which says here that it is
  // done.
  if (ObjectRecord *Record = Done ? findObject(C.Object) : nullptr)
    Record->Birth = 1;
  if (!initializerBlocks(Once))
    return false;
  if (Done)
    C.T.learn(initialized(Once.objectAt(C.Object)));
  return true;
}

} // namespace xrel
