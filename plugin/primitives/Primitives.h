//===- Primitives.h - Instrumenting the standard primitives -----*- C++ -*-===//
//
// Each operation is announced once, at the call that the user wrote. The bodies
// of the libraries' primitives stay as they are, so it does not matter whether
// the linker keeps a copy from this module or from one without the plugin.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_PLUGIN_PRIMITIVES_PRIMITIVES_H
#define XREL_PLUGIN_PRIMITIVES_PRIMITIVES_H

#include "primitives/Catalog.h"

namespace xrel {

class Emitter;
class PlaceFinder;

class Primitives {
public:
  explicit Primitives(llvm::Module &M) : Known(M) {}

  /// Turns every use of a primitive into a direct call in the user's function,
  /// and tells \p Places what the callees do. Returns whether the module
  /// changed.
  bool prepare(PlaceFinder &Places);

  /// Inserts the hooks.
  void instrument(Emitter &Out, PlaceFinder &Places);

private:
  Catalog Known;
};

} // namespace xrel

#endif // XREL_PLUGIN_PRIMITIVES_PRIMITIVES_H
