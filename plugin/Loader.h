//===- Loader.h - How instrumented code finds the runtime -------*- C++ -*-===//
//
// A plugin cannot add a library to the link, so each binary carries a little
// code, merged across its modules, that loads the runtime. A hook is called
// through a variable, which points to a stub until the hook's first call.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_PLUGIN_LOADER_H
#define XREL_PLUGIN_LOADER_H

#include "xrel/abi.h"

namespace llvm {
class Function;
class GlobalVariable;
class Module;
} // namespace llvm

namespace xrel {

class Emitter;

/// The variable that points to a hook.
llvm::GlobalVariable &hookVariable(Emitter &Out, abi::Hook Which);

/// A `void()` that attaches the runtime, or says why it cannot, the first time
/// that it is called in a binary. It keeps errno.
llvm::Function &attachFunction(Emitter &Out);

/// If \p M defines malloc, keeps its binary's stubs from loading the runtime,
/// since dlopen would re-enter that malloc. Returns whether it does.
bool protectAllocator(llvm::Module &M);

} // namespace xrel

#endif // XREL_PLUGIN_LOADER_H
