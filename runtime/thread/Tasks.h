//===- Tasks.h - Work items of thread pools ---------------------*- C++ -*-===//
//
// What a worker did for one task does not hold up the next if another worker
// could take that one. With a single worker it does. Marked tasks drop the
// earlier history; a pool that is only recognized by its idle wait keeps it as
// evidence for a warning.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_THREAD_TASKS_H
#define XREL_THREAD_TASKS_H

#include "thread/Call.h"

namespace xrel {

void beginTask(ThreadState &T);
void endTask(ThreadState &T);

/// Looks at a wait for signs that it is where a pool's workers idle.
void noteIdle(const Call &C, const Crosslock &On);

} // namespace xrel

#endif // XREL_THREAD_TASKS_H
