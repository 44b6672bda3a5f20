//===- ThreadTable.h - What full clocks need to know of threads -*- C++ -*-===//
//
// A clock that has dropped entries may or may not have had one for a given
// thread. Two facts about that thread mostly settle it:
//
//   - The latest of its times that any clock has dropped. A later one that is
//     not in the clock is not known.
//   - Its observer, if only one thread ever learned of it directly, as by a
//     join. Whoever does not know of that moment cannot know of the thread.
//
// The table has a fixed size. A thread keeps its row while it is pinned, by its
// own state or by a witness, since new threads get numbers whose rows are free.
// Lock-free.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_GRAPH_THREADTABLE_H
#define XREL_GRAPH_THREADTABLE_H

#include "graph/Stamp.h"

namespace xrel {

/// A number for a new thread, pinned once.
ThreadId newThreadId();

void pinThread(ThreadId Thread);
void unpinThread(ThreadId Thread);

/// A clock has dropped its entry \p Point.
void noteDropped(Stamp Point);

/// Whether noteObserver() has anything to note when \p By learns of \p Thread.
bool isNewObserver(ThreadId Thread, ThreadId By);

/// From the time \p By on, its thread knows of \p Thread at first hand. Zero
/// stands for any threads.
void noteObserver(ThreadId Thread, Stamp By);

struct ThreadFacts {
  uint64_t Dropped;
  Stamp Observer; ///< Zero if there were several, or the row is gone.
};
ThreadFacts factsOn(ThreadId Thread);

} // namespace xrel

#endif // XREL_GRAPH_THREADTABLE_H
