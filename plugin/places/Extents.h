//===- Extents.h - Memory that is known only by address ---------*- C++ -*-===//
//
// A pthread mutex or rwlock carries its identity inside itself, and most other
// primitives have a constructor or an init call that announces a new one. That
// leaves annotated types, once flags, atomics and pthread condition variables:
// for those the runtime must be told when the memory is put to a new use.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_PLUGIN_PLACES_EXTENTS_H
#define XREL_PLUGIN_PLACES_EXTENTS_H

#include "places/Survey.h"

namespace xrel {

/// The bytes from the first such primitive in an object to the end of the last.
struct Extent {
  uint64_t Begin = UINT64_MAX, End = 0;

  explicit operator bool() const { return Begin < End; }
  void add(Extent Part, uint64_t Offset);
};

class Extents {
public:
  /// Needs handovers that are up to date.
  explicit Extents(Survey &Of);

  Extent of(llvm::Type *Object);
  Extent of(const llvm::AllocaInst &Local);

  /// Whether the module waits on or notifies any atomic.
  bool usesAtomics() const { return UsesAtomics; }

private:
  void mark(const Address &At);

  Types &Facts;
  /// Nothing in a plain word's type says that it is a primitive, but its use
  /// does.
  llvm::DenseMap<llvm::Type *, Extent> UsedFields;
  llvm::DenseSet<const llvm::Value *> UsedLocals;
  llvm::DenseMap<llvm::Type *, Extent> Known;
  bool UsesAtomics = false;
};

/// Emits Op::Fresh or Op::Free, with abi::SiteFlag bits \p Flags, for \p Size
/// bytes at \p Offset from \p Memory.
void announceMemory(Emitter &Out, llvm::Instruction &Before, abi::Op What,
                    llvm::Value *Memory, uint64_t Offset, llvm::Value *Size,
                    uint32_t Flags = 0);
void announceMemory(Emitter &Out, llvm::Instruction &Before, abi::Op What,
                    llvm::Value *Memory, Extent Part, uint32_t Flags = 0);

/// Births.cpp: marks where memory is allocated, comes into scope or is
/// initialized.
void insertBirths(Survey &Of, Extents &Tabled, Emitter &Out);

/// Deaths.cpp: marks where memory is freed or leaves scope, if the runtime has
/// a record of it or it holds a mutex that may be locked.
void insertDeaths(Survey &Of, Extents &Tabled, Emitter &Out);

/// The llvm.lifetime.start or llvm.lifetime.end calls of \p Local.
llvm::SmallVector<llvm::Instruction *, 2> markersOf(llvm::AllocaInst &Local,
                                                    llvm::Intrinsic::ID Which);

/// The locals of \p F that are made on entry.
llvm::SmallVector<llvm::AllocaInst *, 16> localsOf(llvm::Function &F);

} // namespace xrel

#endif // XREL_PLUGIN_PLACES_EXTENTS_H
