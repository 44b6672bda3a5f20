//===- Places.h - The classes of a module's locks ---------------*- C++ -*-===//
//
// Says what each synchronization object is known by in the source, and inserts
// the hooks that carry such names, and the ends of objects' lives, to the
// runtime. It is used in three steps:
//
//   1. notePrimitive() and noteAnnotated() for the functions that synchronize;
//   2. placeOf() or creationPlace() for the site of each operation;
//   3. insertHooks(), once, after all other instrumentation.
//
// Hooks inserted meanwhile, and calls turned into invokes, do no harm.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_PLUGIN_PLACES_PLACES_H
#define XREL_PLUGIN_PLACES_PLACES_H

#include "Place.h"
#include "xrel/abi.h"

#include <memory>

namespace llvm {
class Function;
class Instruction;
class Module;
class Value;
} // namespace llvm

namespace xrel {

class Emitter;
struct Survey;

class PlaceFinder {
public:
  /// Does no work until it is asked something.
  explicit PlaceFinder(llvm::Module &M);
  ~PlaceFinder();

  /// Says that \p Callee, which may be a declaration, does \p Op to its
  /// argument number \p Argument, and that each call to it gets a site with a
  /// place. Such calls need no hint. Once per callee and argument is enough.
  void notePrimitive(const llvm::Function &Callee, unsigned Argument,
                     abi::Op Op, abi::Kind Kind);

  /// The same for an annotated function whose hooks are in its body, where
  /// the object's place cannot be seen. Its callers will give hints.
  void noteAnnotated(const llvm::Function &F, unsigned Argument, abi::Op Op,
                     abi::Kind Kind);

  /// The place of the object, of kind \p Kind, that \p Object points to. Empty
  /// if it cannot be seen here, which leaves the matter to the runtime.
  Place placeOf(const llvm::Value *Object, abi::Kind Kind);

  /// The place of a thread or future that \p At makes. Empty inside the
  /// standard library, where Hook::Origin supplies the user's own line instead.
  Place creationPlace(const llvm::Instruction &At, abi::Kind Kind);

  /// All that is known of the module's types and addresses.
  Survey &survey();

  /// Inserts Hook::Hint, Hook::Origin, Hook::Globals, Op::Free and Op::Fresh.
  /// Leaves a module that has no synchronization as it is.
  void insertHooks(Emitter &Out);

private:
  struct Parts;
  std::unique_ptr<Parts> Impl;
};

} // namespace xrel

#endif // XREL_PLUGIN_PLACES_PLACES_H
