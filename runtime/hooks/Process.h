//===- Process.h - The runtime's start and end ------------------*- C++ -*-===//

#ifndef XREL_HOOKS_PROCESS_H
#define XREL_HOOKS_PROCESS_H

namespace xrel {

/// Starts the runtime, the first time it is called.
void startProcess();
bool hasProcessStarted();

/// Whether this is the child of a vfork, which shares its parent's memory, or
/// of a fork that ran no handlers.
bool isBorrowedProcess();

/// Reports what was held back, and returns the status to end the process with.
int finishProcess(int Status);

} // namespace xrel

#endif // XREL_HOOKS_PROCESS_H
