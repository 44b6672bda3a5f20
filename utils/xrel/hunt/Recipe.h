//===- Recipe.h - The pauses that made a run go wrong -----------*- C++ -*-===//
//
// A recipe is told in two ways: as a sentence, and as the --pause flags of a
// command that makes the same pauses again. docs/hunt.md lists the fields.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_TOOL_HUNT_RECIPE_H
#define XREL_TOOL_HUNT_RECIPE_H

#include "CommandLine.h"
#include "hunt/Attempt.h"
#include "hunt/Catalog.h"

#include <optional>

namespace xrel::tool {

/// A pause that was made.
struct MadePause {
  Order Given; ///< With the visit at which it came.
  const KnownPoint *At;
  uint32_t Thread, Threads; ///< The first that it held, and how many.
  uint32_t Trial;
  Time Began, Lasted;
  std::string Program;
  uint64_t Arguments; ///< Zero if the program's name is enough.
  Time Duration;      ///< Of the unpaused process.
};

using Recipe = std::vector<MadePause>;

/// The pauses that \p Process made, trial by trial in the order of time. If it
/// made none, those of the processes that ran beside it, or else of them all.
Recipe recipeOf(const Attempt &Run, uint32_t Process, const Catalog &Known);

/// "pool.cpp:41", or in a wrapper "mutex.c:7 (called from pool.cpp:41)".
std::string placeText(const KnownPoint &At, Catalog &Known);
/// "at pool.cpp:41 in Pool::run, between its test and its wait".
std::string pointText(const KnownPoint &At, Catalog &Known);
/// "thread 2 was held at ...", one for each pause.
std::vector<std::string> sentencesOf(const Recipe &Made, Catalog &Known);

/// One line for the shell. With \p Runs, it tries that often.
std::string commandFor(const Recipe &Made, Catalog &Known,
                       const Settings &Asked, unsigned Runs = 0);

/// The value of one --pause flag.
struct PauseFlag {
  struct Caller {
    std::string Function;
    uint32_t Line; ///< Zero for any.
  };

  Order Given;
  std::string File, Function, Call, Program;
  std::vector<Caller> Callers; ///< Innermost first, with gaps.
  uint32_t Line = 0;
  bool After = false;
  uint64_t Arguments = 0;
  Time Duration = 0;

  /// Dies if \p Fields is wrong.
  explicit PauseFlag(const std::string &Fields);

  bool hasCall(const KnownPoint &Point) const;
  /// Nothing unless \p Point is one that this could mean in another build. Of
  /// those, the least distant is the likeliest.
  std::optional<uint32_t> distance(const KnownPoint &Point,
                                   Catalog &Known) const;
};

/// "12 ms", "3.5 s".
std::string lengthText(Time Length);

} // namespace xrel::tool

#endif // XREL_TOOL_HUNT_RECIPE_H
