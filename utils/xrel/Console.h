//===- Console.h - Messages and progress on stderr --------------*- C++ -*-===//

#ifndef XREL_TOOL_CONSOLE_H
#define XREL_TOOL_CONSOLE_H

#include "Words.h"

#include <chrono>
#include <string>
#include <vector>

namespace xrel::tool {

/// The statuses that are the tool's own.
inline constexpr int FatalStatus = 1;
inline constexpr int RefusedStatus = 2;

/// Each prints one line. Only die() ends the process.
void printNote(const std::string &Message);
void printFatal(const std::string &Message);
[[noreturn]] void die(const std::string &Message);

/// A note, and below it some lines that are indented.
void printNote(const std::string &Message,
               const std::vector<std::string> &Details);

/// Whether \p Descriptor is a terminal that knows escape sequences.
bool isSmartTerminal(int Descriptor);

/// Redraws one line, if stderr is a terminal. Messages erase it.
void showStatus(const std::string &Line);
void clearStatus();

/// A line that counts up while stderr is a terminal. Messages erase it.
class Progress {
public:
  explicit Progress(size_t Total);
  ~Progress();
  Progress(const Progress &) = delete;
  Progress &operator=(const Progress &) = delete;

  void advance();

private:
  const size_t Total;
  const bool Enabled;
  size_t Done = 0;
  std::chrono::steady_clock::time_point Due;
};

} // namespace xrel::tool

#endif // XREL_TOOL_CONSOLE_H
