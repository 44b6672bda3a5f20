//===- Spelling.h - Enumerators as graph files spell them -------*- C++ -*-===//

#ifndef XREL_REPORT_SPELLING_H
#define XREL_REPORT_SPELLING_H

#include "report/Coverage.h"
#include "report/Finding.h"

#include <iterator>
#include <string_view>

namespace xrel {

/// Each list is in the order of its enumerators.
template <typename Enum> struct Spellings;

template <> struct Spellings<Kind> {
  static constexpr std::string_view List[] = {
      "none",       "mutex",    "rwlock",    "spinlock",  "lock",
      "once",       "callback", "crosslock", "condition", "posix-semaphore",
      "semaphore",  "latch",    "barrier",   "future",    "atomic",
      "completion", "thread",   "order"};
};
template <> struct Spellings<Access> {
  static constexpr std::string_view List[] = {"exclusive", "shared",
                                              "shared-queued", "queue"};
};
template <> struct Spellings<Doubt> {
  static constexpr std::string_view List[] = {
      "none",        "one-thread",      "ordered",      "different-objects",
      "only-events", "other-worker",    "spare-tokens", "no-writer",
      "unpublished", "never-waited",    "counted-in",   "separate-runs",
      "lucky-poll",  "other-signaller", "many-held"};
};
template <> struct Spellings<EdgeType> {
  static constexpr std::string_view List[] = {"TT", "TC", "CT", "CC"};
};
template <> struct Spellings<FindingType> {
  static constexpr std::string_view List[] = {"cycle", "misuse", "hang",
                                              "hazard"};
};
template <> struct Spellings<Novelty> {
  static constexpr std::string_view List[] = {"new", "recurrence", "repeat"};
};
template <> struct Spellings<ThreadIs> {
  static constexpr std::string_view List[] = {"waiting", "blocked", "asleep",
                                              "running"};
};
template <> struct Spellings<Holder> {
  static constexpr std::string_view List[] = {"present", "exited",
                                              "lost-in-fork", "other-process"};
};
template <> struct Spellings<Unseen> {
  static constexpr std::string_view List[] = {"futex", "yield", "inline"};
};
template <> struct Spellings<Sight> {
  static constexpr std::string_view List[] = {"preloaded", "described",
                                              "recompiled"};
};
template <> struct Spellings<Severity> {
  static constexpr std::string_view List[] = {"warning", "error"};
};

template <typename Enum> std::string_view spelling(Enum Value) {
  const auto Index = static_cast<size_t>(Value);
  return Index < std::size(Spellings<Enum>::List) ? Spellings<Enum>::List[Index]
                                                  : "unknown";
}

inline constexpr std::string_view TimeoutDetail = "timeout";

/// What kind of its type a finding is.
inline std::string_view detailOf(const Finding &Found) {
  return Found.TimedOut        ? TimeoutDetail
         : isCheck(Found.Type) ? infoOn(Found.What).Name
                               : spelling(Found.Why);
}

inline bool parseSpelling(std::string_view Word, Check &Value) {
  return findCheck(Word, Value);
}

template <typename Enum>
bool parseSpelling(std::string_view Word, Enum &Value) {
  for (const std::string_view &Known : Spellings<Enum>::List) {
    if (Known == Word) {
      Value = static_cast<Enum>(&Known - Spellings<Enum>::List);
      return true;
    }
  }
  return false;
}

} // namespace xrel

#endif // XREL_REPORT_SPELLING_H
