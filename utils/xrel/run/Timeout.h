//===- Timeout.h - Asking a command why it has not ended --------*- C++ -*-===//
//
// Each checked process is sent a request (see hang/Request.h), and writes a
// finding of its own. Its TimeoutVariable must name its graph_dir.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_TOOL_RUN_TIMEOUT_H
#define XREL_TOOL_RUN_TIMEOUT_H

#include "hang/Request.h"
#include "run/Processes.h"

namespace xrel::tool {

/// Has every process of \p Tree leave its explanation in \p Folder, its
/// graph_dir. For one that does not answer, writes what the kernel knows of it.
/// Leaves all of them stopped, to be killed.
void explainProcesses(const ProcessTree &Tree, const std::string &Folder);

} // namespace xrel::tool

#endif // XREL_TOOL_RUN_TIMEOUT_H
