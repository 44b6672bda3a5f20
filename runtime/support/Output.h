//===- Output.h - Where messages and reports go -----------------*- C++ -*-===//
//
// No descriptor stays open between messages. Nothing here takes a lock.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_SUPPORT_OUTPUT_H
#define XREL_SUPPORT_OUTPUT_H

#include "support/Signals.h"
#include "support/System.h"

#include <initializer_list>
#include <string_view>
#include <sys/types.h>

namespace xrel {

/// Remembers which file stderr is, and applies the option log_path. Until this
/// is called, everything goes to descriptor 2.
void startOutput(std::string_view LogPath);

/// In a forked copy of \p Process that prints on its behalf: closes every
/// descriptor but the one that its text goes to now.
void keepOnlyOutput(pid_t Process);

/// The destination, open for one message.
///
/// A program that closes stderr may get descriptor 2 back for its own data. So
/// a file that has replaced stderr is written to only if it looks like a log.
/// Otherwise text goes to the first stderr if that can still be reached, and
/// else to xrel.PID in the folder for temporary files.
class Output {
public:
  Output();

  bool isTerminal() const;
  void write(std::string_view Bytes) const { writeAll(Descriptor, Bytes); }
  void write(std::initializer_list<std::string_view> Parts) const {
    for (const std::string_view Part : Parts)
      write(Part);
  }

private:
  bool openLog(const char *Prefix, int Flags);

  SignalShield Shield;
  File Opened;
  int Descriptor = -1;
};

} // namespace xrel

#endif // XREL_SUPPORT_OUTPUT_H
