//===- System.h - Files and signals, unnoticed ------------------*- C++ -*-===//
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

/// A signal's place in the kernel's masks.
constexpr uint64_t signalBit(int Signal) { return uint64_t{1} << (Signal - 1); }

/// What rt_sigaction takes and gives. All zero is the default action.
struct SignalAction {
  uintptr_t Handler;
  uint64_t Flags;
  uintptr_t Restorer;
  uint64_t Mask;
};

/// Holds back the calling thread's signals, and keeps its errno. Discards the
/// SIGPIPE or SIGXFSZ that a write in its scope raises.
class SignalShield {
public:
  SignalShield();
  ~SignalShield();
  SignalShield(const SignalShield &) = delete;
  SignalShield &operator=(const SignalShield &) = delete;

private:
  uint64_t OldMask = 0, OldPending = 0;
  int OldErrno;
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

/// Sleeps for a millisecond.
void nap();

/// Ends every thread at once, running no exit handlers.
[[noreturn]] void exitProcess(int Status);

} // namespace xrel

#endif // XREL_SUPPORT_SYSTEM_H
