//===- Finding.h - What a report says ---------------------------*- C++ -*-===//
//
// Plain, fully symbolized data that owns nothing and needs neither a graph nor
// a binary. The runtime and the xrel tool render, suppress and store the same
// structures. Strings are raw: escape them for wherever they go.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_REPORT_FINDING_H
#define XREL_REPORT_FINDING_H

#include "graph/Graph.h"
#include "report/Reporter.h"

#include <string_view>

namespace xrel {

/// One function of a stack; each inlined call is its own. What is not known is
/// empty or zero.
struct Frame {
  std::string_view Function, File;
  uint32_t Line = 0, Column = 0;
  std::string_view Module;
  uint64_t Offset = 0;
};

struct ClassInfo {
  uint64_t Key = 0; ///< Zero for no class.
  std::string_view Name;
  /// The source file that defines it and that file's digest, as far as known.
  /// The digest is part of Key.
  std::string_view Home = {};
  uint64_t HomeDigest = 0;
  /// What version 1 of the graph file called it, if not Name. Baselines of that
  /// version hash it.
  std::string_view FormerName = {};

  /// The key without the home, which fingerprints are made of.
  uint64_t localKey() const { return Key ^ HomeDigest; }
};

/// Something that a thread does to a primitive.
struct Operation {
  ClassInfo Class;
  /// Numbers, from 1, the objects of a class that has several in one finding.
  uint32_t Instance = 0;
  Kind Primitive = Kind::None;
  Access Mode = Access::Exclusive;
  bool Blocks = true; ///< False for try and timed forms.
  bool Reentered = false;
  std::string_view Call; ///< "std::mutex::lock", or empty.
  /// Innermost first, from the user's own line to the thread's function.
  Span<const Frame> Frames;
  ThreadId Joined = 0; ///< In a hang, the thread that a join is for.

  /// In a hang, a thread that is not Waiting may have only a call or a stack.
  explicit operator bool() const {
    return Primitive != Kind::None || !Call.empty() || !Frames.empty();
  }
};

/// One thread's part in a finding, or one stored witness of an edge.
///
/// |       | From                         | To             | Holds           |
/// |-------|------------------------------|----------------|-----------------|
/// | cycle | the lock held, or the signal | where it could | other locks, by |
/// |       | that is still to come        | block          | class alone     |
/// | check | see its row in Check.cpp     | the same       |                 |
/// | hang  |                              | where it is    | all its locks   |
struct Step {
  ThreadId Thread = 0; ///< 1 is the main thread. Zero if not known.
  ClassInfo Origin;    ///< The thread's class: where it was made.
  Operation From, To;
  Span<const Operation> Holds;
  ThreadId WaitsFor = 0;        ///< In a hang, the holder or joined thread.
  Doubt Weakness = Doubt::None; ///< This and the rest: see Witness, CycleStep.
  bool Passes = false, Predicted = false, BeforeSpawn = false;
  bool HoldsMore = false;             ///< Holds is not complete.
  ThreadIs State = ThreadIs::Waiting; ///< In a hang.
  Holder Fate = Holder::Present;      ///< In a hang, of the lock's holder.

  EdgeType type() const { return edgeType(From.Primitive, To.Primitive); }
};

/// A point at which a hunt holds a thread: just before a call, or just after.
struct PauseAt {
  ThreadId Thread = 0; ///< Zero if not known.
  bool After = false;
  std::string_view Call; ///< As in an Operation, and so are the frames.
  Span<const Frame> Frames;
};

struct Finding {
  FindingType Type = FindingType::Cycle;
  Severity Level = Severity::Error;
  Doubt Why = Doubt::None;     ///< For a cycle that is a warning.
  Check What = Check::Relock;  ///< For a misuse or a hazard.
  uint64_t Fingerprint = 0;    ///< The same across runs and binaries.
  Novelty Seen = Novelty::New; ///< For a cycle.
  /// Never empty. For a cycle, as in Cycle::Steps; for a check, its parts; for
  /// a hang, one for each stuck thread.
  Span<const Step> Steps;
  /// A hang that is not proved: time ran out, and the steps are all threads.
  bool TimedOut = false;
  /// In a finding that a hunt proved, the pauses that did it. In any other, a
  /// hint: where a hunt should hold threads, to be let go in this order. With
  /// no hint, it holds each step's thread before its To.
  Span<const PauseAt> Pauses = {};
  /// Too doubtful to show. It only aims a hunt, which may prove it.
  bool HintOnly = false;
  /// From a hunt: lines that say how it proved this, or what it tried; and if
  /// it did prove it, the shell command that makes it happen again.
  std::string_view Account = {}, Reproduce = {};

  /// The process's command line and its running GoogleTest case, if known.
  std::string_view Command = {}, Test = {};

  bool isProved() const { return !Reproduce.empty(); }
};

} // namespace xrel

#endif // XREL_REPORT_FINDING_H
