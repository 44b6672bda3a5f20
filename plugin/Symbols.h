//===- Symbols.h - What a function is, and who calls it ---------*- C++ -*-===//

#ifndef XREL_PLUGIN_SYMBOLS_H
#define XREL_PLUGIN_SYMBOLS_H

#include "llvm/IR/Function.h"
#include "llvm/IR/Instructions.h"

#include <string>

namespace xrel {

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

/// Whether \p F is instrumentable, and not the standard library's.
bool isUserCode(const llvm::Function &F);

/// These go by the mangled name. A thunk adjusts `this` for a virtual call.
bool isConstructor(const llvm::Function &F);
bool isDestructor(const llvm::Function &F);
bool isThunk(const llvm::Function &F);

bool isCoroutine(const llvm::Function &F);

/// The name of \p F with its scopes, but without template arguments, ABI tags,
/// parameters or the standard library's inline namespaces, so that libstdc++
/// and libc++ agree: "std::unique_lock::~unique_lock", "pthread_mutex_lock".
std::string plainName(const llvm::Function &F);

/// The types of the parameters that \p F has in the source, spelt likewise.
llvm::SmallVector<std::string, 4> plainParameters(const llvm::Function &F);

/// The class or namespace of \p F in full, with its template arguments.
std::string scopeOf(const llvm::Function &F);

/// The function that \p V calls, through casts and aliases. Null if it is no
/// call, or an indirect one.
llvm::Function *calleeOf(const llvm::Value &V);

/// The direct calls to \p F, also those through casts and aliases.
llvm::SmallVector<llvm::CallBase *, 8> callsTo(const llvm::Function &F);

} // namespace xrel

#endif // XREL_PLUGIN_SYMBOLS_H
