//===- CommandLine.h - What the user asked for ------------------*- C++ -*-===//

#ifndef XREL_TOOL_COMMANDLINE_H
#define XREL_TOOL_COMMANDLINE_H

#include "support/Options.h"

#include <string>
#include <vector>

namespace xrel::tool {

enum class Command : uint8_t { Check, Run, Hunt };

struct Format;

struct Destination {
  std::string Path; ///< "-" for stdout.
  const Format *As;
};

struct Settings {
  Command Action = Command::Check;
  /// XREL_OPTIONS, and over it the flags that have the same names.
  Options Shared;
  /// The paths to check, or the command to run.
  std::vector<std::string> Arguments;
  std::vector<Destination> Outputs;
  std::string Baseline, NewBaseline;
  std::string SourceRoot = ".";
  size_t MaxFileSize = size_t{256} << 20;
  double Timeout = 0; ///< Seconds. Zero for none.
  // For a hunt. A budget of zero was not given.
  double Seconds = 0;
  unsigned Runs = 0, Jobs = 1, Shard = 1, Shards = 1;
  std::string Resume;
  std::vector<std::string> Pauses;
  /// Globs for programs that must have been checked.
  std::vector<std::string> Required;
  bool OnlyFindings = false;
  bool Verbose = false;
  bool Preload = true;
};

/// Exits after --help and --version, and dies on a mistake. The result points
/// into \p Words and the environment.
Settings parseCommandLine(int Count, char **Words);

} // namespace xrel::tool

#endif // XREL_TOOL_COMMANDLINE_H
