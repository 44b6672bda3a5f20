//===- Calls.h - The functions that xrel.h declares -------------*- C++ -*-===//
//
// xrel_set_name and its kin have empty bodies. Each call gets one hook.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_PLUGIN_ANNOTATIONS_CALLS_H
#define XREL_PLUGIN_ANNOTATIONS_CALLS_H

#include "xrel/abi.h"

namespace llvm {
class Module;
class Value;
} // namespace llvm

namespace xrel {

class Emitter;
class PlaceFinder;

/// Tells \p Places of those that \p M uses. It must precede any placeOf().
void noteCalls(const llvm::Module &M, PlaceFinder &Places);

/// Inserts the hook of every call to one. Returns whether there were any.
bool announceCalls(llvm::Module &M, Emitter &Out, PlaceFinder &Places);

/// Kind::Mutex or Kind::RwLock if the IR shows that \p Object points to one,
/// since the runtime keeps their state inside them. Else Kind::None.
abi::Kind kindOfObject(const llvm::Value &Object);

} // namespace xrel

#endif // XREL_PLUGIN_ANNOTATIONS_CALLS_H
