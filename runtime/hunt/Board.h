//===- Board.h - What a hunt shares with the processes of a run -*- C++ -*-===//
//
// For each run, `xrel hunt` makes one sparse file, writes its plans there and
// names it in the environment. Every process maps it, and notes the points that
// it passes and the pauses that it makes, so a crash or a kill loses nothing.
//
// The tool and libxrel_hunt.so come from one build, so the layout is free to
// change. All-zero memory is an empty board. Times are nanoseconds of the real
// CLOCK_MONOTONIC. Everything is Relaxed: the tool only samples a live run, and
// a record's other fields are published by the tables in Places.cpp.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_HUNT_BOARD_H
#define XREL_HUNT_BOARD_H

#include "support/Relaxed.h"
#include "support/Span.h"

#include <cstdint>

namespace xrel::hunt {

inline constexpr char BoardVariable[] = "XREL_HUNT_BOARD";

using Time = int64_t;
inline constexpr Time Microsecond = 1000, Millisecond = 1000 * Microsecond,
                      Second = 1000 * Millisecond;

/// The first few visits to a point are news: they show that the program is
/// getting somewhere, which a loop's later rounds do not.
inline constexpr uint32_t VisitsThatAreNews = 4;

/// A timeout or timer further off than this is taken for a test runner's limit.
inline constexpr Time LongestExpectedWait = 60 * Second;

/// How much of its sleeps and timeouts each thread skips when it is hurried.
inline constexpr Time TimeToSkip = 3600 * Second;

/// What a thread does at a place.
enum class Deed : uint8_t {
  Start,
  End,
  Lock,
  Unlock,
  Wait,
  Signal,
  Sleep,  ///< Also yields, and polls descriptors.
  Spawn,  ///< A thread or a process.
  Access, ///< Reads or writes data that a wait depends on.
  Other,
};

/// An array that only grows. Records are numbered from 1.
template <typename T, uint32_t Capacity> struct List {
  Relaxed<uint32_t> Wanted;
  T Records[Capacity];

  /// The first of \p Count new records, or zero if there is no room.
  uint32_t add(uint32_t Count = 1) {
    const uint32_t Before = overflowed() ? Capacity : Wanted.add(Count);
    return Before + Count <= Capacity ? Before + 1 : 0;
  }
  bool overflowed() const { return Wanted > Capacity; }
  uint32_t size() const { return overflowed() ? Capacity : Wanted.get(); }
  bool has(uint32_t Number) const { return Number && Number <= size(); }
  T &operator[](uint32_t Number) { return Records[Number - 1]; }
  const T &operator[](uint32_t Number) const { return Records[Number - 1]; }
};

/// Twice the number of a Place, plus 1 for the point after its call.
using PointNumber = uint32_t;

/// Where a thread can be held: just before a call, or just after it.
struct Point {
  Relaxed<uint32_t> Visits;
  /// The first visit that was made with other threads about, or zero.
  Relaxed<uint32_t> FirstInCompany;
  Relaxed<int32_t> LastTid;
  Relaxed<Time> LastAt;
  /// The Pauses that name it are among these.
  uint32_t FirstPause, LastPause;
  // These describe the first visit, or the first in company if there was one.
  Relaxed<uint32_t> Era;
  Relaxed<Time> SeenAt;
  Relaxed<uint32_t> Thread; ///< As in reports.
  /// The point before the innermost lock that the thread held, or zero.
  Relaxed<PointNumber> Section;
  Relaxed<uint8_t> LocksHeld;
  Relaxed<bool> ManyThreads;
};

/// One call, by one call path, on one kind of thread: those that were spawned
/// at one Place. Its key is the same in every run of a build.
struct Place {
  static constexpr unsigned MostFrames = 12;

  Relaxed<uint64_t>
      Key; ///< Even. A point's key adds 1 for After. Zero: unused.
  uint32_t Process;
  Deed What;
  bool InHandler; ///< Of a signal.
  uint8_t FrameCount;
  char Call[41];
  /// Return addresses, innermost first. A thread's start and end have those of
  /// its spawn.
  struct {
    uint32_t Module, Offset;
  } Frames[MostFrames];
  Point Points[2]; ///< Before and after.
};

/// A thread, by its number in reports, and the last point that it passed.
struct Sighting {
  uint32_t Thread;
  PointNumber At;
};

/// For a Pause::Visit: the first once another pause of the trial has begun. It
/// finds a visit whose number differs from run to run.
inline constexpr uint32_t NextVisit = 0;

/// An order to hold a thread, and what came of it.
///
/// The pauses of one trial may overlap, and end in the order in which they are
/// listed. Those of different trials never overlap.
struct Pause {
  uint64_t Point;
  uint32_t Trial;
  uint32_t Visit; ///< Hold at this visit, or failing that at a later one.
  Time Longest;
  /// End it once the others have only repeated themselves for this long.
  Time Patience;
  bool Gathers;  ///< Hold every thread that comes meanwhile, too.
  bool Stubborn; ///< Last the Longest time, even if all others are blocked.

  enum Phase : uint8_t {
    Planned,
    Holding,
    AllBlocked, ///< This and the rest say why it ended.
    NoNews,
    TimeUp,
  };
  Relaxed<Phase> State;
  Relaxed<uint32_t> Held; ///< How many threads.
  Sighting Who;
  uint32_t AtVisit;
  Relaxed<Time> Began, Until, Ended;
  Sighting Others[4]; ///< Where the others had got to by the end.
  /// The visits that other threads made meanwhile, each point's first.
  struct Passage {
    Relaxed<PointNumber> At;
    uint32_t Visit;
  } Passed[24];
};

/// The pauses for one process, which finds its plan by its command line.
struct Plan {
  enum Scope : uint8_t {
    Exact,  ///< For the next process of this program with these arguments.
    Loose,  ///< The same, or else for one whose arguments are in no plan.
    Shared, ///< For all that match. A zero Program or Arguments matches any.
  };
  uint64_t Program, Arguments;
  Scope For;
  Relaxed<bool> Taken;
  uint32_t FirstPause, PauseCount;
  /// No timed wait of the unpaused run lasted this long.
  Time LongWait;
};

/// A process from its exec to its end, and the children that it forks.
struct Process {
  Relaxed<int32_t> Pid; ///< Set last.
  int32_t Parent;
  uint32_t Module, Plan;
  uint64_t Program, Arguments; ///< Hashes of its file's name and of its words.
  char Command[96];            ///< As much of its words as fits.
  uint32_t FirstPause, PauseCount; ///< Its own copies of the plan's.
  Time Began;
  Relaxed<Time> Ended, LastNews, LastPause;
  Relaxed<int32_t> Status; ///< Plus one, once it has called exit.
  Relaxed<bool> Instrumented;
  Relaxed<bool> ForkLocks; ///< A forked child has locked or waited.
  Relaxed<bool> Probe;     ///< Count Pulse::Changes.
  Relaxed<uint32_t> PausesHolding, TrialHolding;

  // See Timeout.h.
  /// Threads in a sleep or a wait that will soon time out, and in a sleep.
  Relaxed<uint32_t> Dozing, Sleeping;
  Relaxed<Time> LastDoze, SlicesEnd, AlarmDue, TimerDue;
  Relaxed<Time> SocketTimeout; ///< The longest that it has set.
  Relaxed<bool> Hurry;
  Relaxed<Time> Skew;
};

struct Fork {
  Relaxed<int32_t> Pid;
  Relaxed<uint32_t> Process;
};

/// Counts from which the tool tells a thread that spins from one that works.
/// Threads whose numbers collide share one.
struct alignas(64) Pulse {
  Relaxed<uint32_t> Visits, Polls, Signals;
  Relaxed<uint32_t> Changes; ///< Visits in a state that it was not in lately.
  Relaxed<bool> InTimedCall;
};

struct ModuleName {
  uint64_t Build; ///< Module::Key.
  char Path[504];
};

struct Board {
  static constexpr uint64_t Layout =
      sizeof(Place) << 32 | sizeof(Pause) << 16 | sizeof(Process);
  uint64_t Magic; ///< Layout.
  bool IsRepeat;  ///< See HuntLink.
  /// The last moment at which a thread of any process was held.
  Relaxed<Time> LastPause;
  List<Plan, 1U << 14> Plans;
  List<Pause, 1U << 15> Pauses;
  List<Process, 1U << 16> Processes;
  List<Fork, 1U << 16> Forks;
  List<ModuleName, 1U << 15> Modules;
  List<Place, 1U << 18> Places;
  mutable Pulse Pulses[4096];

  Pulse &pulseOf(uint32_t Tid) const { return Pulses[Tid % 4096]; }
  Span<Pause> pausesOf(const Process &Whose) {
    if (!Pauses.has(Whose.FirstPause) ||
        Whose.PauseCount > Pauses.size() - Whose.FirstPause + 1)
      return {};
    return {&Pauses[Whose.FirstPause], Whose.PauseCount};
  }
};

} // namespace xrel::hunt

#endif // XREL_HUNT_BOARD_H
