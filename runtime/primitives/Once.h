//===- Once.h - One-time initializers ---------------------------*- C++ -*-===//
//
// A once flag, or the guard of a function-local static, is a lock that is held
// while the initializer runs. A thread that finds the work done comes after the
// initializer, but not after what its thread did before, since any thread might
// have been first.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_PRIMITIVES_ONCE_H
#define XREL_PRIMITIVES_ONCE_H

#include "primitives/Lock.h"

namespace xrel {

/// Around a call that runs or awaits the initializer. endOnce returns whether
/// later passes matter.
Acquired beginOnce(const Call &C);
bool endOnce(const Call &C, bool Done);

} // namespace xrel

#endif // XREL_PRIMITIVES_ONCE_H
