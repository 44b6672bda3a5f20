//===- Console.cpp - Messages and progress on stderr ----------------------===//

#include "Console.h"

#include "support/Signals.h"
#include "support/System.h"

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

} // namespace

void printNote(const std::string &Message) {
  write("xrel: note: " + printable(Message) + "\n");
}

void printNote(const std::string &Message,
               const std::vector<std::string> &Details) {
  printNote(Message);
  for (const std::string &Line : Details)
    write("  " + printable(Line) + "\n");
}

bool isSmartTerminal(int Descriptor) {
  const char *Terminal = std::getenv("TERM");
  return isatty(Descriptor) &&
         (!Terminal || std::string_view(Terminal) != "dumb");
}

void showStatus(const std::string &Line) {
  if (!isSmartTerminal(STDERR_FILENO))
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
