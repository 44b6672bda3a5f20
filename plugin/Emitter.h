//===- Emitter.h - Inserting calls to the runtime's hooks -------*- C++ -*-===//
//
// Every part of the pass changes a module through one Emitter. It adds nothing
// to the module until the first site or hook is asked for.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_PLUGIN_EMITTER_H
#define XREL_PLUGIN_EMITTER_H

#include "Paths.h"
#include "Place.h"
#include "Symbols.h"
#include "xrel/abi.h"

#include "llvm/ADT/DenseMap.h"
#include "llvm/ADT/MapVector.h"
#include "llvm/ADT/StringMap.h"
#include "llvm/IR/DebugInfoMetadata.h"
#include "llvm/IR/IRBuilder.h"
#include "llvm/IR/ValueHandle.h"

namespace xrel {

/// The part of an abi::Site that says what is done.
struct Operation {
  abi::Op Op = abi::Op::None;
  abi::Kind Kind = abi::Kind::None;
  uint32_t Flags = 0;
  /// As the user would write it: "std::mutex::lock". May be empty.
  llvm::StringRef Call = {};
};

/// Inserts before an instruction, at that instruction's source position unless
/// told another, and marks all that it makes as none of the sanitizers'
/// business.
class Builder : public llvm::IRBuilder<llvm::ConstantFolder,
                                       llvm::IRBuilderCallbackInserter> {
public:
  explicit Builder(llvm::Instruction *Before);
  Builder(llvm::Instruction *Before, const llvm::DebugLoc &Position);

  // These take a pointer of any type.

  /// \p Address plus so many \p Bytes, as a `void *`.
  llvm::Value *offset(llvm::Value *Address, uint64_t Bytes);
  llvm::LoadInst *load(llvm::Type *Of, llvm::Value *Address,
                       llvm::MaybeAlign Alignment = {});
  /// Loads a `void *`.
  llvm::LoadInst *loadWord(llvm::Value *Address);
};

class Emitter {
public:
  explicit Emitter(llvm::Module &M);

  llvm::Module &module() const { return M; }
  /// `void *`, with typed pointers as with opaque ones.
  llvm::PointerType *pointerType() const { return Pointer; }
  /// Whether a site was made or a hook called so far.
  bool hasEmitted() const { return Emitted; }

  /// A new abi::Site, as a `void *`, at the source position of \p At. Adds the
  /// place's flags, and abi::InLibrary if \p At is in the standard library.
  llvm::Constant *site(const Operation &What, const Place &Where,
                       const llvm::Instruction &At);
  /// The same, at the first line of a function.
  llvm::Constant *site(const Operation &What, const Place &Where,
                       const llvm::Function &At);
  /// The same, with no position: for Hook::Globals.
  llvm::Constant *site(const Operation &What, const Place &Where);
  /// A C string, as a `void *`. Null for an empty one.
  llvm::Constant *string(llvm::StringRef Text);
  /// The address of a new variable of this module's own, as a `void *`.
  llvm::Constant *privateData(llvm::Constant *Initial, bool IsConstant,
                              llvm::StringRef Name);

  /// Calls a hook. The operands may be pointers of any type, integers (which
  /// are zero-extended) or nullptr. The result is a `void *`.
  llvm::CallInst *call(Builder &B, abi::Hook Which, llvm::Value *Object,
                       llvm::Value *Extra, llvm::Constant *Site);

  /// Has \p After called only if \p Entered, a call of Hook::Acquire or
  /// Release, says so. That is done last, so that no analysis meets the branch.
  void makeOptional(llvm::CallInst &After, llvm::CallInst &Entered) {
    Optional.emplace_back(&After, &Entered);
  }

  /// Puts Before(Object) ahead of a call or invoke, and After(Object, Ok) on
  /// every path out of it. Ok is 0 for an exception, else 1. A call that may
  /// throw is replaced by an invoke.
  void wrapCall(llvm::CallBase &Call, llvm::Constant *Site,
                llvm::Value *Object);
  /// The same, with no object, around the whole body of \p F.
  void wrapBody(llvm::Function &F, llvm::Constant *Site);

  /// Where to insert code that runs when the module is loaded, once the runtime
  /// is attached and before the program's own constructors.
  llvm::Instruction *constructor();
  /// Has the constructor pass an array of \p Entries, if there are any, and its
  /// length to a hook.
  void registerTable(abi::Hook Which, llvm::ArrayRef<llvm::Constant *> Entries,
                     llvm::StringRef Name);

  /// Adds the code that finds the runtime, if anything was emitted. The pass
  /// calls it last. Returns whether the Emitter has changed the module.
  bool finish();

private:
  llvm::Constant *makeSite(const Operation &What, const Place &Where,
                           const llvm::Function *In, llvm::StringRef File,
                           unsigned Line, unsigned Column);
  void registerHomes();

  llvm::Module &M;
  llvm::PointerType *Pointer;
  llvm::Function *Constructor = nullptr;
  llvm::StringMap<llvm::Constant *> Strings;
  llvm::DenseMap<const llvm::Function *, llvm::Constant *> FunctionNames;
  llvm::MapVector<uint64_t, HomeRef> Homes; ///< By the keys of sites.
  llvm::SmallVector<std::pair<llvm::WeakVH, llvm::WeakVH>, 0> Optional;
  bool Emitted = false;
};

/// A new function that never throws, and that nothing instruments.
llvm::Function &createFunction(llvm::Module &M, llvm::FunctionType *Type,
                               llvm::GlobalValue::LinkageTypes Linkage,
                               const llvm::Twine &Name);

/// Keeps AddressSanitizer from padding and registering \p Variable.
void exemptFromSanitizers(llvm::GlobalVariable &Variable);

/// The path of the file that \p Scope is in.
std::string pathOf(const llvm::DIScope &Scope);

/// Whether \p I was inserted by the pass.
bool isInserted(const llvm::Instruction &I);
void markInserted(llvm::Instruction *I);

} // namespace xrel

#endif // XREL_PLUGIN_EMITTER_H
