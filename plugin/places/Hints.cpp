//===- Hints.cpp - Carrying places into code that cannot see them ---------===//

#include "Emitter.h"
#include "places/Survey.h"

#include "llvm/IR/InstIterator.h"
#include "llvm/IR/IntrinsicInst.h"
#include "llvm/IR/Module.h"

using namespace llvm;

namespace xrel {
namespace {

/// How far into an object of unknown type its lock is looked for.
constexpr uint32_t UnknownSize = 48;

constexpr uint32_t Forwarded = abi::WrapperPlace | abi::PointerPlace;

/// Whether a function does more with \p Pointer than to access what is there.
bool escapes(const Value &Pointer, unsigned Copies = 2) {
  return any_of(Pointer.users(), [&](const User *By) {
    if (isa<BitCastInst, GetElementPtrInst>(By))
      return escapes(*By, Copies);
    const auto *Store = dyn_cast<StoreInst>(By);
    if (!Store || Store->getValueOperand() != &Pointer)
      return isa<CallBase>(By) && !isa<IntrinsicInst>(By);
    const Value *Slot = Store->getPointerOperand();
    return !Copies || !isa<AllocaInst>(Slot) ||
           any_of(Slot->users(), [&](const User *Each) {
             return isa<LoadInst>(Each) && escapes(*Each, Copies - 1);
           });
  });
}

class Hinter {
public:
  Hinter(Survey &Of, Emitter &Out) : Of(Of), Out(Out) {
    for (const Note &Each : Of.Notes)
      if (!Each.HookedInside)
        Primitives.insert(Each.Callee);
  }

  void visit(CallBase &Call);

private:
  bool mayUse(const Function *Callee, unsigned Argument, const Address &At);
  void forward(const Address &At, const Place &Where, Function &In);
  void hint(Instruction &Before, const Instruction &For, const Value *Pointer,
            const Place &Where);

  Survey &Of;
  Emitter &Out;
  SmallPtrSet<const Function *, 16> Primitives;
  SmallPtrSet<const Value *, 8> ForwardedRoots;
};

void Hinter::visit(CallBase &Call) {
  const Function *Callee = calleeOf(Call);
  // The library's code can be seen whole, so its effects are known.
  const bool OnlyIfKnown =
      Callee && (Primitives.count(Callee) || isLibrary(*Callee));
  for (unsigned I = 0; I < Call.arg_size(); ++I) {
    const Value *Pointer = Call.getArgOperand(I);
    if (!Pointer->getType()->isPointerTy() || Call.isByValArgument(I))
      continue;
    const Effect Done = Of.Behaviour->effectOf(Callee, I);
    if (Done.Bits ? !Done.needsPlace() : OnlyIfKnown)
      continue;
    if (Done.Kind == abi::Kind::Thread || Done.Kind == abi::Kind::Future)
      continue;
    const Address At = Of.Paths.trace(Pointer, targetFor(Done.Kind));
    if (!Done.Bits && !mayUse(Callee, I, At))
      continue;
    // A guess from a name is wrong about LockFileName(const std::string &).
    if (Done.Bits && !Done.Noted && Callee->isDeclaration() &&
        Of.Facts.roleOf(At.Pointee) == Role::Library &&
        !Of.Facts.isLock(At.Pointee))
      continue;
    Place Where = Of.Names.placeOf(At);
    if (Where.Flags == Forwarded)
      forward(At, Where, *Call.getFunction());
    const bool Named = Where && !(Where.Flags & abi::WrapperPlace);
    // A hint without a place hides those given for the memory's last object.
    if (Done.Bits & Effect::Starts && !Named && isa<CallBase>(At.Root) &&
        !Of.Paths.holderOf(At.Root).Slot)
      Where = {};
    else if (!Named || Done.HookedOutside)
      continue;
    const uint64_t Whole = Of.Facts.sizeOf(At.Pointee);
    const uint64_t One =
        Whole ? Of.Facts.sizeOf(Of.Facts.elementOf(At.Pointee)) : UnknownSize;
    Where.Size = Where.Stride = std::min<uint64_t>(One, UINT32_MAX);
    Where.Count = std::clamp<uint64_t>(Whole / One, 1, UINT32_MAX);
    hint(Call, Call, Pointer, Where);
  }
}

/// Whether a callee of which nothing is known could be the first to use a lock.
bool Hinter::mayUse(const Function *Callee, unsigned Argument,
                    const Address &At) {
  // Globals are in a table, and the library's constructors name their locks.
  if (!At.Pointee || isa<GlobalVariable>(At.Root))
    return false;
  Type *Each = Of.Facts.elementOf(At.Pointee);
  const bool IsLock = Of.Facts.isLock(Each);
  if (Of.Facts.roleOf(Each) == Role::Library ||
      (!IsLock && (!Of.Facts[Each].Primitives || !Of.Facts.isThin(Each))))
    return false;
  if (!Callee ||
      Callee->isDeclaration()) // Its module may know it for a wrapper.
    return !Callee || !isDestructor(*Callee);
  return IsLock && Argument < Callee->arg_size() &&
         escapes(*Callee->getArg(Argument)) && !isDestructor(*Callee);
}

/// A wrapper points to its lock. Two hints, for the pointer's address and then
/// its value, let the runtime get from the lock to the wrapper's own place.
void Hinter::forward(const Address &At, const Place &Where, Function &In) {
  auto *Root = dyn_cast<Instruction>(const_cast<Value *>(At.Root));
  const Value *Slot = Of.Paths.holderOf(At.Root).Slot;
  if (!Root || !Slot || Root->getFunction() != &In ||
      !ForwardedRoots.insert(Root).second)
    return;
  const Address Owner = Of.Names.ownerOf(Root);
  if (const Place Outer = Owner.Root ? Of.Names.placeOf(Owner) : Place();
      Outer.Flags == Forwarded)
    forward(Owner, Outer, In);

  Instruction &Next = *after(*Root);
  Place Pointee = Where;
  Pointee.Offset = 0;
  hint(Next, *Root, Slot, Pointee);
  Pointee.Size = std::max<uint64_t>(Of.Facts.sizeOf(Of.Paths.usedAs(Root, 1)),
                                    Where.Offset + UnknownSize);
  hint(Next, *Root, Root, Pointee);
}

void Hinter::hint(Instruction &Before, const Instruction &For,
                  const Value *Pointer, const Place &Where) {
  Builder B(&Before, For.getDebugLoc());
  Out.call(B, abi::Hook::Hint, const_cast<Value *>(Pointer), nullptr,
           Out.site({}, Where, For));
}

} // namespace

void insertHints(Survey &Of, Emitter &Out) {
  Hinter Hints(Of, Out);
  SmallVector<CallBase *, 64> Calls;
  for (Function &F : Of.M) {
    if (!isUserCode(F))
      continue;
    Calls.clear();
    for (Instruction &I : instructions(F))
      if (auto *Call = dyn_cast<CallBase>(&I);
          Call && !isa<IntrinsicInst>(Call) && !Call->isInlineAsm() &&
          !isInserted(I))
        Calls.push_back(Call);
    for (CallBase *Call : Calls)
      Hints.visit(*Call);
  }
}

} // namespace xrel
