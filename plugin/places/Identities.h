//===- Identities.h - Telling structs apart across modules ------*- C++ -*-===//
//
// The IR's name for a struct lacks its template arguments and the function that
// it is local to. The mangled name of any of its member functions, an implicit
// constructor included, has both. Failing that, its layout has to do.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_PLUGIN_PLACES_IDENTITIES_H
#define XREL_PLUGIN_PLACES_IDENTITIES_H

#include "places/Tracer.h"

namespace xrel {

struct Identity {
  uint64_t Key = 0;
  std::string Name;
};

class StructIdentities {
public:
  StructIdentities(Types &Facts, const StructIndex &Structs, Tracer &Paths,
                   uint64_t Unit)
      : Facts(Facts), Structs(Structs), Paths(Paths), Unit(Unit) {}

  Identity of(llvm::StructType *Struct);

private:
  Identity identify(llvm::StructType *Struct);
  uint64_t layoutKey(llvm::StructType *Struct);
  /// A member function of \p Struct, or null. Gives the class's name as it has
  /// it.
  const llvm::Function *methodOf(llvm::StructType *Struct, std::string &Class);

  Types &Facts;
  const StructIndex &Structs;
  Tracer &Paths;
  const uint64_t Unit;
  llvm::DenseMap<llvm::StructType *, Identity> Known;
};

} // namespace xrel

#endif // XREL_PLUGIN_PLACES_IDENTITIES_H
