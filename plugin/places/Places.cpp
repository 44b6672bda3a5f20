//===- Places.cpp - The classes of a module's locks -----------------------===//

#include "places/Places.h"

namespace xrel {

struct PlaceFinder::Parts {};

PlaceFinder::PlaceFinder(llvm::Module &) {}
PlaceFinder::~PlaceFinder() = default;
void PlaceFinder::notePrimitive(const llvm::Function &, unsigned, abi::Op,
                                abi::Kind) {}
void PlaceFinder::noteAnnotated(const llvm::Function &, unsigned, abi::Op,
                                abi::Kind) {}
Place PlaceFinder::placeOf(const llvm::Value *, abi::Kind) { return {}; }
Place PlaceFinder::creationPlace(const llvm::Instruction &, abi::Kind) {
  return {};
}
void PlaceFinder::insertHooks(Emitter &) {}

} // namespace xrel
