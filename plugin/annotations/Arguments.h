//===- Arguments.h - From a source argument to its IR operand ---*- C++ -*-===//
//
// The two are numbered differently: a result may be returned through a hidden
// pointer, a small struct may be passed in two registers, and an empty one in
// none. All of that can be read off the IR as Clang first emits it, and off a
// mangled name, so no debug info is needed.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_PLUGIN_ANNOTATIONS_ARGUMENTS_H
#define XREL_PLUGIN_ANNOTATIONS_ARGUMENTS_H

#include "llvm/ADT/SmallVector.h"

namespace llvm {
class CallBase;
class Function;
} // namespace llvm

namespace xrel {

struct SourceArgument {
  /// Whether it is `this`, a pointer or a reference.
  bool IsPointer = false;
  /// If so, its position in the IR.
  unsigned Operand = 0;
};

/// The arguments of \p F as written, with `this` first. If \p F has no body,
/// \p Sample must be a call to it.
llvm::SmallVector<SourceArgument, 4>
sourceArguments(const llvm::Function &F, const llvm::CallBase *Sample);

} // namespace xrel

#endif // XREL_PLUGIN_ANNOTATIONS_ARGUMENTS_H
