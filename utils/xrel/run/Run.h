//===- Run.h - xrel run -----------------------------------------*- C++ -*-===//

#ifndef XREL_TOOL_RUN_RUN_H
#define XREL_TOOL_RUN_RUN_H

#include "CommandLine.h"

namespace xrel::tool {

/// Runs the command, reports on the graphs that it and its children left, and
/// returns the exit status. If a signal killed the command, dies of it too.
int run(const Settings &Asked);

} // namespace xrel::tool

#endif // XREL_TOOL_RUN_RUN_H
