//===- Options.h - XREL_OPTIONS ---------------------------------*- C++ -*-===//
//
// One table drives parsing and help=1, and a test holds docs/options.md to it.
// The syntax is the sanitizers': key=value pairs, with optional quotes around
// the value, separated by colons, commas or white space.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_SUPPORT_OPTIONS_H
#define XREL_SUPPORT_OPTIONS_H

#include "support/Span.h"

#include <cstdint>
#include <string_view>

namespace xrel {

enum class Mode : uint8_t { Efficient, Strong, Predict };
enum class FailLevel : uint8_t { Error, Warning, Never };
enum class HangAction : uint8_t { Exit, Abort, Wait, Ignore };
enum class ColorChoice : uint8_t { Auto, Always, Never };

struct Options {
  Mode Detection = Mode::Predict;
  FailLevel FailOn = FailLevel::Error;
  HangAction OnHang = HangAction::Exit;
  ColorChoice Color = ColorChoice::Auto;
  bool TimedWaits = false;
  bool Cache = true;
  bool HaltOnError = false;
  bool Quiet = false;
  bool PrintGraph = false;
  bool PrintStats = false;
  bool PrintSuppressions = false;
  bool Help = false;
  int ExitCode = 66;
  unsigned HangAfter = 750;  ///< Milliseconds.
  unsigned StallWarning = 5; ///< Seconds. Zero means never.
  // These point into the parsed text, and are not terminated.
  std::string_view GraphDir, LogPath, Suppressions, Symbolizer;
};

struct OptionInfo {
  std::string_view Name;
  std::string_view Values; ///< "a|b|c", "0..255" or "PATH".
  std::string_view Default;
  std::string_view Help;
  bool (*Parse)(const OptionInfo &Self, std::string_view Value, Options &Into);
};

Span<const OptionInfo> optionTable();

/// One terminated line that names what is wrong and the valid choices.
struct OptionError {
  char Message[512];
};

/// Applies \p Text to \p Into. A later value replaces an earlier one. Pure.
bool parseOptions(std::string_view Text, Options &Into, OptionError &Error);

/// Reads XREL_OPTIONS, even before libc has set environ, and directs messages
/// to log_path. Ends the process if an option is wrong. Call once, before
/// anything else reads options().
void loadOptions();

namespace detail {
[[gnu::visibility("hidden")]] extern Options ProcessOptions;
} // namespace detail

/// The defaults, until loadOptions() has run.
inline const Options &options() { return detail::ProcessOptions; }

} // namespace xrel

#endif // XREL_SUPPORT_OPTIONS_H
