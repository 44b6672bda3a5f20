//===- Callees.cpp - Which calls lock, unlock or wait ---------------------===//

#include "primitives/Callees.h"

#include "Compat.h"
#include "places/Keys.h"
#include "places/Types.h"

#include "llvm/IR/InstIterator.h"
#include "llvm/IR/Module.h"

using namespace llvm;

namespace xrel {
namespace {

constexpr unsigned DeepestWrapping = 3;

/// Whether one of the words in the name of \p F is among \p Words.
bool nameSays(const Function &F, std::initializer_list<StringRef> Words) {
  // Demangling is slow, and few names get past this.
  if (none_of(Words, [&](StringRef Word) {
        return F.getName().contains_insensitive(Word);
      }))
    return false;
  std::string Name = plainName(F);
  std::replace(Name.begin(), Name.end(), ':', '_');
  return any_of(wordsOf(Name), [&](const std::string &Word) {
    return is_contained(Words, Word);
  });
}

Locking lockingByName(const Function &F) {
  if (!F.arg_empty() && !F.getArg(0)->getType()->isPointerTy())
    return Locking::None;
  if (!nameSays(F, {"lock", "unlock", "trylock", "rdlock", "wrlock", "rwlock",
                    "spinlock", "locker", "guard", "mutex", "critical"}) ||
      nameSays(F, {"under", "with", "without", "has", "holds", "assert"}))
    return Locking::None;
  if (nameSays(F, {"enter", "acquire"}))
    return Locking::Takes;
  return nameSays(F, {"leave", "exit", "release"}) ? Locking::Drops
                                                   : guessLocking(F);
}

bool isSemaphoreAddress(const Value *Pointer) {
  const auto *Struct = dyn_cast_or_null<StructType>(pointeeOf(Pointer));
  return Struct && Struct->hasName() && Struct->getName() == "union.sem_t";
}

bool waitsForEvent(const Row *Model) {
  return Model && Model->Op == abi::Op::Wait &&
         Model->Kind != abi::Kind::Condition &&
         Model->Kind != abi::Kind::Atomic;
}

} // namespace

Locking guessLocking(const Function &F) {
  const StringRef Symbol = F.getName();
  if (!Symbol.contains_insensitive("lock") &&
      !Symbol.contains_insensitive("guard"))
    return Locking::None;
  const std::string Lowered = StringRef(plainName(F)).lower();
  const StringRef Name = StringRef(Lowered).substr(Lowered.rfind(':') + 1);
  if (endsWith(Name, "clock") || endsWith(Name, "block"))
    return Locking::None;
  if (Name.contains("unlock"))
    return Locking::Drops;
  if (!endsWith(Name, "lock") && !endsWith(Name, "guard") &&
      !endsWith(Name, "locker") && !endsWith(Name, "lock_shared"))
    return Locking::None;
  return startsWith(Name, "~") ? Locking::Drops : Locking::Takes;
}

Locking guessLocking(const Instruction &I) {
  const Function *F = calleeOf(I);
  return F ? guessLocking(*F) : Locking::None;
}

CallEffects::CallEffects(const Catalog &Known, Module &M) : Known(Known) {
  for (Function &F : M) {
    if (const auto Listed = Known.callees().find(&F);
        Listed != Known.callees().end()) {
      if (waitsForEvent(Listed->second.usualRow()))
        for (CallBase *Call : callsTo(F))
          addWait(*Call);
    } else if (F.isDeclaration() && !F.arg_empty() && !isLibrary(F) &&
               nameSays(F, {"join", "wait", "acquire", "take", "down"})) {
      const bool NamesEvent =
          nameSays(F, {"join", "thread", "sem", "sema", "semaphore", "future",
                       "latch", "completion"});
      for (CallBase *Call : callsTo(F))
        if (!nameSays(F, {"try", "cond", "count"}) &&
            (NamesEvent || any_of(Call->args(), isSemaphoreAddress)))
          addWait(*Call);
    }
  }
  size_t Next = 0;
  for (unsigned Depth = 0; Depth < DeepestWrapping; ++Depth)
    for (const size_t End = Waiters.size(); Next < End; ++Next)
      for (CallBase *Call : callsTo(*Waiters[Next]))
        addWait(*Call);
}

void CallEffects::addWait(CallBase &Call) {
  if (!isUserCode(*Call.getFunction()))
    return;
  Waits.insert(&Call);
  Waiters.insert(Call.getFunction());
}

Locking CallEffects::lockingOf(Instruction &I, unsigned Depth) {
  Function *F = calleeOf(I);
  if (!F || F->isIntrinsic())
    return Locking::None;
  if (const Match Found = Known.match(I)) {
    if (Found.is(abi::Op::Unlock))
      return Locking::Drops;
    const bool Takes = Found.is(abi::Op::Lock) || Found.is(abi::Op::TryLock) ||
                       Found.is(abi::Op::LockAll);
    return Takes && Found.Model->Form == Shape::Call ? Locking::Takes
                                                     : Locking::None;
  }
  if (const auto Seen = Lockers.find({F, Depth}); Seen != Lockers.end())
    return Seen->second;

  if (isLibrary(*F))
    return Lockers[{F, Depth}] = Locking::None;
  bool Takes = false, Drops = false;
  if (Depth < DeepestWrapping)
    for (Instruction &Inner : instructions(*F)) {
      const Locking Its = lockingOf(Inner, Depth + 1);
      Takes |= Its == Locking::Takes;
      Drops |= Its == Locking::Drops;
    }
  Locking Does = Locking::None;
  if (Takes != Drops)
    Does = Takes ? Locking::Takes : Locking::Drops;
  else if (!Takes)
    Does = lockingByName(*F);
  return Lockers[{F, Depth}] = Does;
}

} // namespace xrel
