//===- Coverage.h - What was checked, and what was not ----------*- C++ -*-===//
//
// Silence means little unless one knows what was seen. These facts go to the
// graph file, and the tool sums them up; the runtime never prints them. Noting
// one is lock-free.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_REPORT_COVERAGE_H
#define XREL_REPORT_COVERAGE_H

#include "graph/Graph.h"

#include <string_view>

namespace xrel {

/// Counts for the processes of one program.
struct Coverage {
  /// Those with code from the plugin, and those that were only intercepted.
  uint64_t Recompiled = 0, Preloaded = 0;
  uint64_t Checked = 0; ///< Those that used a primitive that xrel knows.
  uint64_t Threads = 0;
};

/// How a module was found to have primitives that xrel does not see.
enum class Unseen : uint8_t {
  Futex,  ///< It slept on a futex, outside any operation that has hooks.
  Yield,  ///< It spun on sched_yield there.
  Inline, ///< It imports the slow path of a lock whose fast path is inline.
};

/// What xrel does see of a module.
enum class Sight : uint8_t {
  Preloaded,  ///< Its calls to other modules.
  Described,  ///< Those, and others' calls to it, which have rows.
  Recompiled, ///< All that the plugin knows.
};

struct BlindSpot {
  Unseen How;
  Sight As;
  std::string_view Module;
  std::string_view Function; ///< The one that blocked, or the slow path.
};

/// Says so of the module that \p Address lies in.
void noteModule(const void *Address, Sight As);
/// Whether that module was noted as Sight::Recompiled.
bool isRecompiled(const void *Address);
void noteThread();
/// \p At is a use with no class, whose stack shows who blocked.
void noteUnseenWait(Unseen How, UseId At);
/// \p Function must last.
void noteInlineLocks(const void *Address, const char *Function);

/// In the child of a fork.
void resetCoverage();

class Describer;
class GraphWriter;

/// Tells \p Names what writeCoverage() will ask.
void wantCoverage(Describer &Names);
/// Writes the records that follow `program`.
void writeCoverage(Describer &Names, GraphWriter &Out);

} // namespace xrel

#endif // XREL_REPORT_COVERAGE_H
