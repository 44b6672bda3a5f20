//===- Effects.cpp - The hooks that attributes stand for ------------------===//
//
// The runtime lets one operation span a call. In a function with several
// attributes that is the first one that blocks. Each other one that blocks is
// checked on the way in, as something the caller may wait for, and recorded on
// the way out, as a try that succeeded: no order among them is assumed.
//
//===----------------------------------------------------------------------===//

#include "annotations/Effects.h"

#include "Emitter.h"
#include "annotations/Calls.h"
#include "places/Places.h"

using namespace llvm;

namespace xrel {
namespace {

using abi::Hook;
using abi::Op;

bool blocks(const Annotation &Which) {
  return Which.Does->Op == Op::Wait || Which.Does->Op == Op::Lock;
}

struct Exit {
  Instruction *At;
  bool Returns;  ///< Else an exception passes.
  Value *Result; ///< Null if there is none.
};

/// A call or a body.
struct Region {
  Instruction *Entry;
  SmallVector<Exit, 2> Exits;
  SmallVector<Value *, 4> Operands;
  /// Null for a body.
  const CallBase *Call;
};

class Effects {
public:
  Effects(const AnnotatedFunction &Of, const Region &In, Emitter &Out,
          PlaceFinder &Places)
      : Of(Of), In(In), Out(Out), Places(Places) {}

  void emit() {
    const Annotation *Spanning = spanning();
    for (const Annotation &Each : Of.List)
      if (&Each != Spanning && Each.Does->Op != Op::IgnoreBegin)
        addBeside(Each);
    if (Spanning) {
      Constant *Site = site(*Spanning, Spanning->Does->Op, abi::Opaque);
      const Hook Which = openingHook(*Spanning);
      CallInst *Entered = enter(Which, *Spanning, Site);
      Leaving.push_back({Hook::After, Spanning, Site,
                         Which == Hook::Before ? nullptr : Entered});
    }
    if (const Annotation &Last = Of.List.back();
        Last.Does->Op == Op::IgnoreBegin) {
      enter(Hook::Before, Last, site(Last, Op::IgnoreBegin));
      Leaving.push_back({Hook::Before, &Last, site(Last, Op::IgnoreEnd)});
    }
    for (const Exit &Each : In.Exits)
      leave(Each);
  }

private:
  /// A hook to call on the way out.
  struct Step {
    Hook Which;
    const Annotation *For;
    Constant *Site;
    CallInst *Entered = nullptr; ///< The call that may make this one needless.
  };

  Hook openingHook(const Annotation &For) const {
    const Op Does = For.Does->Op;
    if (Of.kindOf(For) != abi::Kind::Lock)
      return Hook::Before;
    return Does == Op::Lock     ? Hook::Acquire
           : Does == Op::Unlock ? Hook::Release
                                : Hook::Before;
  }

  /// The attribute whose hooks hide the inside of the function, if any do.
  const Annotation *spanning() const {
    if (!Of.isOpaque())
      return nullptr;
    if (const auto *Blocking = find_if(Of.List, blocks);
        Blocking != Of.List.end())
      return Blocking;
    return &*find_if(reverse(Of.List), [](const Annotation &Each) {
      return Each.Does->Op != Op::IgnoreBegin;
    });
  }

  void addBeside(const Annotation &Each) {
    const Op Does = Each.Does->Op;
    if (blocks(Each)) {
      enter(Hook::Before, Each, site(Each, Op::MayWait));
      Leaving.push_back(
          {Hook::After, &Each,
           site(Each, Does == Op::Lock ? Op::TryLock : Op::TryWait)});
      return;
    }
    Constant *Site = site(Each, Does);
    // A primitive that is born taken must be born first.
    if (Does == Op::Init && Of.isOpaque())
      enter(Hook::After, Each, Site);
    else if (Does == Op::Init || Does == Op::TryLock)
      Leaving.push_back({Hook::After, &Each, Site});
    else
      enter(Hook::Before, Each, Site);
    if (Does == Op::Task)
      Leaving.push_back({Hook::After, &Each, Site});
  }

  Value *objectOf(const Annotation &Which) {
    if (!Which.Does->takesObject())
      return nullptr;
    Value *&Object = Objects[&Which];
    if (Object)
      return Object;
    Object = In.Operands[Which.Operand];
    Builder B(In.Entry);
    if (Which.Does->ThroughGuard)
      Object = B.loadWord(Object);
    if (Which.Offset)
      Object = B.offset(Object, Which.Offset);
    return Object;
  }

  Constant *site(const Annotation &For, Op Does, uint32_t Flags = 0) {
    Operation What{Does, Of.kindOf(For),
                   Flags | (For.Does->Flags & ~abi::Opaque), Of.Name};
    Value *Object = For.Offset && !For.Does->ThroughGuard
                        ? In.Operands[For.Operand]
                        : objectOf(For);
    if (Object && What.Kind == abi::Kind::None)
      What.Kind = kindOfObject(*Object);
    if (Object && What.Kind == abi::Kind::None && !Of.F->isDeclaration())
      What.Kind = kindOfObject(*Of.F->getArg(For.Operand));
    // A capability may be taken where xrel does not look, or by another thread.
    if (!For.Inferred)
      What.Flags |= abi::Annotated;
    if (Of.Recursive &&
        (For.Does->Op == Op::Lock || For.Does->Op == Op::TryLock))
      What.Flags |= abi::Recursive;
    const Place Where = Object ? Places.placeOf(Object, What.Kind) : Place();
    return In.Call ? Out.site(What, Where, *In.Call)
                   : Out.site(What, Where, *Of.F);
  }

  CallInst *enter(Hook Which, const Annotation &For, Constant *Site) {
    Builder B(In.Entry);
    return Out.call(B, Which, objectOf(For), nullptr, Site);
  }

  void leave(const Exit &Way) {
    Builder B(Way.At, In.Call ? In.Call->getDebugLoc() : Way.At->getDebugLoc());
    for (const Step &Each : reverse(Leaving)) {
      const bool IsInit = Each.For->Does->Op == Op::Init;
      if (!Way.Returns && IsInit)
        continue;
      CallInst *Call =
          Out.call(B, Each.Which, objectOf(*Each.For),
                   IsInit ? nullptr : succeeded(B, *Each.For, Way), Each.Site);
      if (Each.Entered && Way.Returns)
        Out.makeOptional(*Call, *Each.Entered);
    }
  }

  Value *succeeded(Builder &B, const Annotation &For, const Exit &Way) const {
    if (!Way.Returns)
      return B.getInt1(For.Does->Op == Op::Lock && isReleased(For));
    if (For.Does->Op != Op::TryLock || !Way.Result)
      return B.getTrue();
    Type *ResultType = Way.Result->getType();
    if (For.Inferred || ResultType->isPointerTy() || ResultType->isIntegerTy(1))
      return For.Success ? B.CreateIsNotNull(Way.Result)
                         : B.CreateIsNull(Way.Result);
    return B.CreateICmpEQ(
        Way.Result, B.CreateSExtOrTrunc(B.getInt64(For.Success), ResultType));
  }

  /// A lock that is dropped for the call's duration is held however it ends.
  bool isReleased(const Annotation &Lock) const {
    return any_of(Of.List, [&](const Annotation &Each) {
      return Each.Does->Op == Op::Unlock && Each.Operand == Lock.Operand;
    });
  }

  const AnnotatedFunction &Of;
  const Region &In;
  Emitter &Out;
  PlaceFinder &Places;
  SmallVector<Step, 2> Leaving;
  SmallDenseMap<const Annotation *, Value *> Objects;
};

} // namespace

bool AnnotatedFunction::isOpaque() const {
  return any_of(List, [](const Annotation &Each) {
    return Each.Does->Flags & abi::Opaque;
  });
}

void applyToCall(const AnnotatedFunction &Callee, CallBase &Call, Emitter &Out,
                 PlaceFinder &Places) {
  CallBase *Current = &Call;
  const bool OnlyEnters = all_of(Callee.List, [](const Annotation &Each) {
    return Each.Does->Op == Op::MayWait || Each.Does->Op == Op::Destroy ||
           Each.Does->Op == Op::Init;
  });
  Instruction *Thrown = OnlyEnters ? nullptr : afterThrow(Current);
  Region In{Current, {}, SmallVector<Value *, 4>(Current->args()), Current};
  In.Exits.push_back({afterReturn(*Current), true, Current});
  if (Thrown)
    In.Exits.push_back({Thrown, false, nullptr});
  Effects(Callee, In, Out, Places).emit();
}

void applyToBody(const AnnotatedFunction &Annotated, Emitter &Out,
                 PlaceFinder &Places) {
  Function &F = *Annotated.F;
  Region In{nullptr,
            {},
            SmallVector<Value *, 4>(make_pointer_range(F.args())),
            nullptr};
  for (Instruction *Way : pathsOut(F)) {
    auto *Return = dyn_cast<ReturnInst>(Way);
    In.Exits.push_back({Way, !isa<ResumeInst>(Way),
                        Return ? Return->getReturnValue() : nullptr});
  }
  // A body with nothing but a `ret` is entered and left at one instruction, in
  // the order of insertion.
  In.Entry = afterEntry(F);
  Effects(Annotated, In, Out, Places).emit();
}

} // namespace xrel
