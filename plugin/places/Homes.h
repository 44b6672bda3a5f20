//===- Homes.h - The files that define places -------------------*- C++ -*-===//
//
// A key must agree between all the modules of a program, and most of them see
// only a declaration. So it cannot tell apart two programs' `main`, or their
// globals and structs of one name. The home can, and whichever module knows it
// tells the runtime. Each answer is null if this module cannot tell.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_PLUGIN_PLACES_HOMES_H
#define XREL_PLUGIN_PLACES_HOMES_H

#include "Place.h"

#include "llvm/ADT/StringMap.h"

namespace llvm {
class DIFile;
class GlobalObject;
class Module;
} // namespace llvm

namespace xrel {

class HomeFinder {
public:
  explicit HomeFinder(const llvm::Module &M) : M(M) {}

  /// The home of a function or a variable.
  HomeRef of(const llvm::GlobalObject &Symbol);

  /// The home of the struct with the qualified \p Name. \p Declared is the file
  /// that debug info gives for it, or null.
  HomeRef ofStruct(llvm::StringRef Name, const llvm::DIFile *Declared);

private:
  HomeRef unit();
  HomeRef file(const llvm::DIFile &Declared);

  const llvm::Module &M;
  HomeRef Unit;
  std::string UnitCode; ///< Without blanks and comments.
  llvm::StringMap<HomeRef> Included;
};

} // namespace xrel

#endif // XREL_PLUGIN_PLACES_HOMES_H
