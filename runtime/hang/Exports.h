//===- Exports.h - Naming a call into a library -----------------*- C++ -*-===//
//
// Reads the loaded library's table of exported symbols. Unlike dladdr it takes
// no lock, so it works while the loader's own lock is part of a deadlock.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_HANG_EXPORTS_H
#define XREL_HANG_EXPORTS_H

#include "support/Stack.h"

namespace xrel {

/// If \p Trace starts inside the C library, the function by which the
/// program went in, such as "waitpid". Otherwise empty. Permanent.
const char *outermostLibraryCall(const Stack *Trace);

} // namespace xrel

#endif // XREL_HANG_EXPORTS_H
