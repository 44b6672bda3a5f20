//===- Resolve.h - From a call to its crosslock -----------------*- C++ -*-===//

#ifndef XREL_PRIMITIVES_RESOLVE_H
#define XREL_PRIMITIVES_RESOLVE_H

#include "crossrelease/Context.h"
#include "crossrelease/Crosslock.h"

namespace xrel {

KnownChain &resolveAfresh(const Call &C, uint64_t Key);

inline uint64_t crosslockKey(const Context &T, const void *Object,
                             uint64_t Path) {
  return chainKey(T.Held.seed(), Object, Path);
}

/// What the cache has under \p Key for a crosslock's present life, or null.
inline KnownChain *recall(Context &T, uint64_t Key) {
  KnownChain *Known = T.Chains.find(Key);
  return XREL_LIKELY(Known && Known->isSameLife()) ? Known : nullptr;
}

/// Finds and names the call's crosslock, or has the cache recall that. The
/// thread learns that the object has been constructed. The reference is good
/// until the thread's next acquisition or resolve().
inline KnownChain &resolve(const Call &C) {
  const uint64_t Key = crosslockKey(C.T, C.Object, C.Path);
  KnownChain *Known = recall(C.T, Key);
  return XREL_LIKELY(Known) ? *Known : resolveAfresh(C.copy(), Key);
}

/// What an object of no visible type has been used as.
Kind guessKind(const void *Object);

} // namespace xrel

#endif // XREL_PRIMITIVES_RESOLVE_H
