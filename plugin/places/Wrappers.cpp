//===- Wrappers.cpp - What functions do to the locks that they are given --===//

#include "places/Wrappers.h"

#include "Emitter.h"
#include "places/Keys.h"

#include "llvm/IR/InstIterator.h"
#include "llvm/IR/Module.h"

using namespace llvm;

namespace xrel {
namespace {

using abi::Kind;
using abi::Op;

constexpr size_t LongestWay = 3;
/// In blocks: enough for a null check and a few assertions.
constexpr size_t LongestDispatch = 16;

uint8_t bitsOf(Op Operation, Kind Primitive) {
  const bool IsLock = Primitive == Kind::CrossLock;
  switch (Operation) {
  case Op::None:
    return 0;
  case Op::Lock:
  case Op::TryLock:
    return Effect::Takes;
  case Op::Unlock:
    return Effect::Drops;
  case Op::Wait:
  case Op::SkipWait:
  case Op::TryWait:
    return IsLock ? Effect::Takes | Effect::Mentions : Effect::Waits;
  case Op::Signal:
    return IsLock ? Effect::Drops | Effect::Mentions : Effect::Signals;
  case Op::Init:
    return Effect::Starts;
  case Op::Destroy:
    return Effect::Ends;
  default:
    return Effect::Mentions;
  }
}

/// What a function's own name says that it does. Most verbs mean something only
/// if the name speaks of a lock, or the function is \p GivenLock.
uint8_t bitsOf(ArrayRef<std::string> Words, bool GivenLock) {
  const auto Says = [&](std::initializer_list<StringRef> Any) {
    return any_of(Any,
                  [&](StringRef Word) { return is_contained(Words, Word); });
  };
  const bool OfLock =
      GivenLock || Says({"lock", "mutex", "mtx", "rwlock", "spin", "spinlock",
                         "cond", "sem", "semaphore", "critical"});
  if (Says({"unlock", "rdunlock", "wrunlock"}) ||
      (OfLock && Says({"leave", "release", "exit"})))
    return Effect::Drops;
  if (OfLock && Says({"destroy", "free", "delete", "fini"}))
    return Effect::Ends;
  if (OfLock && Says({"init"}))
    return Effect::Starts;
  if (Says({"lock", "trylock", "rdlock", "wrlock", "tryrdlock", "trywrlock",
            "timedlock"}) ||
      (OfLock && Says({"enter", "acquire", "try"})))
    return Effect::Takes;
  if (OfLock && Says({"wait", "timedwait", "trywait"}))
    return Effect::Waits;
  return OfLock && Says({"signal", "broadcast", "notify", "post"})
             ? Effect::Signals
             : 0;
}

bool isNamed(Role Is) { return Is == Role::Wrapper || Is == Role::Domain; }

} // namespace

Wrappers::Wrappers(const Module &M, ArrayRef<Note> Notes, Types &Facts,
                   const StructIndex &Structs, Tracer &Paths, Namer &Names)
    : Facts(Facts), Structs(Structs), Paths(Paths), Names(Names) {
  for (const Note &Each : Notes) {
    Effect &Its = Effects[{Each.Callee, Each.Argument}];
    if (!Its.Noted || Each.Kind != Kind::None)
      Its.Kind = Each.Kind;
    Its.Bits |= bitsOf(Each.Op, Each.Kind);
    Its.Noted = true;
    Its.HookedOutside |= !Each.HookedInside;
  }
  for (const Function &F : M)
    if (!F.isIntrinsic() && !F.use_empty() && !isLibrary(F) &&
        (F.isDeclaration() || dispatches(F)))
      guessFromName(F);
  for (const auto &[Struct, Accesses] : Structs)
    if (Facts.roleOf(Struct) == Role::Wrapper ||
        (Facts.roleOf(Struct) == Role::Primitive &&
         targetFor(Facts[Struct].Kind) == Target::Annotated))
      noteConstructors(Struct);

  // Effects and wrappers only ever grow, so this ends.
  unsigned Followed = 0;
  for (bool Changed = true; Changed;) {
    Changed = false;
    for (size_t I = 0;; ++I) {
      while (I == Handovers.size() && Followed < Effects.size())
        findHandovers(Followed++);
      if (I == Handovers.size())
        break;
      Changed |= passOn(Handovers[I]);
    }
    if (Changed)
      continue; // Judge only once all that a function does is known.
    for (const auto &[Struct, By] : Candidates)
      if (Facts.roleOf(Struct) == Role::Domain &&
          behavesAsWrapper(Struct, By)) {
        Facts.markWrapper(Struct);
        noteConstructors(Struct);
        Changed = true;
      }
  }
}

/// Whether \p F is short, and hands its first argument to a function pointer,
/// as to one from a table of mutex methods.
bool Wrappers::dispatches(const Function &F) {
  return F.size() <= LongestDispatch && !F.arg_empty() &&
         any_of(instructions(F), [&](const Instruction &I) {
           const auto *Call = dyn_cast<CallBase>(&I);
           return Call && Call->isIndirectCall() && !isInserted(I) &&
                  !Call->arg_empty() &&
                  Paths.sourceOf(Call->getArgOperand(0)) == F.getArg(0);
         });
}

/// The code that locks is out of sight, and looks for a hint if it wants one.
void Wrappers::guessFromName(const Function &F) {
  const unsigned First = F.hasStructRetAttr();
  if (First >= F.arg_size() || !F.getArg(First)->getType()->isPointerTy() ||
      Effects.count({&F, First}))
    return;
  const std::string Name = plainName(F);
  const auto [Scope, Own] = StringRef(Name).rsplit("::");
  // A guard takes its lock as the argument after `this`.
  if (isConstructor(F)) {
    if (bitsOf(wordsOf(Own), false) == Effect::Takes && F.arg_size() == 2 &&
        F.getArg(1)->getType()->isPointerTy())
      addEffect(F, 1, Effect::Takes, Kind::Mutex);
    return;
  }
  if (isDestructor(F))
    return;
  const auto Words = wordsOf(lastComponent(Name));
  const uint8_t IfLock = bitsOf(Words, true);
  if (IfLock && (bitsOf(Words, false) || isGivenLock(F, First)))
    addEffect(F, First, IfLock, Kind::Mutex);
}

bool Wrappers::isGivenLock(const Function &F, unsigned Argument) {
  return any_of(callsTo(F), [&](const CallBase *Call) {
    Type *Given =
        Argument < Call->arg_size()
            ? Paths.trace(Call->getArgOperand(Argument), Target::Lock).Pointee
            : nullptr;
    return Given && Facts[Given].Primitives && Facts.isThin(Given);
  });
}

void Wrappers::noteConstructors(StructType *Wrapper) {
  if (const auto Found = Structs.find(Wrapper); Found != Structs.end())
    for (const GetElementPtrInst *Access : Found->second) {
      const Function &F = *Access->getFunction();
      if (!F.arg_empty() &&
          Paths.sourceOf(Access->getPointerOperand()) == F.getArg(0) &&
          isConstructor(F))
        addEffect(F, 0, Effect::Starts, Kind::Mutex);
    }
}

void Wrappers::findHandovers(unsigned EffectIndex) {
  const auto [Callee, Argument] = (Effects.begin() + EffectIndex)->first;
  const Kind Its = (Effects.begin() + EffectIndex)->second.Kind;
  if (Its == Kind::Thread || Its == Kind::Future)
    return;
  for (const CallBase *Call : callsTo(*Callee)) {
    if (Argument >= Call->arg_size() ||
        !Call->getArgOperand(Argument)->getType()->isPointerTy())
      continue;
    Handover New = {
        Call,
        EffectIndex,
        {Paths.trace(Call->getArgOperand(Argument), targetFor(Its))}};
    while (New.Way.size() < LongestWay) {
      Address Owner = Names.ownerOf(New.Way.back().Root);
      if (!Owner.Root)
        break;
      New.Way.push_back(std::move(Owner));
    }
    Handovers.push_back(std::move(New));
  }
}

bool Wrappers::passOn(const Handover &Each) {
  const Function &Caller = *Each.Call->getFunction();
  const Effect Done = effectOf(Each);
  for (const Address &At : Each.Way) {
    const auto *Given = dyn_cast<Argument>(At.Root);
    const auto *Outermost = find_if(At.Steps, [&](const Step &One) {
      return isNamed(Facts.roleOf(One.Struct));
    });
    if (Given && Given->getParent() != &Caller)
      return false;
    if (const Step *Member = Names.memberStep(At)) {
      if (Given && Member == Outermost)
        Candidates[Member->Struct][&Caller] |= Done.Bits;
      return false;
    }
    const bool Wrapped = Outermost != At.Steps.end();
    if (Given && (Wrapped || &At == &Each.Way.front()))
      return addEffect(Caller, Given->getArgNo(), Done.Bits,
                       Wrapped && targetFor(Done.Kind) == Target::Word
                           ? Kind::Lock
                           : Done.Kind);
  }
  return false;
}

bool Wrappers::addEffect(const Function &F, unsigned Argument, uint8_t Bits,
                         Kind Kind) {
  if (!Bits)
    return false;
  const auto [Entry, New] = Effects.insert({{&F, Argument}, {0, Kind}});
  Effect &Its = Entry->second;
  if (Its.Noted || !(Bits & ~Its.Bits))
    return false;
  // What a guard's constructor takes, its destructor drops.
  if (Bits & Effect::Takes && Argument && isConstructor(F))
    Bits |= Effect::Drops;
  Its.Bits |= Bits;
  return true;
}

bool Wrappers::behavesAsWrapper(StructType *Struct, const Treatment &By) {
  constexpr uint8_t Locking = Effect::Takes | Effect::Drops;
  const auto AnyOnly = [&](uint8_t Bit) {
    return any_of(By, [&](const auto &Each) {
      return (Each.second & (Locking | Bit)) == Bit;
    });
  };
  const bool IsLock = AnyOnly(Effect::Takes) && AnyOnly(Effect::Drops);
  const bool IsEvent = AnyOnly(Effect::Waits) && !Facts[Struct].Locks &&
                       Facts[Struct].Primitives == 1;
  if ((!IsLock && !IsEvent) || !Facts.isThin(Struct))
    return false;

  // The lock guards the rest of a domain struct, so other code changes that
  // rest.
  const auto Found = Structs.find(Struct);
  return Found == Structs.end() ||
         none_of(Found->second, [&](const GetElementPtrInst *Access) {
           const Function &F = *Access->getFunction();
           const uint8_t Bits = By.lookup(&F);
           const bool IsOwn = IsLock ? Bits && (Bits & Locking) != Locking
                                     : Bits & ~Effect::Signals;
           if (IsOwn || isInserted(*Access) ||
               Facts[Access->getResultElementType()].Primitives)
             return false;
           const bool Changes = any_of(Access->users(), [&](const User *Each) {
             return !isa<LoadInst>(Each) &&
                    !isInserted(*cast<Instruction>(Each));
           });
           // A wrapper that points to its lock only has that pointer to set and
           // use.
           const bool IsPointer =
               !Facts[Struct].Primitives &&
               Facts.sizeOf(Access->getResultElementType()) ==
                   Facts.sizeOf(Struct);
           return (Changes || Bits) && !IsPointer && !isConstructor(F) &&
                  !isDestructor(F);
         });
}

} // namespace xrel
