//===- Process.h - The runtime's start and end ------------------*- C++ -*-===//

#ifndef XREL_HOOKS_PROCESS_H
#define XREL_HOOKS_PROCESS_H

namespace xrel {

/// Starts the runtime, the first time it is called.
void startProcess();
bool hasProcessStarted();

/// Reports what was held back, and returns the status to end the process with.
int finishProcess(int Status);

} // namespace xrel

#endif // XREL_HOOKS_PROCESS_H
