//===- Annotations.h - What users say through xrel.h ------------*- C++ -*-===//
//
// The pass makes one Annotations before it looks at any function, and calls
// instrument() before it instruments the standard primitives, since that may
// add functions to the module and turn calls into invokes.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_PLUGIN_ANNOTATIONS_ANNOTATIONS_H
#define XREL_PLUGIN_ANNOTATIONS_ANNOTATIONS_H

#include <memory>

namespace llvm {
class Function;
class Module;
} // namespace llvm

namespace xrel {

class Emitter;
class PlaceFinder;

class Annotations {
public:
  /// Reads the module's annotations, and reports wrong ones as compile errors.
  /// It costs next to nothing if there are none.
  explicit Annotations(llvm::Module &M);
  ~Annotations();

  /// Inserts the hooks of every annotated function and of every xrel_* call,
  /// and tells \p Places of them. Returns whether the module has changed since
  /// the constructor began.
  bool instrument(Emitter &Out, PlaceFinder &Places);

private:
  struct Parts;
  std::unique_ptr<Parts> Impl;
};

/// Whether \p F is marked as an operation of a primitive, whose insides are its
/// own business. Valid once the module's Annotations has been made.
bool isAnnotated(const llvm::Function &F);

/// Whether \p F is marked XREL_NO_INSTRUMENT, so that no hook may be put in its
/// body. Valid once the module's Annotations has been made.
bool isExcluded(const llvm::Function &F);

} // namespace xrel

#endif // XREL_PLUGIN_ANNOTATIONS_ANNOTATIONS_H
