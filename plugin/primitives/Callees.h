//===- Callees.h - Which calls lock, unlock or wait -------------*- C++ -*-===//
//
// Users' wrappers count too: by their bodies or, if those are in another
// module, by their names. The answers are guesses, fit only for choosing where
// to put a hook that is right wherever it is.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_PLUGIN_PRIMITIVES_CALLEES_H
#define XREL_PLUGIN_PRIMITIVES_CALLEES_H

#include "primitives/Steps.h"

#include "llvm/ADT/SetVector.h"
#include "llvm/ADT/SmallPtrSet.h"

namespace xrel {

enum class Locking : uint8_t { None, Takes, Drops };

/// What a function seems to do, going by its name alone.
Locking guessLocking(const llvm::Function &F);
/// The same for the function that \p I calls, if it calls one.
Locking guessLocking(const llvm::Instruction &I);

class CallEffects {
public:
  CallEffects(const Catalog &Known, llvm::Module &M);

  /// Whether \p I may wait for a thread, a semaphore, a future or a latch.
  bool mayWait(const llvm::Instruction &I) const { return Waits.contains(&I); }

  /// Whether \p I leaves its thread with a lock more, or one less.
  Locking lockingOf(llvm::Instruction &I, unsigned Depth = 0);

private:
  void addWait(llvm::CallBase &Call);

  const Catalog &Known;
  llvm::SmallPtrSet<const llvm::Instruction *, 16> Waits;
  llvm::SetVector<llvm::Function *> Waiters;
  llvm::DenseMap<std::pair<const llvm::Function *, unsigned>, Locking> Lockers;
};

} // namespace xrel

#endif // XREL_PLUGIN_PRIMITIVES_CALLEES_H
