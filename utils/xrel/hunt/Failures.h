//===- Failures.h - Paused runs that failed without hanging -----*- C++ -*-===//
//
// A pause can make a test's own timeout fire, so these are notes, not findings.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_TOOL_HUNT_FAILURES_H
#define XREL_TOOL_HUNT_FAILURES_H

#include "hunt/Recipe.h"

namespace xrel::tool {

class Failures {
public:
  /// Notes \p Run, which did not hang, if it went worse than the unpaused run.
  void absorb(const Attempt &Run, const Ending &Unpaused, Catalog &Known);

  /// Prints the first few, and counts the rest.
  void print(Catalog &Known, const Settings &Asked) const;

private:
  struct Failure {
    std::string What;
    std::string Culprit; ///< How the paused process ended, in a suite.
    Recipe Made;
    std::vector<std::string> Output;
    size_t Times;
  };

  std::vector<Failure> Kept;
  size_t Others = 0;
};

} // namespace xrel::tool

#endif // XREL_TOOL_HUNT_FAILURES_H
