//===- Lock.h - Typical locks -----------------------------------*- C++ -*-===//
//
// The model of every lock that its holder releases: mutexes, rwlocks, spinlocks
// and annotated locks. An acquisition is checked before the thread blocks. It
// adds an edge from the innermost held lock, enters the history, and is pushed.
// A lock that was only tried cannot have blocked, so it is just pushed.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_PRIMITIVES_LOCK_H
#define XREL_PRIMITIVES_LOCK_H

#include "crossrelease/Dependencies.h"
#include "data/Order.h"

namespace xrel {

/// What the cache has for taking \p Lock, in this life or an earlier one, on
/// top of \p Below.
inline KnownChain *findChain(Context &T, const HeldLock &Below,
                             const void *Lock, uint64_t Path) {
  return T.Chains.find(chainKey(Below.Chain, Lock, Path));
}

/// Whether the acquisition that \p Known stands for has nothing new to record.
inline bool isCurrent(const Context &T, const KnownChain &Known) {
  return XREL_LIKELY(Known.Seen == T.Time.epoch());
}
inline bool isCurrent(const Context &T, const KnownChain *Known) {
  return XREL_LIKELY(Known && Known->isSameLife()) && isCurrent(T, *Known);
}

/// Fails only if a signal handler got in the way.
inline bool pushKnown(Context &T, const HeldLock &Below, const void *Lock,
                      const KnownChain &Known) {
  return T.Held.tryPushOn(Below, Lock, Known.What.Chain, Known.What.Identity,
                          Known.What.How);
}

/// The fast path: pushes the lock if there is nothing else to do.
inline bool acquireKnown(Context &T, const void *Lock, uint64_t Path) {
  const HeldLock &Below = T.Held.top();
  const KnownChain *Known = findChain(T, Below, Lock, Path);
  return isCurrent(T, Known) && pushKnown(T, Below, Lock, *Known);
}

/// The same, going by the lock's own copy, which lies in \p Of.
inline bool acquireKnown(Context &T, const void *Lock, uint64_t Path, Tag Of) {
  const HeldLock &Below = T.Held.top();
  const Label Identity = Of.LabelWord->get();
  const uint64_t Chain = extendChain(Below.Chain, Lock, Identity, Path);
  const Usage How = ChainCache::findInLock(Of, Chain, T.Time.epoch());
  return How.use() && T.Held.tryPushOn(Below, Lock, Chain, Identity,
                                       How.under(T.Time.now().bits()));
}

inline void push(Context &T, const void *Address, const Resolved &Lock) {
  T.Held.push(Address, Lock.Chain, Lock.Identity, Lock.How);
  T.Handed.accept(T.Time, Address);
}

void addEdgesAgain(Context &T, size_t Depth, const void *Lock,
                   const KnownChain &Known);

/// Records a chain, under the outermost \p Depth held locks, of which only the
/// time is new.
inline void recordAgain(Context &T, size_t Depth, const void *Lock,
                        KnownChain &Known) {
  beforeLock(T, Known.What.Identity.lockClass(), T.Held.outermost(Depth));
  const Usage How = Known.What.How = Known.What.How.under(T.Time.now().bits());
  Known.Seen = T.Time.epoch();
  if (XREL_LIKELY(How.has(Usage::Blocks)) &&
      remember(T, Known.What.Chain, T.Held.outermost(Depth),
               {Lock, Known.What.Object, How.use()}) &&
      XREL_UNLIKELY(Depth || How.has(Usage::Queues)))
    addEdgesAgain(T, Depth, Lock, Known);
}

/// The same, and pushes the lock.
inline void acquireAgain(Context &T, const void *Lock, KnownChain &Known) {
  T.beforeRecording();
  recordAgain(T, T.Held.size(), Lock, Known);
  push(T, Lock, Known.What);
}

/// Records and pushes a new mutex that is just like the one at its address that
/// \p Known is for. Otherwise does nothing, and returns false.
bool acquireSuccessor(Context &T, const void *Lock, KnownChain &Known,
                      uint64_t Path);

struct Acquired {
  UseId At;      ///< Zero if the lock is not checked.
  UseId Earlier; ///< Where the thread took it, if it now blocks on itself.
};

/// Checks the acquisition and pushes the lock. \p Blocks is false for a try or
/// a timed form that has succeeded.
Acquired acquire(const Call &C, bool Shared, bool Blocks = true);

/// The path of an acquisition that is only supposed, since the same call may
/// also be recorded as a try.
inline constexpr uint64_t SupposedPath = UINT64_MAX;

/// Checks an acquisition under the outermost \p Depth held locks, as if it
/// happened, but pushes nothing.
Acquired mayAcquire(const Call &C, bool Shared, size_t Depth);

/// Takes again, after a wait, the lock that \p Dropped was the entry for. With
/// \p OnlyCheck, before the wait, it only adds the edges.
void retake(const Call &Waiting, const HeldLock &Dropped, bool OnlyCheck);

/// Returns false if the lock is not on the held stack.
inline bool release(Context &T, const void *Lock) {
  const HeldLock *Entry = T.Held.find(Lock);
  if (Entry)
    T.Held.remove(*Entry);
  return Entry;
}

/// Pops a lock that was pushed for an attempt that then failed.
inline void abandon(Context &T, const void *Lock) { T.Held.popIfTop(Lock); }

/// std::lock takes several locks in no order. It blocks on whichever it could
/// not get, holding none of the rest, so each of its tries depends on what is
/// held outside.
class LockAll {
public:
  void begin(const Context &T) {
    if (!Depth++)
      Outside = T.Held.size();
  }
  void end() { Depth -= Depth > 0; }

  /// Call for each try that succeeds, before it is pushed.
  Acquired checkTry(const Call &C, bool Shared) const {
    return isKnown(C.T, C.Object, C.Path) ? Acquired{}
                                          : mayAcquire(C, Shared, Outside);
  }
  /// Whether that has nothing to do.
  bool isKnown(Context &T, const void *Lock, uint64_t Path) const {
    return !Depth ||
           (Outside <= T.Held.size() &&
            isCurrent(T, findChain(T, T.Held.outermost(Outside).end()[-1], Lock,
                                   Path ^ SupposedPath)));
  }

private:
  uint32_t Depth, Outside;
};

} // namespace xrel

#endif // XREL_PRIMITIVES_LOCK_H
