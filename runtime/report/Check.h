//===- Check.h - The findings that are not cycles ---------------*- C++ -*-===//
//
// Each check in runtime/checks has a row in one table, from which every output
// format takes its name and its words. A check only says which threads did
// what. docs/checks.md describes the same rows for users.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_REPORT_CHECK_H
#define XREL_REPORT_CHECK_H

#include "report/StuckThread.h"

#include <string_view>

namespace xrel {

enum class FindingType : uint8_t {
  Cycle,
  Misuse, ///< A primitive was really used against its rules.
  Hang,
  Hazard, ///< Another timing could hang, though not by a cycle.
};

enum class Severity : uint8_t { Warning, Error };

inline bool isCheck(FindingType Type) {
  return Type == FindingType::Misuse || Type == FindingType::Hazard;
}

/// The values are part of fingerprints, so new ones go last.
enum class Check : uint8_t {
  Relock,
  UnlockUnheld,
  DestroyHeld,
  AssertHeld,
  AssertNotHeld,
  ExitHolding,
  WaitUnheld,
  TwoMutexes,
  DestroyWaited,
  UseDestroyed,
  InitHeld,
  Fork,
  SignalHandler,
  Coroutine,
  PoolStarvation,
  LostWakeup,
  MissingNotify,
  WrongWaiter,
  Count,
};

/// What one thread did. Its Check's row says what the two operations are.
struct CheckPart {
  ThreadLabel Thread;
  UseId From; ///< May be zero.
  UseId To;
};

inline constexpr size_t MostCheckParts = 6;

/// Where a hunt should hold a part's thread, to bring the hang about.
enum class HoldAt : uint8_t {
  Nowhere,
  BeforeFrom,
  AfterFrom,
  BeforeTo,
  AfterTo,
  GatherAtTo, ///< Before it, with all threads that run the same code.
};

/// In these texts, {from} and {to} stand for the objects of a part's
/// operations, and {takes} for the verb that suits the operation meant.
struct PartWording {
  std::string_view Summary; ///< Follows the thread's name. May be empty.
  std::string_view From, To;
  bool Blocks = false; ///< The thread would be stuck at To.
  HoldAt Pause = HoldAt::Nowhere;
};

struct CheckInfo {
  std::string_view Name; ///< In graph files, JSON, SARIF and suppressions.
  FindingType Type;
  std::string_view Headline; ///< Of the first part.
  /// The last one that is given also serves any further parts.
  PartWording Parts[3];
  std::string_view Fix = {};   ///< A sentence, or empty.
  std::string_view Doubt = {}; ///< The sentence that explains a warning.

  const PartWording &part(size_t Index) const;
};

const CheckInfo &infoOn(Check Which);

/// Finds the check called \p Name, in any case.
bool findCheck(std::string_view Name, Check &Which);

/// libc's own locks make cycles, not findings of their own. But they too can be
/// suppressed by name, and are known by their classes.
enum class LibcLock : uint8_t { Load, List, Stdin, Stdout, Stderr, Stream };
inline constexpr std::string_view LibcLockNames[] = {
    "libc's dl_load_lock",   "libc's dl_load_write_lock",
    "libc's lock of stdin",  "libc's lock of stdout",
    "libc's lock of stderr", "libc's lock of a FILE"};

inline std::string_view nameOf(LibcLock Which) {
  return LibcLockNames[static_cast<size_t>(Which)];
}

} // namespace xrel

#endif // XREL_REPORT_CHECK_H
