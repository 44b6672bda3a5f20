//===- SymbolServer.h - One symbolizer for a whole command ------*- C++ -*-===//
//
// Starting llvm-symbolizer takes far longer than a short test. So a child of
// the tool keeps some running, and remembers their answers. Each process asks
// while its binaries still exist, and so writes a graph file that needs none.
// A process that is refused starts a symbolizer of its own.
//
// report/Symbolizer.h has the protocol. Only the tool's own user is served.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_TOOL_RUN_SYMBOLSERVER_H
#define XREL_TOOL_RUN_SYMBOLSERVER_H

#include "run/Child.h"

#include <string_view>
#include <sys/types.h>

namespace xrel::tool {

class SymbolServer {
public:
  /// \p Choice is the option `symbolizer`. Call while there is one thread.
  explicit SymbolServer(std::string_view Choice);
  ~SymbolServer() { stop(); }
  SymbolServer(const SymbolServer &) = delete;
  SymbolServer &operator=(const SymbolServer &) = delete;

  /// Adds the variable by which a command finds the server, if it started.
  void announce(Variables &Changes) const;

  void stop();

private:
  std::string Name;
  pid_t Owner = 0, Server = -1;
};

} // namespace xrel::tool

#endif // XREL_TOOL_RUN_SYMBOLSERVER_H
