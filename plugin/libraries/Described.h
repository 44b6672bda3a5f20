//===- Described.h - Functions that a description names ---------*- C++ -*-===//
//
// runtime/libraries/ reads the descriptions, and says which hooks a function's
// rows stand for. This puts those around each call. It also restates the rows
// as a model of Table.h, so that the pass's analyses treat a library's
// primitives as they treat the standard ones.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_PLUGIN_LIBRARIES_DESCRIBED_H
#define XREL_PLUGIN_LIBRARIES_DESCRIBED_H

#include "primitives/Steps.h"

namespace xrel {

/// Reports a mistake in the user's files as a compile error.
void checkDescriptions(llvm::LLVMContext &Context);

/// Whether a description names \p F.
bool isDescribed(const llvm::Function &F);

/// Has no rows unless a description names \p F, and suits its type.
Callee describeByRows(const llvm::Function &F);

/// Which of the models of \p Of this call most likely follows.
const Row *modelFor(const Callee &Of, const llvm::CallBase &Call);

/// Where a row's argument lies in the IR.
struct WordPosition {
  unsigned Parameter;
  unsigned Element; ///< If the parameter is an array.
  llvm::Type *Type; ///< Null if there is no such argument.
};
WordPosition positionOfWord(const llvm::Function &F, unsigned Index);

/// The kind by which Places knows the object of \p Of, or Kind::None if it is
/// not one that the source names.
abi::Kind kindForPlaces(const library::Row &Of);

void noteDescribed(PlaceFinder &Places, const llvm::Function &F,
                   const Callee &Called);

// Hooks.cpp

/// Inserts a call's hooks, or sends it through a stub of the runtime.
void announceDescribed(const Tools &With, const Match &Found);

/// Whether the program need not have \p F.
bool isOptional(const llvm::Function &F, const Callee &Called);

/// Has all uses of \p F go to a function that calls it only if it is there. Its
/// calls are no longer recognized afterwards.
void provideOptional(llvm::Function &F);

} // namespace xrel

#endif // XREL_PLUGIN_LIBRARIES_DESCRIBED_H
