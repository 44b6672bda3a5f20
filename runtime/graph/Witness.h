//===- Witness.h - One occasion on which an edge was made -------*- C++ -*-===//
//
// An edge says that two classes depend on each other somewhere. A witness says
// which thread could have been stuck, when, on which objects, and holding what.
// Cycles are graded by their witnesses.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_GRAPH_WITNESS_H
#define XREL_GRAPH_WITNESS_H

#include "graph/Clock.h"
#include "xrel/abi.h"

#include <cstddef>
#include <cstdint>

namespace xrel {

using abi::Kind;

/// Numbers of records in the Graph. Zero means none.
using ClassId = uint32_t;
using EdgeId = uint32_t;
using UseId = uint32_t;

/// One life of one primitive. A new lock at an old address has another.
using ObjectId = uint64_t;

/// Tells apart the places that wait on one condition variable. Zero if unknown.
using Role = uint8_t;

inline bool isCrosslock(Kind Primitive) { return Primitive >= Kind::CrossLock; }

/// Whether waiters are let go by a signal rather than by a holder's release.
inline bool isEvent(Kind Primitive) { return Primitive > Kind::CrossLock; }

/// How a lock is held or asked for.
enum class Access : uint8_t {
  Exclusive,
  /// A reader that only a writer holding the lock can block.
  Shared,
  /// A reader that also queues behind a waiting writer.
  SharedQueued,
  /// A writer's place in that queue, which it holds while it waits.
  Queue,
};

/// Why a cycle is only a warning. Values are stored in graph files.
enum class Doubt : uint8_t {
  None,             ///< It is an error.
  OneThread,        ///< One thread made edges that would need two.
  Ordered,          ///< One edge was over before another began.
  DifferentObjects, ///< The edges do not meet on the same objects.
  OnlyEvents,       ///< No lock takes part.
  OtherWorker,      ///< Another worker of the pool could serve the request.
  SpareTokens,      ///< The semaphore may never run out.
  NoWriter,         ///< Readers block each other only once a writer waits.
  Unpublished,      ///< No other thread could reach the lock yet.
  NeverWaited,      ///< The wait was skipped without any help from a signal.
  CountedIn,        ///< The waiter may wait only for threads past the lock.
  SeparateRuns,     ///< No single process made all the edges.
  LuckyPoll,        ///< A signal came only because a poll saw a request.
  OtherSignaller,   ///< Of several signals, one that may not have been needed.
  ManyHeld,         ///< A gate may be among the locks that were not listed.
};

struct Hold {
  ObjectId Object;
  ClassId Class;
  Access Mode;
  Kind Primitive;

  /// Its place in HoldList::Unlisted.
  uint32_t bit() const { return 1U << (Object * 0x9e3779b97f4a7c15 >> 59); }
};

/// The locks a thread held, outermost first.
struct HoldList {
  static constexpr unsigned Capacity = 5;

  uint32_t Count;
  uint32_t Unlisted; ///< A Bloom filter of those that did not fit.
  Hold Items[Capacity];

  const Hold *begin() const { return Items; }
  const Hold *end() const { return Items + Count; }
  size_t bytes() const {
    return offsetof(HoldList, Items) + Count * sizeof(Hold);
  }
  void add(const Hold &Item) {
    if (Count < Capacity)
      Items[Count++] = Item;
    else
      Unlisted |= Item.bit();
  }
};

/// A flag that a thread has set from zero; see crossrelease/Claims.h.
struct Claim {
  uint32_t Field, Flag; ///< Hashes, or zero if there is none.
};

/// The last two classes of condition variable that a thread signalled.
struct Woken {
  ClassId Latest, Earlier;

  void add(ClassId Class) {
    if (Class != Latest)
      *this = {Class, Latest};
  }
  bool has(ClassId Class) const { return Class == Latest || Class == Earlier; }
  uint64_t bits() const { return uint64_t{Latest} << 32 | Earlier; }
};

/// The thread At.thread() could be blocked on To, and until it is not, From is
/// not released.
struct Witness {
  ObjectId From, To;
  Stamp At;
  /// For a wait, the signal that ended it. It cannot block after that.
  Stamp Over;
  /// Where From was taken (a typical lock) or is released (a crosslock).
  UseId FromUse;
  UseId ToUse; ///< Where the thread could block.
  ClassId
      ThreadClass; ///< Where the thread was made. Zero if that was not seen.
  Access FromMode, ToMode;
  /// A semaphore that its taker gives back counts as a Kind::CrossLock.
  Kind FromKind, ToKind;
  Doubt Weakness;   ///< Why no cycle through this is an error, if so.
  bool Predicted;   ///< Outside the window that the specification commits.
  bool BeforeSpawn; ///< The thread went on to start the one that releases.
  bool AlsoWaits;   ///< The releaser is among the waiters on From's class.
  Role Bystanders;  ///< The waiters on From that this release does nothing for.
  Woken Asked;      ///< For a wait under a lock, whom the thread woke first.
  /// Nonzero if it was committed before any wait needed the signal, since its
  /// thread was about to be forgotten. It counts only towards errors, and only
  /// once LockClass::AwakeUpTo has reached this number.
  uint32_t Dormant = 0;
  Claim Claimed[2] = {};
  HoldList Others; ///< What else the thread held.
  Clock Known;     ///< Last, because only its used part is copied.

  size_t bytes() const { return offsetof(Witness, Known) + Known.bytes(); }
  /// Whether \p Point, of another thread, came before At.
  bool knows(Stamp Point, bool Guess = true) const {
    return Known.knows(Point, At, Guess);
  }
};

/// What a thread learns when it finds a one-time initialization done. This
/// orders the initializer before it, but not what the initializer's thread did
/// earlier, since any thread might have been first.
inline Stamp initialized(ObjectId Once) { return Stamp::of(Once, 1); }

} // namespace xrel

#endif // XREL_GRAPH_WITNESS_H
