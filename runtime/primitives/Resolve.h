//===- Resolve.h - From a call to its crosslock -----------------*- C++ -*-===//

#ifndef XREL_PRIMITIVES_RESOLVE_H
#define XREL_PRIMITIVES_RESOLVE_H

#include "crossrelease/Context.h"
#include "crossrelease/Crosslock.h"

namespace xrel {

KnownChain &resolveAfresh(const Call &C, uint64_t Key);

/// Finds and names the call's crosslock, or has the cache recall that. The
/// thread learns that the object has been constructed. The reference is good
/// until the thread's next acquisition or resolve().
inline KnownChain &resolve(const Call &C) {
  const uint64_t Key = chainKey(C.T.Held.seed(), C.Object, C.Path);
  KnownChain *Known = C.T.Chains.find(Key);
  return __builtin_expect(Known && Known->isSameLife(), true)
             ? *Known
             : resolveAfresh(C, Key);
}

/// What an object of no visible type has been used as.
Kind guessKind(const void *Object);

} // namespace xrel

#endif // XREL_PRIMITIVES_RESOLVE_H
