//===- DebugNames.h - The source's names for places -------------*- C++ -*-===//
//
// All answers are empty without debug info. Its types are indexed when the
// first member is asked for.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_PLUGIN_PLACES_DEBUGNAMES_H
#define XREL_PLUGIN_PLACES_DEBUGNAMES_H

#include "llvm/ADT/SmallVector.h"
#include "llvm/ADT/StringMap.h"

#include <string>

namespace llvm {
class AllocaInst;
class DICompositeType;
class DIFile;
class DIType;
class GlobalVariable;
class Module;
} // namespace llvm

namespace xrel {

struct Declaration {
  std::string Name;
  const llvm::DIType *Type = nullptr;
  /// What was asked for is no member but a base class.
  bool IsBase = false;
  /// For a member, where it is declared.
  const llvm::DIFile *File = nullptr;
};

/// A struct, or the element of an array of structs.
struct DeclaredStruct {
  /// Qualified, without template arguments.
  std::string Name;
  uint64_t Size = 0;
};

class DebugNames {
public:
  explicit DebugNames(const llvm::Module &M) : M(M) {}

  /// The member of \p Size bytes at \p Offset in the struct that the IR calls
  /// \p Struct. A \p StructSize of zero matches any.
  Declaration member(llvm::StringRef Struct, uint64_t StructSize,
                     uint64_t Offset, uint64_t Size);

  static Declaration variable(const llvm::GlobalVariable &Global);
  static Declaration variable(const llvm::AllocaInst &Local);

  /// ".inner.lock": up to \p Depth members on the way to \p Offset in \p Type.
  static std::string pathTo(const llvm::DIType *Type, uint64_t Offset,
                            unsigned Depth);

  static DeclaredStruct structOf(const llvm::GlobalVariable &Global);

private:
  void index();

  const llvm::Module &M;
  bool Indexed = false;
  /// By their own names, without scopes or template arguments.
  llvm::StringMap<llvm::SmallVector<const llvm::DICompositeType *, 1>> Structs;
};

} // namespace xrel

#endif // XREL_PLUGIN_PLACES_DEBUGNAMES_H
