//===- CommitCache.h - The commits that a thread has made -------*- C++ -*-===//
//
// Committing the same history to the same class again adds no edge. It is still
// done the first few times, and then now and again, because what falls in its
// window varies. `cache=0` makes every commit.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_CACHE_COMMITCACHE_H
#define XREL_CACHE_COMMITCACHE_H

#include "support/Hash.h"
#include "support/Options.h"

namespace xrel {

/// Only its thread uses it. Keys include that thread's number.
class CommitCache {
public:
  /// Counts a commit, and returns whether it can be left out.
  bool isKnown(uint64_t Key) {
    Key *= 0x9e3779b97f4a7c15;
    Entry &Its = Entries[Key >> 57];
    if (Its.Check != static_cast<uint32_t>(Key >> 24))
      Its = {static_cast<uint32_t>(Key >> 24), 0};
    ++Its.Count;
    return Its.Count > Eager && Its.Count % Interval && options().Cache;
  }

private:
  static constexpr uint32_t Eager = 10, Interval = 256;

  struct Entry {
    uint32_t Check, Count;
  } Entries[128];
};

} // namespace xrel

#endif // XREL_CACHE_COMMITCACHE_H
