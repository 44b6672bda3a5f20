//===- WaitGraph.h - Which threads keep which from going on -----*- C++ -*-===//
//
// A thread is blocked by each holder of the lock that it wants, and by the
// thread that it joins. In a condition wait it is blocked by the holder of its
// mutex, since it cannot return without that, signalled or not. An event has no
// holder. The graph is as true as the samples that it is made from.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_HANG_WAITGRAPH_H
#define XREL_HANG_WAITGRAPH_H

#include "hang/Sample.h"

namespace xrel {

class WaitGraph {
public:
  /// The samples must outlive the graph and stay as they are, but for Involved.
  explicit WaitGraph(Span<Sample> All);

  /// The thread that \p Waiter waits for, or null. Prefers one that is
  /// Involved, then one that waits too.
  Sample *blockerOf(const Sample &Waiter) const;

  /// The thread that holds \p Lock for itself alone, or null.
  Sample *holderOf(const void *Lock) const;

  /// Whether \p Start is on a cycle of blockers.
  bool isOnCycle(const Sample &Start) const;

  /// Leaves Involved set only on threads that are on a cycle of Involved
  /// threads, or wait for one that is. Returns whether there are any.
  bool keepCycles() const;

private:
  /// A thread's tie to an address, a pthread_t or a kernel thread number.
  struct Claim {
    uintptr_t Key;
    Sample *By;
    const HeldLock *Entry; ///< Null unless it holds a lock there.
  };

  Span<const Claim> claimsOn(uintptr_t Key) const;
  Sample *ownerOf(const void *Mutex) const;
  Sample *bestHolder(const Sample &Waiter) const;

  Span<Sample> All;
  Vector<Claim> Claims; ///< Sorted by key.
};

/// Whether a thread in a condition wait has been woken, and wants its mutex.
bool isRetaking(const Sample &Waiter);

/// Calls confirmWait() on each sample.
void confirmWaits(Span<Sample> All);

} // namespace xrel

#endif // XREL_HANG_WAITGRAPH_H
