//===- Environment.h - What a checked command is started with ---*- C++ -*-===//

#ifndef XREL_TOOL_RUN_ENVIRONMENT_H
#define XREL_TOOL_RUN_ENVIRONMENT_H

#include "run/Child.h"

#include <sys/types.h>

namespace xrel::tool {

/// Where temporary files go. Made at first use, and removed at exit.
class Workspace {
public:
  ~Workspace() { remove(); }
  void remove();
  const std::string &path();

private:
  std::string Path;
};

Workspace &workspace();

/// A new folder whose name starts with \p Prefix, or nothing.
std::string makeFolder(const std::string &Prefix, mode_t Mode);

/// A folder of this run's own, so that older graphs stay out of its summary. It
/// is in \p Kept, or in the workspace if that is empty. Dies on failure.
std::string makeGraphFolder(const std::string &Kept);

/// The variables that load \p Library, which is one of xrel's, into a command.
Variables preloading(const std::string &Library);

/// \p Value as XREL_OPTIONS needs it.
std::string quoted(const std::string &Value);

/// The user's XREL_OPTIONS, followed by \p Options.
std::string withUsersOptions(const std::string &Options);

} // namespace xrel::tool

#endif // XREL_TOOL_RUN_ENVIRONMENT_H
