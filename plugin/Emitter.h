//===- Emitter.h - Inserting calls to the runtime's hooks -------*- C++ -*-===//
//
// Every part of the pass changes a module through one Emitter. It adds nothing
// to the module until the first site or hook is asked for.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_PLUGIN_EMITTER_H
#define XREL_PLUGIN_EMITTER_H

#include "Place.h"
#include "xrel/abi.h"

#include "llvm/ADT/DenseMap.h"
#include "llvm/ADT/MapVector.h"
#include "llvm/ADT/STLFunctionalExtras.h"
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
};

/// Given what a call or function returned (null for void), computes the i1 that
/// tells Hook::After whether the operation succeeded.
using SuccessTest = llvm::function_ref<llvm::Value *(Builder &, llvm::Value *)>;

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

  /// Puts Before(Object, Extra) ahead of a call or invoke, and After(Object,
  /// Ok) on every path out of it. Ok is 0 for an exception, else what \p
  /// Succeeded says, or 1. Returns the call, which may have been replaced by an
  /// invoke.
  llvm::CallBase &wrapCall(llvm::CallBase &Call, llvm::Constant *Site,
                           llvm::Value *Object, llvm::Value *Extra = nullptr,
                           SuccessTest Succeeded = nullptr);
  /// The same around the whole body of \p F. The operands must be arguments or
  /// constants. Calls in the body that may throw are replaced by invokes.
  void wrapBody(llvm::Function &F, llvm::Constant *Site, llvm::Value *Object,
                llvm::Value *Extra = nullptr, SuccessTest Succeeded = nullptr);

  /// Where to insert code that runs when the module is loaded, once the runtime
  /// is attached and before the program's own constructors.
  llvm::Instruction *constructor();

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

// Paths.cpp: places to insert code. Each may split blocks.

/// The instruction before which to insert code that runs when \p Call returns.
llvm::Instruction *afterReturn(llvm::CallBase &Call);

/// The same for when an exception or a cancellation leaves \p Call, or null if
/// none can. Points \p Call to the invoke that replaces a plain call.
llvm::Instruction *afterThrow(llvm::CallBase *&Call);

/// The same on the way from \p Branch to \p To,
/// or null if there can be no such place.
llvm::Instruction *onEdge(llvm::Instruction &Branch, llvm::BasicBlock *To);

/// The first instruction of \p F after its leading allocas.
llvm::Instruction *afterEntry(llvm::Function &F);

/// Every `ret` and `resume` of \p F, once each exception that leaves \p F has
/// been made to pass one. A `musttail` call stands in for its `ret`.
llvm::SmallVector<llvm::Instruction *, 4> pathsOut(llvm::Function &F);

// Symbols.cpp: what a function is.

/// A vendor may build libc++ in an inline namespace of any name. Learns that of
/// \p M, for the functions below. The pass calls it first.
void findAbiNamespace(const llvm::Module &M);

/// A type's name within std and its inline namespace: "mutex" for
/// "std::__1::mutex". Empty outside std.
llvm::StringRef standardName(llvm::StringRef Qualified,
                             bool *InLibcxx = nullptr);

/// Whether \p F belongs to the C++ standard library, going by its name.
bool isLibrary(const llvm::Function &F);

/// Whether \p F belongs to libc++ rather than libstdc++.
bool isLibcxx(const llvm::Function &F);

/// What follows "std::" in the name of \p F, up to the next "::"; for a lambda,
/// in that of its function. Empty outside std. Far cheaper than plainName().
llvm::StringRef libraryScope(const llvm::Function &F);

/// Whether \p F has a body that hooks may be put in. Not so if it is naked,
/// opts out of all sanitizers, or was made by the pass.
bool isInstrumentable(const llvm::Function &F);

/// The name of \p F with its scopes, but without template arguments, ABI tags,
/// parameters or the standard library's inline namespaces, so that libstdc++
/// and libc++ agree: "std::unique_lock::~unique_lock", "pthread_mutex_lock".
std::string plainName(const llvm::Function &F);

/// The types of the parameters that \p F has in the source, spelt likewise.
llvm::SmallVector<std::string, 4> plainParameters(const llvm::Function &F);

/// The function that \p Call names, through casts and aliases, or null.
llvm::Function *calleeOf(const llvm::CallBase &Call);

} // namespace xrel

#endif // XREL_PLUGIN_EMITTER_H
