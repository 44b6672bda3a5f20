//===- System.h - Files and the environment, unnoticed ----------*- C++ -*-===//
//
// These make system calls directly, so none is a cancellation point, takes a
// lock, or passes through another tool's interceptors. They change errno.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_SUPPORT_SYSTEM_H
#define XREL_SUPPORT_SYSTEM_H

#include "support/Text.h"

#include <cstdint>
#include <string_view>

namespace xrel {

/// An open file that children never inherit.
class File {
public:
  File() = default;
  File(const char *Path, int Flags) { open(Path, Flags); }
  ~File();
  File(const File &) = delete;
  File &operator=(const File &) = delete;

  bool open(const char *Path, int Flags);
  /// Takes over a descriptor that closes on exec, or -1.
  bool adopt(long Descriptor);
  explicit operator bool() const { return Number >= 0; }
  int descriptor() const { return Number; }

private:
  int Number = -1;
};

/// Appends the file's bytes. Fails with EFBIG past \p MaxSize.
bool readFile(const char *Path, Text &Into, size_t MaxSize);

/// Call under a SignalShield.
bool writeAll(int Descriptor, std::string_view Bytes);

/// Appends the target of a symbolic link.
bool readLink(const char *Path, Text &Into);

/// Makes a folder and its parents, and returns whether it can be written to.
bool makeFolders(std::string_view Path);

/// A permanent copy of \p Path that does not depend on the current folder.
const char *absolutePath(std::string_view Path);

/// A permanent copy of a variable, even before libc has set environ. Empty if
/// it is unset, and in a set-user-ID program.
const char *environmentValue(std::string_view Name);

/// Describes an errno value without touching the locale.
const char *errorText(int Error);

void closeDescriptorsFrom(int First);

/// Ends every thread at once, running no exit handlers.
[[noreturn]] void exitProcess(int Status);

} // namespace xrel

#endif // XREL_SUPPORT_SYSTEM_H
