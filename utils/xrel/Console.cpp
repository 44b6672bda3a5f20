//===- Console.cpp - Messages and progress on stderr ----------------------===//

#include "Console.h"

#include "support/System.h"

#include <cinttypes>
#include <cstdio>
#include <cstdlib>
#include <sys/ioctl.h>
#include <unistd.h>
#include <utility>

namespace xrel::tool {
namespace {

/// Fewer files than this are read before anyone could see a count.
constexpr size_t LeastForProgress = 100;

bool ProgressShown = false;

void write(const std::string &Bytes) {
  const SignalShield Shield;
  if (std::exchange(ProgressShown, false))
    writeAll(STDERR_FILENO, "\r\033[K");
  writeAll(STDERR_FILENO, Bytes);
}

bool canRedrawLine() {
  const char *Terminal = std::getenv("TERM");
  return isatty(STDERR_FILENO) &&
         (!Terminal || std::string_view(Terminal) != "dumb");
}

} // namespace

std::string printable(std::string_view Raw) {
  std::string Result;
  while (!Raw.empty()) {
    const size_t Length = printableLength(Raw);
    if (Length)
      Result += Raw.substr(0, Length);
    else
      Result += "\\x" + hexKey(static_cast<unsigned char>(Raw[0])).substr(14);
    Raw.remove_prefix(Length ? Length : 1);
  }
  return Result;
}

std::string counted(uint64_t Count, std::string_view One,
                    std::string_view Many) {
  std::string Result = std::to_string(Count) + " ";
  Result += Count == 1 || Many.empty() ? One : Many;
  return Count != 1 && Many.empty() ? Result + "s" : Result;
}

std::string hexKey(uint64_t Key) {
  char Digits[17];
  std::snprintf(Digits, sizeof(Digits), "%016" PRIx64, Key);
  return Digits;
}

void printNote(const std::string &Message) {
  write("xrel: note: " + printable(Message) + "\n");
}

void printNote(const std::string &Message,
               const std::vector<std::string> &Details) {
  printNote(Message);
  for (const std::string &Line : Details)
    write("  " + printable(Line) + "\n");
}

void showStatus(const std::string &Line) {
  if (!canRedrawLine())
    return;
  // A line that wraps cannot be erased.
  winsize Window = {};
  ioctl(STDERR_FILENO, TIOCGWINSZ, &Window);
  write(Line.substr(0, Window.ws_col ? Window.ws_col - 1 : Line.size()));
  ProgressShown = true;
}

void clearStatus() { write(""); }

void printFatal(const std::string &Message) {
  write("xrel: fatal: " + printable(Message) + "\n");
}

void die(const std::string &Message) {
  printFatal(Message);
  std::exit(FatalStatus);
}

Progress::Progress(size_t Total)
    : Total(Total), Enabled(Total >= LeastForProgress) {}

Progress::~Progress() { clearStatus(); }

void Progress::advance() {
  ++Done;
  if (!Enabled || std::chrono::steady_clock::now() < Due)
    return;
  Due = std::chrono::steady_clock::now() + std::chrono::milliseconds(100);
  showStatus("Reading graph " + std::to_string(Done) + " of " +
             std::to_string(Total));
}

} // namespace xrel::tool
