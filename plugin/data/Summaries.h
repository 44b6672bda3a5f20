//===- Summaries.h - What code may do to other threads ----------*- C++ -*-===//
//
// The answers are guesses, fit only for choosing where to put a hook that is
// right wherever it is.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_PLUGIN_DATA_SUMMARIES_H
#define XREL_PLUGIN_DATA_SUMMARIES_H

#include "data/Accesses.h"
#include "primitives/Callees.h"

namespace xrel {

/// Bits that say what running an instruction, with all it calls, may do.
struct May {
  enum : unsigned {
    Lock = 1U << 0,
    Wait = 1U << 1,   ///< For a thread, semaphore, future, latch or barrier.
    Signal = 1U << 2, ///< One of those, or start a thread.
    WaitOnCondition = 1U << 3,
    Notify = 1U << 4,
    ReadAtomic = 1U << 5,
    WriteAtomic = 1U << 6,
    Sleep = 1U << 7,
    Anything = 1U << 8, ///< It calls code that cannot be seen.
    /// Wait or Signal, in this function or one call below it.
    WaitNearby = 1U << 9,
    SignalNearby = 1U << 10,
    WaitHere = 1U << 11,
    SignalHere = 1U << 12,

    Synchronize = Lock | Wait | Signal | WaitOnCondition,
  };
};

class Summaries {
public:
  Summaries(const Catalog &Known, llvm::Module &M);

  Access accessOf(llvm::Instruction &I) { return Words.of(I); }

  unsigned of(llvm::Instruction &I) { return of(I, 0); }
  unsigned of(llvm::Function &F) { return of(F, 0); }

  /// Whether hooks for data may be put in \p F.
  bool isOpen(llvm::Function &F);

  /// Whether \p F is small, and does nothing but read and compute.
  bool isGetter(llvm::Function &F) { return isGetter(F, 0); }

  /// Whether \p I calls a function of the user's that does more than read,
  /// lock, unlock or sleep.
  bool mayChangeData(llvm::Instruction &I);

  /// Whether the result of \p F is likely to tell the state of something, going
  /// by its name and type. Both its module and its callers' can tell.
  bool isQuery(const llvm::Function &F);

  /// How many locks are held at \p I, as far as its module shows. It must be
  /// asked before blocks of the function are split, or after forget().
  unsigned locksAt(llvm::Instruction &I);
  void forget(const llvm::Function &F) { Counted.erase(&F); }

  /// Whether \p I drops a lock that its caller took, if only for a while.
  bool dropsCallersLock(llvm::Instruction &I);

private:
  struct LockCounts {
    bool StartsLocked = false;
    /// Only for the instructions that run under some lock.
    llvm::DenseMap<const llvm::Instruction *, unsigned> Held;
  };

  unsigned of(llvm::Instruction &I, unsigned Depth);
  unsigned of(llvm::Function &F, unsigned Depth);
  bool isGetter(llvm::Function &F, unsigned Depth);
  const LockCounts &countLocks(llvm::Function &F);
  void findCalledUnderLock(llvm::Module &M);

  const Catalog &Known;
  CallEffects Calls;
  Accesses Words;
  llvm::DenseMap<const llvm::Function *, unsigned> Functions;
  llvm::DenseMap<const llvm::Function *, bool> Getters, Queries;
  llvm::DenseMap<const llvm::Function *, LockCounts> Counted;
  llvm::SmallPtrSet<const llvm::Function *, 16> CalledUnderLock;
};

} // namespace xrel

#endif // XREL_PLUGIN_DATA_SUMMARIES_H
