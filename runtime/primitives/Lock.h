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

#include "crossrelease/Context.h"

namespace xrel {

/// The fast path: pushes the lock if the cache has nothing new to record for
/// it.
inline bool acquireKnown(Context &T, const void *Lock, uint64_t Path) {
  const KnownChain *Known =
      T.Chains.find(chainKey(T.Held.top().Chain, Lock, Path));
  if (__builtin_expect(!Known || !Known->isSameLife() ||
                           Known->Seen != T.Time.epoch(),
                       false))
    return false;
  T.Held.push(Lock, Known->What.Chain, Known->What.Identity, Known->What.How);
  return true;
}

/// The same, going by the lock's own copy, which lies in \p Of.
inline bool acquireKnown(Context &T, const void *Lock, uint64_t Path, Tag Of) {
  const Label Identity = Of.LabelWord->get();
  const uint64_t Chain = extendChain(T.Held.top().Chain, Lock, Identity, Path);
  const Usage How = ChainCache::findInLock(Of, Chain, T.Time.epoch());
  if (How.use())
    T.Held.push(Lock, Chain, Identity, How.under(T.Time.now().bits()));
  return How.use();
}

struct Acquired {
  UseId At;      ///< Zero if the lock is not checked.
  UseId Earlier; ///< Where the thread took it, if it now blocks on itself.
};

/// Checks the acquisition and pushes the lock. \p Blocks is false for a try or
/// a timed form that has succeeded.
Acquired acquire(const Call &C, bool Shared, bool Blocks = true);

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
inline void abandon(Context &T, const void *Lock) {
  if (T.Held.top().Address == Lock)
    T.Held.pop();
}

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
    return Depth ? mayAcquire(C, Shared, Outside) : Acquired{};
  }

private:
  uint32_t Depth, Outside;
};

} // namespace xrel

#endif // XREL_PRIMITIVES_LOCK_H
