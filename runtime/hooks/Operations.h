//===- Operations.h - Routing each operation to its model -------*- C++ -*-===//

#ifndef XREL_HOOKS_OPERATIONS_H
#define XREL_HOOKS_OPERATIONS_H

#include "thread/Call.h"

namespace xrel {

/// What counts even inside an annotated primitive. Returns whether it was that.
bool beforeAnywhere(const Call &C, abi::Op Operation, void *Extra,
                    void *&Result);

/// Outside any annotated primitive.
void before(const Call &C, abi::Op Operation, void *Extra);
void *after(const Call &C, abi::Op Operation, bool Succeeded);
void lock(const Call &C, bool Shared);

/// Inside one, where operations only show what it does to the caller's locks.
void beforeInside(const Call &C, abi::Op Operation, void *Extra);
void lockedInside(ThreadState &T, const void *Lock);

} // namespace xrel

#endif // XREL_HOOKS_OPERATIONS_H
