//===- Graph.h - The graph of lock classes ----------------------*- C++ -*-===//
//
// Classes, the places that use them, and the edges between them with their
// witnesses. Every member function is lock-free and may be called from any
// thread; nothing is ever removed. An all-zero Graph is empty: make one as a
// global, or with allocate<Graph>().
//
// Nothing here knows about hooks or live threads, so the xrel tool loads stored
// graphs into the same structure.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_GRAPH_GRAPH_H
#define XREL_GRAPH_GRAPH_H

#include "graph/WitnessSet.h"
#include "support/InternTable.h"
#include "support/Relaxed.h"
#include "support/Stack.h"

#include <atomic>
#include <string_view>

namespace xrel {

/// A class with no name from the compiler is named, when it is first printed,
/// by the stack that made it or else by the static data it lies in.
struct ClassName {
  const char *Text; ///< The name, or else a noun such as "mutex".
  const Stack *MadeAt;
  Location Data;
  uint64_t Place; ///< The key of the site that named it, or zero.
};

struct LockClass {
  ClassName Name;
  /// In the tool, whose keys include it: see ClassInfo. Otherwise zero.
  uint64_t HomeDigest;
  std::atomic<EdgeId> FirstOut, FirstIn;
  /// Nonzero once the class lies on a cycle with others. Classes with the same
  /// number reach each other.
  Relaxed<ClassId> Component;
  /// Whether one of those cycles has a lock in it.
  Relaxed<bool> Risky;
  Relaxed<ClassId> PartOf;       ///< For a subclass, the class that was split.
  Relaxed<uint32_t> LiveThreads; ///< For a class of threads.
  Relaxed<bool> Forgotten;       ///< It was in a history that is gone.
  Relaxed<uint32_t> AwakeUpTo;   ///< See Witness::Dormant.

  /// The role of an event's first waiter, and whether there was another.
  Relaxed<Role> FirstRole;
  Relaxed<bool> HasRoles;
  Relaxed<bool> HasFreeSignals; ///< Ones that follow no wait on it.
  // Owned by whoever holds Topology's flag.
  bool ReachesCycle, FollowsCycle, HasRank;
  uint32_t Visit;
  int64_t Rank;
};

/// One way in which a class is used: an operation, reached by one call path.
struct Use {
  ClassId Class;
  Kind Primitive;
  Access Mode;
  bool Blocks;    ///< False for try and timed forms.
  bool Reentered; ///< The thread already held this recursive lock.
  uint32_t Line;  ///< File and Line are for when Trace cannot be symbolized.
  const char *Call, *Function, *File; ///< Possibly empty, never null.
  const Stack *Trace;                 ///< Possibly null.
  Role Plays = 0;
  /// For a wait for data, a hash of its test. A write has that of the test
  /// that it serves. Otherwise zero.
  Role Tests = 0;
  /// For checks/SignalHandler.h: how many signals had had a handler at its last
  /// look.
  Relaxed<uint8_t> HandlersSeen = 0;

  /// Whether the plugin saw it. If it was only intercepted, the waits that its
  /// code went round are unknown.
  bool isRecompiled() const { return *Function; }
  /// The signal whose handler it runs in, or zero; see Stack::Signal.
  uint8_t inHandlerOf() const { return Trace ? Trace->Signal : 0; }
};

enum class EdgeType : uint8_t { TT, TC, CT, CC };

inline EdgeType edgeType(Kind From, Kind To) {
  return static_cast<EdgeType>(isCrosslock(From) * 2 + isCrosslock(To));
}

struct Edge {
  enum Flag : uint32_t {
    Cyclic = 1U << 0,     ///< It lies on a cycle of classes.
    Risky = 1U << 1,      ///< With Cyclic: a cycle there has a lock in it.
    FromLock = 1U << 2,   ///< Some witness starts at a lock, not an event.
    Ranked = 1U << 3,     ///< Topology's order takes it into account.
    Ascending = 1U << 4,  ///< Within a class: seen towards a higher address.
    Descending = 1U << 5, ///< Within a class: seen in any other direction.
    Incomplete = 1U << 6, ///< A witness unlike the others had to go.
  };

  ClassId From, To;
  EdgeType Type;
  EdgeId NextOut, NextIn, NextUnranked;
  std::atomic<uint32_t> Flags;
  Relaxed<uint32_t> Commits; ///< How often it was committed, up to a few.
  Relaxed<uint8_t> Reported; ///< For CycleFilter.
  WitnessSet Witnesses;

  // Seq_cst: a thread publishes a witness and then tests Cyclic, while another
  // sets Cyclic and then reads the witnesses.
  bool has(uint32_t Bits) const { return (Flags.load() & Bits) == Bits; }
  /// Returns whether any of \p Bits is new.
  bool set(uint32_t Bits) {
    return !has(Bits) && (Flags.fetch_or(Bits) & Bits) != Bits;
  }
};

/// How two objects of one class lie in memory.
enum class Direction : uint8_t { Ascending, Other };

inline Direction directionOf(const void *From, const void *To) {
  return toInteger(From) < toInteger(To) ? Direction::Ascending
                                         : Direction::Other;
}

class Graph {
public:
  /// The class with \p Key, added if need be. Zero past the limit.
  ClassId addClass(uint64_t Key, std::string_view Name,
                   const Stack *MadeAt = nullptr, Location Data = {},
                   uint64_t Place = 0);

  /// The edge between two classes, added if need be. A new edge is not yet
  /// part of any path: give it its witness, then pass it to connect().
  Interned addEdge(ClassId From, ClassId To, EdgeType Type);
  EdgeId findEdge(ClassId From, ClassId To) const;

  /// Links a new edge in, and marks the edges of any cycles that it closes.
  /// Returns whether it lies on one. Of several threads that connect a cycle's
  /// last edges at once, at least one gets true.
  bool connect(EdgeId Id);

  /// Records that a witness of \p Id starts at a lock. Returns whether that
  /// made cycles risky that were not.
  bool markFromLock(EdgeId Id);

  /// Whether a new witness of \p Along, going \p Way, could close a cycle.
  bool isSuspect(const Edge &Along, Direction Way) const {
    if (Along.From != Along.To)
      return Along.has(Edge::Risky);
    // Locks that are only ever nested by address cannot form a cycle.
    const bool Up = Way == Direction::Ascending;
    return Along.has(Up ? Edge::Descending : Edge::Ascending) ||
           !Along.has(Up ? Edge::Ascending : Edge::Descending) ||
           Classes[Along.From].Risky;
  }

  /// Records that a thread signals \p Signalled after waiting on \p Awaited.
  /// Both are class numbers, or objects if they are of one class. \p Borrowed
  /// says that the thread then gave its token back to Awaited.
  void addRelay(uint64_t Signalled, uint64_t Awaited, bool Borrowed = false) {
    addMark(mix(Signalled, Awaited, Borrowed ? BorrowedRelay : Relay));
  }

  /// Whether each of two events is signalled by a waiter on the other, as in a
  /// bounded queue. Such waiters take turns; they do not depend on each other.
  bool isHandshake(uint64_t A, uint64_t B) const;

  /// Records that a thread waited on \p Awaited under the lock that it took at
  /// \p Holding, and knew the signaller to have had that lock and be done with
  /// it. That is how a pool joins the threads that have reported their end.
  void addGuardedWait(ClassId Awaited, UseId Holding) {
    addMark(mix(Awaited, Holding, Guarded));
  }
  bool isGuardedWait(ClassId Awaited, UseId Holding) const {
    return hasMark(mix(Awaited, Holding, Guarded));
  }

  /// Records how a Claim on \p Flag ended that a witness names: whether its
  /// own thread cleared the flag.
  void addClaimEnd(uint32_t Flag, bool ByClaimant) {
    addMark(mix(Flag, ByClaimant, ClaimEnd));
  }
  bool isGate(Claim Made) const {
    return Made.Flag && hasMark(mix(Made.Flag, true, ClaimEnd)) &&
           !hasMark(mix(Made.Flag, false, ClaimEnd));
  }

  /// Calls \p Visit with the number of each edge that leaves \p Class.
  template <typename Function>
  void forEachOut(ClassId Class, Function Visit) const {
    // Seq_cst: see connect().
    for (EdgeId Id = Classes[Class].FirstOut.load(); Id; Id = Edges[Id].NextOut)
      Visit(Id);
  }
  template <typename Function>
  void forEachIn(ClassId Class, Function Visit) const {
    // Seq_cst: see connect().
    for (EdgeId Id = Classes[Class].FirstIn.load(); Id; Id = Edges[Id].NextIn)
      Visit(Id);
  }

  /// For names alone: the class of the call stack that started \p Thread, which
  /// tells apart the callers of a wrapper. Old threads give way, and yield
  /// zero.
  void setSpawner(ThreadId Thread, ClassId Class) {
    Spawners[Thread % std::size(Spawners)] = uint64_t{Thread} << 32 | Class;
  }
  ClassId spawnerOf(ThreadId Thread) const {
    const uint64_t Entry = Spawners[Thread % std::size(Spawners)];
    return Entry >> 32 == Thread ? static_cast<ClassId>(Entry) : 0;
  }

  /// Keyed by the class's stable key.
  InternTable<LockClass, Limit::Classes, 1U << 14> Classes;
  InternTable<Use, Limit::Uses, 1U << 16> Uses;
  InternTable<Edge, Limit::Edges, 1U << 16> Edges;

private:
  friend class Topology;

  enum Mark : uint8_t { Relay, BorrowedRelay, Guarded, ClaimEnd };
  void addMark(uint64_t Hash);
  bool hasMark(uint64_t Hash) const;

  /// Fingerprints, in buckets of four. Old ones give way.
  Relaxed<uint32_t> Marks[1U << 12][4];
  Relaxed<uint64_t> Spawners[1U << 12];

  // Topology's state.
  std::atomic<bool> Ranking;
  std::atomic<EdgeId> Unranked;
  int64_t LowestRank, HighestRank;
  uint32_t LastVisit;
};

} // namespace xrel

#endif // XREL_GRAPH_GRAPH_H
