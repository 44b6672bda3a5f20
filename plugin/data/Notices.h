//===- Notices.h - Writes that nobody is told of ----------------*- C++ -*-===//
//
// `if (Waiters) notify` looks just like a missing notification in a run where
// nobody waits. Only the code can tell the two apart.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_PLUGIN_DATA_NOTICES_H
#define XREL_PLUGIN_DATA_NOTICES_H

#include "data/Summaries.h"

namespace xrel {

/// Whether no path has a notification, or a call that could give one, in the
/// critical section of \p Write or between that and the next lock or wait.
bool isUnnotified(llvm::Instruction &Write, bool IsAtomic, Summaries &Code);

} // namespace xrel

#endif // XREL_PLUGIN_DATA_NOTICES_H
