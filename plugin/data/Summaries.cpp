//===- Summaries.cpp - What code may do to other threads ------------------===//

#include "data/Summaries.h"

#include "Compat.h"
#include "annotations/Annotations.h"
#include "places/Keys.h"
#include "primitives/Steps.h"

#include "llvm/ADT/PostOrderIterator.h"
#include "llvm/IR/CFG.h"
#include "llvm/IR/InstIterator.h"
#include "llvm/IR/IntrinsicInst.h"
#include "llvm/IR/Module.h"

using namespace llvm;

namespace xrel {
namespace {

using abi::Kind, abi::Op;

constexpr unsigned DeepestCall = 32, DeepestGetter = 3, LargestGetter = 64;
/// How many calls deep a caller's lock is taken to protect data.
constexpr unsigned DeepestUnderLock = 2;

constexpr unsigned Waits = May::Wait | May::WaitNearby | May::WaitHere,
                   Signals = May::Signal | May::SignalNearby | May::SignalHere;

unsigned effectOf(const Row &Model) {
  const bool OnData =
      Model.Kind == Kind::Condition || Model.Kind == Kind::Atomic;
  switch (Model.Op) {
  case Op::Lock:
  case Op::TryLock:
  case Op::LockAll:
    return May::Lock;
  case Op::Wait:
    return OnData ? unsigned{May::WaitOnCondition} : Waits;
  case Op::Signal:
    return OnData ? unsigned{May::Notify} : Signals;
  case Op::Spawn:
    return May::Signal;
  case Op::Once:
  case Op::Task:
    return May::Anything;
  default:
    return 0;
  }
}

bool mentions(const Function &F, std::initializer_list<StringRef> Words) {
  return any_of(Words, [&](StringRef Word) {
    return F.getName().contains_insensitive(Word);
  });
}

bool soundsLikeSleep(const Function &F) {
  const StringRef Name = F.getName();
  return Name == "syscall" || Name == "select" || Name == "poll" ||
         mentions(F, {"sleep", "yield", "pause", "relax", "delay", "backoff"});
}

/// For a function whose body is not looked into.
unsigned effectOfForeign(const Function &F) {
  if (soundsLikeSleep(F))
    return May::Sleep;
  if (isLibrary(F)) {
    const StringRef Scope = libraryScope(F);
    if (Scope == "thread" || Scope == "jthread" || Scope == "async")
      return F.getName().contains("joinable") ? 0U : unsigned{May::Anything};
    return endsWith(Scope, "function") && F.getName().contains("clE")
               ? unsigned{May::Anything}
               : 0U;
  }
  // glibc declares most of what cannot call back as `nothrow`.
  const StringRef Name = F.getName();
  const bool IsInert =
      F.isIntrinsic() || F.doesNotReturn() || startsWith(Name, "__cxa_") ||
      startsWith(Name, "_Zn") || startsWith(Name, "_Zd") ||
      (F.doesNotThrow() && !startsWith(Name, "_Z")) ||
      endsWith(Name, "printf") || endsWith(Name, "puts") || Name == "perror" ||
      Name == "fflush" || Name == "fwrite" || Name == "close" ||
      mentions(F, {"unlock", "error", "alloc", "assert"});
  return IsInert ? 0U : unsigned{May::Anything};
}

} // namespace

Summaries::Summaries(const Catalog &Known, Module &M)
    : Known(Known), Calls(Known, M) {
  findCalledUnderLock(M);
}

bool Summaries::isOpen(Function &F) {
  // A coroutine's frame moves between threads.
  return isUserCode(F) && !mayHandleContainers(F) && !isCoroutine(F) &&
         !isAnnotated(F) && !F.hasAvailableExternallyLinkage();
}

unsigned Summaries::of(Instruction &I, unsigned Depth) {
  auto *Call = dyn_cast<CallBase>(&I);
  if (!Call && !I.isAtomic() && !I.isVolatile())
    return 0;
  if (isInserted(I))
    return 0;
  if (const Access Word = Words.of(I)) {
    if (!Word.IsAtomic || !mayBeShared(Word))
      return 0;
    return (Word.Gives != Answer::None ? unsigned{May::ReadAtomic} : 0U) |
           (Word.Does != Change::None ? unsigned{May::WriteAtomic} : 0U);
  }
  if (!Call || Call->isInlineAsm())
    return 0;
  Function *F = calleeOf(*Call);
  if (!F)
    return May::Anything;
  if (const Match Found = Known.match(I))
    return effectOf(*Found.Model);
  const unsigned Inner = of(*F, Depth + 1);
  unsigned Bits = Inner & (May::WaitNearby - 1);
  Bits |= Inner & May::WaitHere ? unsigned{May::WaitNearby} : 0U;
  Bits |= Inner & May::SignalHere ? unsigned{May::SignalNearby} : 0U;
  if (F->isDeclaration() && !F->isIntrinsic()) {
    Bits |= Calls.mayWait(I) ? Waits : 0U;
    Bits |= Calls.lockingOf(I) == Locking::Takes ? unsigned{May::Lock} : 0U;
  }
  return Bits;
}

unsigned Summaries::of(Function &F, unsigned Depth) {
  if (const auto [Entry, New] = Functions.try_emplace(&F, 0); !New)
    return Entry->second;
  unsigned Bits = 0;
  if (isAnnotated(F))
    Bits = May::Lock | May::Wait;
  else if (F.isDeclaration() || isLibrary(F) || Depth > DeepestCall)
    Bits = effectOfForeign(F);
  else if (isInstrumentable(F))
    for (Instruction &I : instructions(F))
      Bits |= of(I, Depth);
  // However it passes the time, that is all it is for.
  if (Bits & May::Anything && !(Bits & May::Synchronize) && soundsLikeSleep(F))
    Bits = May::Sleep;
  return Functions[&F] = Bits;
}

bool Summaries::mayChangeData(Instruction &I) {
  Function *F = calleeOf(I);
  return F && isUserCode(*F) && !mayHandleContainers(*F) && !isInserted(I) &&
         !isGetter(*F) && !soundsLikeSleep(*F) && of(I) != May::Sleep &&
         Calls.lockingOf(I) == Locking::None;
}

bool Summaries::isQuery(const Function &F) {
  const auto [Entry, New] = Queries.try_emplace(&F);
  if (!New)
    return Entry->second;
  static constexpr StringLiteral Words[] = {
      "is",     "has",     "done",  "finished", "ready",   "running",
      "alive",  "active",  "idle",  "busy",     "stopped", "closed",
      "exited", "started", "state", "status",   "phase",   "stage",
      "count",  "size",    "empty", "len",      "length",  "pending",
      "pop",    "dequeue", "take",  "steal",    "load",    "flag",
      "unref",  "release", "dec",   "get",      "peek"};
  Type *Result = F.getReturnType();
  return Entry->second =
             Result->isIntegerTy(1) ||
             (Result->isIntOrPtrTy() && F.arg_size() <= 2 &&
              (startsWith(F.getName(), "_ZNK") ||
               any_of(wordsOf(lastComponent(plainName(F))), [](StringRef Word) {
                 return is_contained(Words, Word);
               })));
}

bool Summaries::isGetter(Function &F, unsigned Depth) {
  if (const auto [Entry, New] = Getters.try_emplace(&F, false); !New)
    return Entry->second;
  const bool IsKeptApart = F.hasFnAttribute(Attribute::NoInline) &&
                           !F.hasFnAttribute(Attribute::OptimizeNone);
  // A lambda, as the predicate of a wait is, may ask another module too.
  const bool MayAsk = F.getName().contains("clEv");
  const unsigned Allowed =
      May::ReadAtomic | (MayAsk ? unsigned{May::Anything} : 0U);
  if (!isOpen(F) || F.isInterposable() || F.isVarArg() || IsKeptApart ||
      F.getReturnType()->isVoidTy() || (of(F) & ~Allowed) ||
      F.getInstructionCount() > LargestGetter)
    return false;
  const auto IsPlain = [&](Instruction &I) {
    if (auto *Store = dyn_cast<StoreInst>(&I))
      return isa<AllocaInst>(
          Store->getPointerOperand()->stripInBoundsOffsets());
    auto *Call = dyn_cast<CallBase>(&I);
    if (!Call || isa<IntrinsicInst>(I))
      return true;
    Function *Called = calleeOf(*Call);
    if (Called && isLibrary(*Called))
      return Words.of(I).Does == Change::None && !Known.match(I);
    if (MayAsk && (!Called || Called->isDeclaration()))
      return I.getType()->isIntOrPtrTy();
    return Called && (Called->doesNotReturn() ||
                      (Depth < DeepestGetter && isGetter(*Called, Depth + 1)));
  };
  const bool Is = all_of(instructions(F), IsPlain);
  return Getters[&F] = Is;
}

const Summaries::LockCounts &Summaries::countLocks(Function &F) {
  if (const auto Found = Counted.find(&F); Found != Counted.end())
    return Found->second;
  LockCounts Counts;
  const bool IsCalledSo = CalledUnderLock.contains(&F);
  if (!IsCalledSo && !(of(F) & (May::Lock | May::WaitOnCondition)))
    return Counted[&F];

  const ReversePostOrderTraversal<Function *> Order(&F);
  // What comes first shows whether the caller holds a lock.
  [&] {
    for (BasicBlock *Block : Order)
      for (Instruction &I : *Block) {
        const Locking Does = Calls.lockingOf(I);
        Counts.StartsLocked =
            Does == Locking::Drops ||
            (isa<CallBase>(I) && Known.match(I).is(Op::Wait) &&
             Known.match(I).Model->Kind == Kind::Condition);
        if (Counts.StartsLocked || Does == Locking::Takes)
          return;
      }
  }();

  // A guard unlocks under a test of its own, so the lower count is the true
  // one. But Qt's also lock under one, that the mutex is not null, so a way
  // past the lock counts only if there is no other.
  DenseMap<const BasicBlock *, unsigned> AtEnd;
  for (BasicBlock *Block : Order) {
    unsigned Held =
        Block->isEntryBlock() ? Counts.StartsLocked || IsCalledSo : ~0U;
    unsigned IfSkipped = 0;
    for (const BasicBlock *From : predecessors(Block)) {
      const auto Seen = AtEnd.find(From);
      if (Seen == AtEnd.end())
        continue;
      if (From->getTerminator()->getMetadata(GuardsOwnTest))
        IfSkipped = Seen->second;
      else
        Held = std::min(Held, Seen->second);
    }
    if (Held == ~0U)
      Held = IfSkipped;
    for (Instruction &I : *Block) {
      if (Held)
        Counts.Held[&I] = Held;
      const Locking Does = Calls.lockingOf(I);
      Held += Does == Locking::Takes;
      Held -= Does == Locking::Drops && Held;
    }
    AtEnd[Block] = Held;
  }
  return Counted[&F] = std::move(Counts);
}

unsigned Summaries::locksAt(Instruction &I) {
  return countLocks(*I.getFunction()).Held.lookup(&I);
}

bool Summaries::dropsCallersLock(Instruction &I) {
  Function *F = calleeOf(I);
  return F && isUserCode(*F) && countLocks(*F).StartsLocked;
}

void Summaries::findCalledUnderLock(Module &M) {
  SmallVector<Function *, 32> Callers, Next;
  for (Function &F : M)
    if (isOpen(F) && of(F) & (May::Lock | May::WaitOnCondition))
      Callers.push_back(&F);
  for (unsigned Depth = 0; Depth < DeepestUnderLock; ++Depth) {
    for (Function *F : Callers)
      for (Instruction &I : instructions(*F))
        if (auto *Call = dyn_cast<CallBase>(&I); Call && locksAt(I))
          if (Function *Called = calleeOf(*Call);
              Called && isOpen(*Called) && !isConstructor(*Called) &&
              !isDestructor(*Called) && !CalledUnderLock.contains(Called))
            Next.push_back(Called);
    Callers.clear();
    for (Function *F : Next)
      if (CalledUnderLock.insert(F).second) {
        forget(*F);
        Callers.push_back(F);
      }
    Next.clear();
  }
}

} // namespace xrel
