//===- Types.h - What a module's structs have to do with locks --*- C++ -*-===//
//
// Works from the names and layouts that Clang gives to IR types, so the answers
// are the same with and without debug info.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_PLUGIN_PLACES_TYPES_H
#define XREL_PLUGIN_PLACES_TYPES_H

#include "xrel/abi.h"

#include "llvm/ADT/DenseMap.h"
#include "llvm/ADT/STLFunctionalExtras.h"
#include "llvm/IR/DataLayout.h"
#include "llvm/IR/DerivedTypes.h"

#include <deque>
#include <optional>
#include <string>

namespace xrel {

/// Only the members of a Domain struct are classes. A lock inside any other
/// struct is known by whatever holds that struct.
enum class Role : uint8_t {
  Nameless,  ///< An anonymous struct, a closure, a union, or no struct at all.
  Primitive, ///< pthread_mutex_t and its kin, or an annotated type.
  Library,   ///< Any other type of the standard library.
  Wrapper,   ///< A user's type that stands for the lock in it.
  Domain,
};

struct TypeFacts {
  Role Is = Role::Nameless;
  /// What a Primitive is.
  abi::Kind Kind = abi::Kind::None;
  /// Qualified, without LLVM's prefix and suffixes.
  llvm::StringRef Name;
  /// The primitives that it holds by value, those of them that are typical
  /// locks, and the bytes that all of them fill.
  uint64_t Primitives = 0, Locks = 0, PrimitiveBytes = 0;
  /// Tell the instances of a template apart, as far as their layouts do: the
  /// end of the last field that is not padding, and a hash of the fields'
  /// types.
  uint64_t DataEnd = 0, FieldNames = 0;
};

/// Whether \p Of is how a class is laid out as the base of another.
inline bool isBaseLayout(const llvm::Type *Of) {
  const auto *Struct = llvm::dyn_cast<llvm::StructType>(Of);
  return Struct && Struct->hasName() && Struct->getName().contains(".base");
}

/// The type of the member or variable whose address \p Pointer is, or null.
const llvm::Type *pointeeOf(const llvm::Value *Pointer);

/// A field of a struct, on the way to something inside it.
struct Step {
  /// Null for a move within a union or through a cast.
  llvm::StructType *Struct;
  llvm::Type *Field;
  uint64_t Offset;
};

class Types {
public:
  explicit Types(const llvm::DataLayout &Layout) : Layout(Layout) {}

  const TypeFacts &operator[](llvm::Type *Of) { return factsOf(Of); }
  Role roleOf(llvm::Type *Of) { return Of ? factsOf(Of).Is : Role::Nameless; }

  /// Makes primitives of the user's types. Earlier answers are out of date.
  void
  setAnnotated(llvm::ArrayRef<std::pair<llvm::StructType *, abi::Kind>> Locks);
  void markWrapper(llvm::StructType *Wrapper) {
    factsOf(Wrapper).Is = Role::Wrapper;
  }

  /// Whether \p Of, or each element of it, stands for one primitive.
  bool isLock(llvm::Type *Of);

  /// Whether \p Of holds one lock at most, and so little else that it could be
  /// a wrapper.
  bool isThin(llvm::Type *Of);

  /// Zero for a type without a size.
  uint64_t sizeOf(llvm::Type *Of) const;
  Step field(llvm::StructType *Of, unsigned Index) const;
  /// The field that byte \p Offset lies in.
  std::optional<Step> fieldAt(llvm::StructType *Of, uint64_t Offset) const;

  /// The element of an array or std::array of any rank, or \p Of itself.
  llvm::Type *elementOf(llvm::Type *Of);

  /// Visits the primitives in \p Of with their offsets. Visits nothing and
  /// returns false if there are more than \p Most.
  bool forEachPrimitive(llvm::Type *Of, uint64_t Most,
                        llvm::function_ref<void(abi::Kind, uint64_t)> Visit);

  /// The struct's name as in the source: "ns::Account" for
  /// "class.ns::Account.3".
  static llvm::StringRef nameOf(const llvm::StructType &Of);

private:
  TypeFacts &factsOf(llvm::Type *Of);
  void describe(llvm::StructType *Of, TypeFacts &Facts);
  bool holdsDomain(llvm::Type *Of);

  const llvm::DataLayout &Layout;
  llvm::DenseMap<llvm::Type *, TypeFacts *> Known;
  std::deque<TypeFacts> Storage;
  llvm::DenseMap<llvm::Type *, abi::Kind> Annotated;
};

} // namespace xrel

#endif // XREL_PLUGIN_PLACES_TYPES_H
