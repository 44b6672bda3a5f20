//===- scenario.h - Many small programs in one executable -------*- C++ -*-===//
//
// Compiling costs far more than running, so a test file holds many scenarios,
// and %check runs each in a process of its own. The file defines scenarios(),
// which calls expect() for each; this header defines main().
//
//   ./test          lists the scenarios and what each expects
//   ./test NAME     runs one
//
//===----------------------------------------------------------------------===//

#ifndef XREL_TEST_SCENARIO_H
#define XREL_TEST_SCENARIO_H

#include "threads.h"

#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <initializer_list>

/// What xrel must say about a scenario. check.py defines each.
using Verdict = const char *;
inline constexpr Verdict Error = "error", Warning = "warning",
                         Silent = "silent", Reported = "reported",
                         NoError = "no-error", Hang = "hang";

struct Details {
  const char *Options = "";
  /// If not zero, how many reports of the expected grade there must be.
  int Reports = 0;
  /// Texts that the reports must contain.
  std::initializer_list<const char *> Mentions = {};
};

/// Starts the names of the scenarios that follow.
inline const char *Group = "";
inline const char *ChosenScenario;
inline void (*ChosenBody)();

inline void expect(Verdict Wanted, const char *Name, void (*Body)(),
                   const Details &More = {}) {
  char FullName[200];
  std::snprintf(FullName, sizeof FullName, "%s%s%s", Group, *Group ? "/" : "",
                Name);
  if (ChosenScenario) {
    if (std::strcmp(ChosenScenario, FullName) == 0)
      ChosenBody = Body;
    return;
  }
  std::printf("%s\t%s\t%s\t%d", FullName, Wanted, More.Options, More.Reports);
  for (const char *Text : More.Mentions)
    std::printf("\t%s", Text);
  std::printf("\n");
}

/// Stops a scenario that did not go as it was written to.
inline void require(bool Holds, int Line = __builtin_LINE()) {
  if (Holds)
    return;
  std::fprintf(stderr, "the requirement on line %d does not hold\n", Line);
  std::abort();
}

static void scenarios();

int main(int Argc, char **Argv) { // NOLINT(misc-definitions-in-headers)
  ChosenScenario = Argc > 1 ? Argv[1] : nullptr;
  scenarios();
  if (!ChosenScenario)
    return 0;
  if (!ChosenBody) {
    std::fprintf(stderr, "there is no scenario '%s'\n", ChosenScenario);
    return 2;
  }
  ChosenBody();
  std::puts("finished");
}

#endif // XREL_TEST_SCENARIO_H
