//===- HuntLink.h - What the runtime and a hunt ask each other --*- C++ -*-===//
//
// `xrel hunt` preloads libxrel_hunt.so, which defines __xrel_hunt. Outside a
// hunt that symbol is null, and the plugin's hooks never even look at it.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_SUPPORT_HUNTLINK_H
#define XREL_SUPPORT_HUNTLINK_H

#include "xrel/abi.h"

namespace xrel {

struct HuntLink {
  /// Passes the pause point before a hook, or the one after it.
  void (*Point)(const abi::Site &Where, const void *Object, bool After,
                const void *Return, uintptr_t Stack);
  /// Passes the pause point before a write of shared data, or after a read.
  void (*Access)(bool Writes, const void *Return, uintptr_t Stack);
  /// Whether this run is one of many, of which only what happens is read.
  bool (*IsRepeat)();
  /// Whether the parent was held just now. It may be about to kill a child that
  /// is meant to block.
  bool (*IsParentLate)();
  /// The thread that the runtime starts next is a library's, and not its own.
  void (*ExpectProgramsThread)();
};

struct VisitorFacts {
  uint32_t Number; ///< As in reports. Zero if it has none yet.
  uint32_t LocksHeld;
  bool InRuntime;
  bool Spawning; ///< It is between the two hooks of a spawn.
};

} // namespace xrel

// NOLINTBEGIN(bugprone-reserved-identifier,readability-identifier-naming)
extern "C" {
[[gnu::weak,
  gnu::visibility("default")]] extern const xrel::HuntLink __xrel_hunt;

/// Of the calling thread.
[[gnu::visibility("default")]] xrel::VisitorFacts __xrel_thread_facts();
}
// NOLINTEND(bugprone-reserved-identifier,readability-identifier-naming)

namespace xrel {

inline bool isHunted() { return &__xrel_hunt; }

/// A hunt reads predictions and edges from its first run alone.
inline bool wantsPredictions() {
  return !isHunted() || !__xrel_hunt.IsRepeat();
}

/// Whether there is any use for a finding that is HintOnly.
inline bool wantsHints() { return isHunted() && wantsPredictions(); }

} // namespace xrel

#endif // XREL_SUPPORT_HUNTLINK_H
