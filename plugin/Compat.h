//===- Compat.h - What differs between LLVM releases ------------*- C++ -*-===//

#ifndef XREL_PLUGIN_COMPAT_H
#define XREL_PLUGIN_COMPAT_H

#include "llvm/ADT/StringRef.h"
#include "llvm/Config/llvm-config.h"
#include "llvm/IR/DerivedTypes.h"

namespace xrel {

inline bool startsWith(llvm::StringRef Text, llvm::StringRef Prefix) {
  return Text.consume_front(Prefix);
}

inline bool endsWith(llvm::StringRef Text, llvm::StringRef Suffix) {
  return Text.consume_back(Suffix);
}

/// Pointers have a pointee's type only in LLVM 14.
inline llvm::PointerType *pointerTo(llvm::Type *Pointee) {
#if LLVM_VERSION_MAJOR < 17
  return llvm::PointerType::getUnqual(Pointee);
#else
  return llvm::PointerType::getUnqual(Pointee->getContext());
#endif
}

/// \p I in the form that LLVM's functions take as "insert before this".
template <typename Instruction> auto positionOf(Instruction *I) {
#if LLVM_VERSION_MAJOR < 19
  return I;
#else
  return I->getIterator();
#endif
}

} // namespace xrel

#endif // XREL_PLUGIN_COMPAT_H
