//===- Failures.h - What a caller makes of an error code --------*- C++ -*-===//

#ifndef XREL_PLUGIN_PRIMITIVES_FAILURES_H
#define XREL_PLUGIN_PRIMITIVES_FAILURES_H

#include "llvm/IR/InstrTypes.h"

namespace xrel {

/// Whether the code after \p Call takes every nonzero result for a bug, as in
///
///   if (pthread_mutex_lock(M))          if ((Error = pthread_mutex_lock(M)))
///     abort();                            panic(strerror(Error));
///
/// The second counts only if its function then goes on as after a success, and
/// has no result by which to tell its callers.
bool takesFailureForBug(const llvm::CallBase &Call);

} // namespace xrel

#endif // XREL_PLUGIN_PRIMITIVES_FAILURES_H
