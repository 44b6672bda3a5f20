//===- Tracer.h - Following a pointer back to its place ---------*- C++ -*-===//
//
// Works on IR as Clang emits it, so it looks through the stack slots of locals
// and into small functions that return an address. It may be wrong about a
// local that is changed behind its back, since only a name is at stake.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_PLUGIN_PLACES_TRACER_H
#define XREL_PLUGIN_PLACES_TRACER_H

#include "places/Index.h"
#include "places/Types.h"

#include "llvm/ADT/DenseSet.h"
#include "llvm/ADT/StringMap.h"
#include "llvm/IR/Operator.h"

namespace xrel {

/// Where a pointer points. Array indices are left out, so that the elements of
/// an array have one address.
struct Address {
  /// A variable or argument, or the first value that could not be seen through.
  const llvm::Value *Root = nullptr;
  /// The fields between the root and the object, outermost first.
  llvm::SmallVector<Step, 4> Steps;
  /// The object's type, if it is known.
  llvm::Type *Pointee = nullptr;
};

/// A global and its first member have the same IR. This says which is meant.
enum class Target : uint8_t {
  Lock,      ///< A standard primitive, or a wrapper.
  Annotated, ///< An annotated type, or a wrapper.
  Word,      ///< A scalar, or a library type such as std::atomic.
};

Target targetFor(abi::Kind Kind);

/// What keeps a pointer: a variable, a member, a smart pointer or a container.
struct Holder {
  /// Its address, or null if there is none.
  const llvm::Value *Slot = nullptr;
  enum { Raw, Unique, Shared } Owns = Raw;
};

class Tracer {
public:
  Tracer(Types &Facts, const StructIndex &Structs)
      : Facts(Facts), Structs(Structs) {}

  Address trace(const llvm::Value *Pointer, Target Wanted);

  /// Looks through casts, and through locals that are assigned once.
  const llvm::Value *sourceOf(const llvm::Value *Copy);

  /// What \p Root was loaded from, or asked of.
  Holder holderOf(const llvm::Value *Root);

  /// The values that \p Root is one of, if it is a choice or a local that is
  /// assigned several times.
  llvm::SmallVector<const llvm::Value *, 2>
  alternativesOf(const llvm::Value *Root);

  /// The largest struct that \p Pointer is used as, or null. Follows it into
  /// callees up to \p Depth deep, and through so many \p Copies in each.
  llvm::StructType *usedAs(const llvm::Value *Pointer, unsigned Depth,
                           unsigned Copies = 2);

  /// The declared type of a global. An initializer may hide it in the IR.
  llvm::Type *typeOf(const llvm::GlobalVariable &Global);

  /// The only struct of this short name and size, or null. A \p Size of zero
  /// matches any.
  llvm::StructType *structNamed(llvm::LLVMContext &Context,
                                llvm::StringRef Name, uint64_t Size);

private:
  using Field = std::pair<const llvm::Value *, int64_t>;
  /// What a function that returns a pointer gives.
  struct Accessor {
    const llvm::ReturnInst *Return = nullptr;
    decltype(Holder::Owns) Owns = Holder::Raw;
  };

  const llvm::StoreInst *onlyStoreTo(const llvm::AllocaInst &Local);
  const llvm::StoreInst *onlyStoreToGuard(const llvm::LoadInst &Load);
  Field guardField(const llvm::Value *Pointer, const llvm::DataLayout &Layout);
  Accessor accessor(const llvm::Function &F);
  void move(Address &At, uint64_t &Ahead, const llvm::GEPOperator &By);
  bool descend(Address &At, uint64_t Ahead,
               llvm::function_ref<bool(llvm::Type *)> Stop);
  void skip(Address &At, uint64_t Ahead);
  bool isTarget(llvm::Type *Each, Target Wanted);

  Types &Facts;
  const StructIndex &Structs;
  llvm::DenseMap<const llvm::AllocaInst *, const llvm::StoreInst *> LocalStores;
  llvm::DenseMap<Field, const llvm::StoreInst *> GuardStores;
  llvm::DenseSet<const llvm::Function *> GuardsIndexed;
  llvm::DenseMap<const llvm::Function *, Accessor> Accessors;
  llvm::DenseMap<const llvm::GlobalVariable *, llvm::Type *> GlobalTypes;
  llvm::StringMap<llvm::SmallVector<llvm::StructType *, 1>> StructsByName;
};

} // namespace xrel

#endif // XREL_PLUGIN_PLACES_TRACER_H
