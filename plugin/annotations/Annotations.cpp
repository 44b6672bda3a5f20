//===- Annotations.cpp - What users say through xrel.h --------------------===//
//
// A direct call gets the hooks, since it knows the object's place and the
// user's line. So does the body, for the calls that cannot be seen. To spare a
// direct call both, it goes to a private copy of the body where that is safe.
//
//===----------------------------------------------------------------------===//

#include "annotations/Annotations.h"

#include "Emitter.h"
#include "annotations/Arguments.h"
#include "annotations/Calls.h"
#include "annotations/Effects.h"
#include "annotations/Recursion.h"
#include "libraries/Described.h"
#include "places/Places.h"

#include "llvm/IR/InlineAsm.h"
#include "llvm/IR/InstIterator.h"
#include "llvm/IR/Module.h"
#include "llvm/Transforms/Utils/Cloning.h"

using namespace llvm;

namespace xrel {
namespace {

using abi::Op;

constexpr StringLiteral ExcludedMark = "xrel-no-instrument";
constexpr char PrimitiveMark[] = "xrel-primitive";

/// The largest function to copy, in instructions.
constexpr unsigned MaxCopied = 500;

/// An annotated function, and where its hooks go.
struct Plan : AnnotatedFunction {
  SmallVector<CallBase *, 4> Calls;
  Function *Copy = nullptr;
  bool InBody = false;
};

/// Finds the attribute's operand, or reports what is wrong with it.
bool resolve(const Function &F, ArrayRef<SourceArgument> Arguments,
             Annotation &Which) {
  const auto Fail = [&](const Twine &Why) {
    reject(F, Which, Why);
    return false;
  };
  if (isCoroutine(F))
    return Fail("a coroutine cannot be annotated, since it returns before its "
                "work is done");
  if (!Which.Does->takesObject())
    return true;
  if (static_cast<uint64_t>(Which.Position) >= Arguments.size())
    return Fail("there is no such argument; " +
                (Arguments.empty() ? "the function has none"
                                   : "they are numbered from 0 to " +
                                         std::to_string(Arguments.size() - 1) +
                                         ", counting any 'this'"));
  if (!Arguments[Which.Position].IsPointer)
    return Fail("that argument is not a pointer or a reference");
  if (Which.Does->Op == Op::TryLock && !F.getReturnType()->isIntOrPtrTy())
    return Fail("a try must return a bool, an integer, an enumerator or a "
                "pointer that says whether it got the lock");
  Which.Operand = Arguments[Which.Position].Operand;
  return true;
}

/// False for a call that the body's own hooks must serve.
bool canWrap(const CallBase &Call, const Plan &Callee) {
  const Function &Caller = *Call.getFunction();
  if (Call.isMustTailCall() || isa<CallBrInst>(Call) ||
      !isInstrumentable(Caller) || isThunk(Caller))
    return false;
  // It may be made through a cast.
  return all_of(Callee.List, [&](const Annotation &Each) {
    return !Each.Does->takesObject() ||
           (Each.Operand < Call.arg_size() &&
            Call.getArgOperand(Each.Operand)->getType()->isPointerTy() &&
            (Each.Does->Op != Op::TryLock || Call.getType()->isIntOrPtrTy()));
  });
}

bool canCopy(const Function &F) {
  // Another definition could take the place of this one.
  if (!F.hasLinkOnceODRLinkage() && !F.hasWeakODRLinkage() &&
      (!F.hasExactDefinition() || !F.isDSOLocal()))
    return false;
  return F.getInstructionCount() <= MaxCopied &&
         none_of(F, [](const BasicBlock &B) { return B.hasAddressTaken(); }) &&
         none_of(instructions(F), [](const Instruction &I) {
           // Assembly may define a symbol.
           const auto *Call = dyn_cast<CallBase>(&I);
           const auto *Asm =
               Call ? dyn_cast<InlineAsm>(Call->getCalledOperand()) : nullptr;
           return Asm && StringRef(Asm->getAsmString()).find_first_of(":.=") !=
                             StringRef::npos;
         });
}

void makePrivate(Function &F) {
  F.setLinkage(GlobalValue::InternalLinkage);
  F.setComdat(nullptr);
}

/// Decides whether the body needs hooks, and keeps direct calls away from them.
void planBody(Plan &P) {
  Function &F = *P.F;
  // Its own attributes hold even if the function is excluded.
  if (F.isDeclaration() || F.hasFnAttribute(Attribute::Naked))
    return;
  const auto IsDirect = [&](const CallBase *Call) {
    return Call->getCalledOperand() == &F;
  };
  if (none_of(P.List,
              [](const Annotation &A) { return A.Does->takesObject(); })) {
    // A call knows nothing that the body does not.
    P.InBody = true;
    P.Calls.clear();
  } else if ((F.hasLocalLinkage() || F.hasLinkOnceODRLinkage()) &&
             (!F.hasComdat() || F.getComdat()->getUsers().size() == 1) &&
             F.hasNUses(count_if(P.Calls, IsDirect))) {
    // Any other module that needs an inline function has its own.
    makePrivate(F);
  } else {
    P.InBody = true;
  }
}

void divertToCopy(Plan &P, MutableArrayRef<Plan> All) {
  Function &F = *P.F;
  if (!P.InBody || !P.isOpaque() || P.Calls.empty() || !canCopy(F))
    return;
  ValueToValueMapTy Copies;
  P.Copy = CloneFunction(&F, Copies);
  P.Copy->setName(F.getName() + ".xrel");
  makePrivate(*P.Copy);
  for (Plan &Callee : All)
    for (size_t I = 0, Count = Callee.Calls.size(); I < Count; ++I)
      if (Callee.Calls[I]->getFunction() == &F)
        Callee.Calls.push_back(cast<CallBase>(Copies[Callee.Calls[I]]));
  for (CallBase *Call : P.Calls)
    if (Call->getCalledOperand() == &F)
      Call->setCalledOperand(P.Copy);
}

/// XREL_INIT does not say what it starts, so go by the function with the most
/// similar name. Only the wording and the ordering of first uses depend on it.
abi::Kind kindStartedBy(const Plan &Init, ArrayRef<Plan> All) {
  abi::Kind Best = abi::Kind::Lock;
  ptrdiff_t Longest = 0;
  for (const Plan &Other : All) {
    const ptrdiff_t Common = std::mismatch(Init.Name.begin(), Init.Name.end(),
                                           Other.Name.begin(), Other.Name.end())
                                 .first -
                             Init.Name.begin();
    for (const Annotation &Each : Other.List)
      if (Each.Does->Flags & abi::Opaque && !Each.Inferred &&
          (Common > Longest ||
           (Common == Longest && Best == abi::Kind::Lock))) {
        Longest = Common;
        Best = Each.Does->Kind;
      }
  }
  return Best;
}

bool does(const Plan &P, Op What) {
  return any_of(P.List,
                [&](const Annotation &A) { return A.Does->Op == What; });
}

std::vector<Plan> makePlans(Module &M, AnnotationMap &Found) {
  DenseMap<const Function *, SmallVector<CallBase *, 4>> Calls;
  for (Function &F : M)
    for (Instruction &I : instructions(F))
      if (auto *Call = dyn_cast<CallBase>(&I))
        if (Function *Callee = calleeOf(*Call); Found.count(Callee))
          Calls[Callee].push_back(Call);

  std::vector<Plan> Plans;
  for (auto &[F, List] : Found) {
    Plan P;
    P.F = F;
    P.Calls = Calls.lookup(F);
    if (F->isDeclaration() && P.Calls.empty())
      continue;
    const auto Arguments =
        sourceArguments(*F, P.Calls.empty() ? nullptr : P.Calls[0]);
    for (Annotation &Each : List)
      if (!Each.Does->isExclusion() && !(Each.Inferred && isDescribed(*F)) &&
          resolve(*F, Arguments, Each))
        P.List.push_back(Each);
    if (P.List.empty())
      continue;
    erase_if(P.Calls, [&](CallBase *Call) { return !canWrap(*Call, P); });
    P.Name = plainName(*F);
    P.Recursive = (does(P, Op::Lock) || does(P, Op::TryLock)) &&
                  (P.List.front().Inferred || mayKnowItsCaller(*F));
    Plans.push_back(std::move(P));
  }
  for (Plan &P : Plans)
    if (does(P, Op::Init))
      P.Initializes = kindStartedBy(P, Plans);
  return Plans;
}

void note(const Plan &P, PlaceFinder &Places) {
  for (const Annotation &Each : P.List) {
    if (!Each.Does->takesObject() || Each.Does->ThroughGuard)
      continue;
    for (const Function *Callee : {P.F, P.Copy})
      if (Callee)
        Places.notePrimitive(*Callee, Each.Operand, Each.Does->Op,
                             P.kindOf(Each));
    if (P.InBody)
      Places.noteAnnotated(*P.F, Each.Operand, Each.Does->Op, P.kindOf(Each));
  }
}

} // namespace

struct Annotations::Parts {
  Module &M;
  AnnotationMap Found;
};

Annotations::Annotations(Module &M) : Impl(new Parts{M, takeAttributes(M)}) {
  for (auto &[F, List] : Impl->Found)
    for (const Annotation &Each : List)
      if (Each.Does->isExclusion())
        F->addFnAttr(ExcludedMark);
      else if (Each.Does->takesObject() && Each.Does->Op <= Op::Signal)
        F->addFnAttr(PrimitiveMark);
}

Annotations::~Annotations() = default;

bool Annotations::instrument(Emitter &Out, PlaceFinder &Places) {
  std::vector<Plan> Plans;
  if (!Impl->Found.empty())
    Plans = makePlans(Impl->M, Impl->Found);
  for (Plan &P : Plans)
    planBody(P);
  for (Plan &P : Plans)
    divertToCopy(P, Plans);

  noteCalls(Impl->M, Places);
  for (const Plan &P : Plans)
    note(P, Places);

  for (const Plan &P : Plans)
    for (CallBase *Call : P.Calls)
      applyToCall(P, *Call, Out, Places);
  // Bodies come last, since their calls are turned into invokes.
  for (const Plan &P : Plans)
    if (P.InBody)
      applyToBody(P, Out, Places);
  return announceCalls(Impl->M, Out, Places) || !Impl->Found.empty();
}

bool isAnnotated(const Function &F) { return F.hasFnAttribute(PrimitiveMark); }

bool isExcluded(const Function &F) { return F.hasFnAttribute(ExcludedMark); }

} // namespace xrel
