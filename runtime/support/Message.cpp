//===- Message.cpp - Messages about xrel itself ---------------------------===//

#include "support/Message.h"

#include "support/Errno.h"
#include "support/Output.h"
#include "support/Strings.h"

#include <cstdarg>
#include <cstdio>

namespace xrel {
namespace {

[[gnu::format(printf, 2, 0)]] void
printLine(std::string_view Prefix, const char *Format, va_list Arguments) {
  const ErrnoSaver Errno;
  char Line[768];
  char *Body = std::copy(Prefix.begin(), Prefix.end(), Line);
  const int Room = static_cast<int>(sizeof(Line) - Prefix.size());
  char *End =
      Body + std::clamp(vsnprintf(Body, Room, Format, Arguments), 0, Room - 1);
  while (Body != End) {
    const size_t Length = printableLength(std::string_view(Body, End - Body));
    if (Length)
      Body += Length;
    else
      *Body++ = '?';
  }
  *End++ = '\n';
  Output().write(std::string_view(Line, End - Line));
}

} // namespace

void note(const char *Format, ...) {
  va_list Arguments;
  va_start(Arguments, Format);
  printLine("xrel: note: ", Format, Arguments);
  va_end(Arguments);
}

void fatal(const char *Format, ...) {
  va_list Arguments;
  va_start(Arguments, Format);
  printLine("xrel: fatal: ", Format, Arguments);
  va_end(Arguments);
  exitProcess(1);
}

} // namespace xrel
