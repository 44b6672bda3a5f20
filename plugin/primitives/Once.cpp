//===- Once.cpp - One-time initialization ---------------------------------===//
//
// A pass that finds the work done could have blocked under another timing, so
// it is announced too, unless the initializer took no lock and never waited.
// The runtime says so once, and a byte beside the call then keeps it quiet.
//
//===----------------------------------------------------------------------===//

#include "Compat.h"
#include "places/Places.h"
#include "primitives/Steps.h"

#include "llvm/IR/IntrinsicInst.h"
#include "llvm/IR/Module.h"

using namespace llvm;

namespace xrel {
namespace {

using abi::Hook;

Constant *newQuietByte(Emitter &Out) {
  return Out.privateData(
      Constant::getNullValue(Type::getInt8Ty(Out.module().getContext())), false,
      "xrel.quiet");
}

/// Announces that the initializer is done, and sets the byte if told to.
StoreInst *announceDone(Emitter &Out, Instruction *Before,
                        const DebugLoc &Position, Value *Flag, Constant *Site,
                        Constant *Quiet) {
  Builder B(Before, Position);
  Value *Matters = Out.call(B, Hook::After, Flag, B.getTrue(), Site);
  return Builder(onlyIf(B.CreateIsNull(Matters), Before), Position)
      .CreateStore(B.getInt8(1), Quiet);
}

bool calls(const Instruction &I, StringRef Name) {
  const Function *Called = calleeOf(I);
  return Called && Called->getName() == Name;
}

/// Clang's code for a static:
///
///   if (!load(Guard) && __cxa_guard_acquire(Guard)) {
///     initialize, and call __cxa_guard_abort(Guard) if that throws;
///     __cxa_guard_release(Guard);
///   }
struct Static {
  GlobalVariable *Guard = nullptr;
  LoadInst *Check = nullptr;
  CallInst *Acquire = nullptr;
  SmallVector<CallInst *, 2> Releases, Aborts;

  void findUses(Value &Address) {
    for (User *By : Address.users()) {
      auto *I = dyn_cast<Instruction>(By);
      if (isa<ConstantExpr>(By))
        findUses(*By);
      else if (!I || I->getFunction() != Acquire->getFunction())
        continue;
      else if (auto *Load = dyn_cast<LoadInst>(I))
        Check = Load->getType()->isIntegerTy(8) ? Load : nullptr;
      else if (isa<CallInst>(I) && calls(*I, "__cxa_guard_release"))
        Releases.push_back(cast<CallInst>(I));
      else if (isa<CallInst>(I) && calls(*I, "__cxa_guard_abort"))
        Aborts.push_back(cast<CallInst>(I));
    }
  }

  /// Whether the initializer is one block that calls nothing that could block.
  bool isTrivial() const {
    return Releases.size() == 1 &&
           Releases[0]->getParent()->getSinglePredecessor() ==
               Acquire->getParent() &&
           all_of(*Releases[0]->getParent(), [&](const Instruction &I) {
             return !isa<CallBase>(I) || isa<IntrinsicInst>(I) ||
                    &I == Releases[0] || calls(I, "__cxa_atexit");
           });
  }
};

void announce(const Tools &With, const Static &S) {
  Emitter &Out = With.Out;
  const DebugLoc Position = S.Acquire->getDebugLoc();
  Constant *Site =
      Out.site({abi::Op::Once, abi::Kind::Once, 0, "static initialization"},
               With.Places.placeOf(S.Guard, abi::Kind::Once), *S.Acquire);
  Constant *Quiet = newQuietByte(Out);
  const auto Done = [&](Instruction *Before) {
    StoreInst *Store =
        announceDone(Out, Before, Position, S.Guard, Site, Quiet);
    // Release: the byte publishes the object. ThreadSanitizer must see that.
    Store->setAtomic(AtomicOrdering::Release);
    Store->setMetadata("nosanitize", nullptr);
  };

  // The byte takes the guard's place on the fast path, which so costs no more.
  if (S.Check)
    S.Check->setOperand(0, Quiet);
  Builder Before(S.Acquire);
  Out.call(Before, Hook::Before, S.Guard, nullptr, Site);
  Instruction *Acquired = S.Acquire->getNextNode();
  Done(onlyIf(Builder(Acquired).CreateIsNull(S.Acquire), Acquired));
  for (CallInst *Release : S.Releases)
    Done(Release->getNextNode());
  for (CallInst *Abort : S.Aborts) {
    Builder B(Abort, Position);
    Out.call(B, Hook::After, S.Guard, nullptr, Site);
  }
}

} // namespace

void announceOnce(Emitter &Out, CallBase &Call, Value *Flag, Constant *Site) {
  // One call may serve many flags, and no byte can speak for them all.
  const auto *Variable =
      dyn_cast<GlobalVariable>(Flag->stripInBoundsConstantOffsets());
  if (!Variable || Variable->isThreadLocal()) {
    Out.wrapCall(Call, Site, Flag);
    return;
  }
  const DebugLoc Position = Call.getDebugLoc();
  Constant *Quiet = newQuietByte(Out);
  Builder Test(&Call);
  LoadInst *Byte = Test.CreateLoad(Test.getInt8Ty(), Quiet);
  // Relaxed, as is the store: the call itself still orders the threads.
  Byte->setAtomic(AtomicOrdering::Monotonic);
  Value *Announced = Test.CreateIsNull(Byte);

  Builder Before(onlyIf(Announced, &Call), Position);
  Out.call(Before, Hook::Before, Flag, nullptr, Site);
  CallBase *Wrapped = &Call;
  if (Instruction *Thrown = afterThrow(Wrapped)) {
    Builder B(onlyIf(Announced, Thrown), Position);
    Out.call(B, Hook::After, Flag, nullptr, Site);
  }
  announceDone(Out, onlyIf(Announced, afterReturn(*Wrapped)), Position, Flag,
               Site, Quiet)
      ->setAtomic(AtomicOrdering::Monotonic);
}

void announceStatics(const Tools &With) {
  Function *Acquire = With.Out.module().getFunction("__cxa_guard_acquire");
  if (!Acquire || Acquire->arg_size() != 1)
    return;
  for (User *By : to_vector<8>(reverse(to_vector<8>(Acquire->users())))) {
    Static S;
    S.Acquire = dyn_cast<CallInst>(By);
    if (!S.Acquire || calleeOf(*S.Acquire) != Acquire ||
        !isUserCode(*S.Acquire->getFunction()))
      continue;
    S.Guard = dyn_cast<GlobalVariable>(
        S.Acquire->getArgOperand(0)->stripPointerCasts());
    // Other guards are those of variables that are made at start-up.
    if (!S.Guard || !startsWith(S.Guard->getName(), "_ZGVZ"))
      continue;
    S.findUses(*S.Guard);
    if (!S.isTrivial())
      announce(With, S);
  }
}

} // namespace xrel
