//===- Namer.h - From an address to its place -------------------*- C++ -*-===//
//
// An object is known by the innermost of these that can be seen:
//
//   - the member of a domain struct that it is, or is inside;
//   - the global or local variable that it is, or is inside;
//   - the pointer or container that owns it (abi::PointerPlace);
//   - the member of the wrapper that it is (abi::WrapperPlace).
//
//===----------------------------------------------------------------------===//

#ifndef XREL_PLUGIN_PLACES_NAMER_H
#define XREL_PLUGIN_PLACES_NAMER_H

#include "Place.h"
#include "places/DebugNames.h"
#include "places/Homes.h"
#include "places/Identities.h"

namespace xrel {

class Namer {
public:
  Namer(const llvm::Module &M, Types &Facts, const StructIndex &Structs,
        Tracer &Paths);

  Place placeOf(const Address &At) { return placeOf(At, 0); }

  /// The place of what \p At makes.
  Place pointOfCreation(const llvm::Instruction &At, abi::Kind Kind);

  /// The step whose member names the object, or null if it is in no domain
  /// struct.
  const Step *memberStep(const Address &At);

  /// The address of what owns the memory that \p Root points to. Has a null
  /// Root if \p Root is borrowed, or its origin cannot be seen.
  Address ownerOf(const llvm::Value *Root);

private:
  Place placeOf(const Address &At, unsigned Depth);
  Place member(const Address &At, const Step &Field);
  Place global(const Address &At, const llvm::GlobalVariable &Variable);
  Place local(const Address &At, const llvm::AllocaInst &Variable);
  Place pointedTo(const Address &At, unsigned Depth);
  Place agreedOn(const Address &At, unsigned Depth);
  Place within(uint64_t Key, const HomeRef &DefinedIn, Declaration Whole,
               llvm::ArrayRef<Step> Steps);
  const Declaration &declarationOf(const Step &Field);
  bool isBase(const Step &Field);
  bool isBorrowed(const Address &Slot);
  bool storesBorrowed(const llvm::Value &Slot);

  Types &Facts;
  const StructIndex &Structs;
  Tracer &Paths;
  DebugNames Debug;
  HomeFinder Homes;
  const uint64_t Unit;
  StructIdentities Identities;
  llvm::DenseMap<std::pair<const void *, uint64_t>, Declaration> Members;
  llvm::DenseMap<const llvm::StructType *, HomeRef> StructHomes;
  llvm::DenseMap<std::pair<const void *, uint64_t>, bool> Borrowed;
  llvm::DenseMap<const llvm::AllocaInst *, std::pair<uint64_t, Declaration>>
      Locals;
};

} // namespace xrel

#endif // XREL_PLUGIN_PLACES_NAMER_H
