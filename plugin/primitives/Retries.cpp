//===- Retries.cpp - A try that does not give up --------------------------===//
//
//   if (pthread_mutex_trylock(M) != 0)
//     pthread_mutex_lock(M);
//
// Without contention only the try runs, yet the code as a whole blocks. A try
// counts as a lock if, when it fails, its function cannot return, signal, wait
// or drop any lock before it has come back to that try or blocked on the same
// lock. Another try on the way counts only if that one never gives up.
//
//===----------------------------------------------------------------------===//

#include "annotations/Annotations.h"
#include "primitives/Callees.h"
#include "primitives/Operands.h"
#include "primitives/Steps.h"

#include "llvm/ADT/SetVector.h"
#include "llvm/IR/InstIterator.h"
#include "llvm/Transforms/Utils/Cloning.h"

#include <cerrno>
#include <optional>

using namespace llvm;

namespace xrel {
namespace {

using abi::Op;

constexpr unsigned LargestWrapper = 48, DeepestWrapper = 2, MostVisits = 512;
constexpr int ThreadTimedOut = 4; ///< glibc's thrd_timedout.

const Value *mutexOf(const Match &Call) {
  const Value *Mutex = Call.source(Call.Model->Object);
  const auto *Getter = dyn_cast<CallBase>(Mutex);
  const Function *F = Getter ? calleeOf(*Getter) : nullptr;
  return F && Getter->arg_size() == 1 && F->getName().contains("native_handle")
             ? Getter->getArgOperand(0)
             : Mutex;
}

/// Follows the ways on from a try that failed, keeping track of the values that
/// say so.
class FailureWalk {
public:
  /// \p Earlier is the walk that has led to \p Try, from another that failed.
  FailureWalk(const Catalog &Known, const Match &Try,
              FailureWalk *Earlier = nullptr)
      : Known(Known), Try(Try), Lock(mutexOf(Try)), Earlier(Earlier),
        Visits(Earlier ? Earlier->Visits : OwnVisits) {}

  bool neverGivesUp() {
    Facts Start;
    Start[Try.Call] = Try.Model->Ok != Success::True;
    auto *Invoke = dyn_cast<InvokeInst>(Try.Call);
    return (Invoke ? enter(Invoke->getParent(), Invoke->getNormalDest(), Start)
                   : walk(Try.Call->getNextNode(), Start)) &&
           Retries;
  }

private:
  /// Whether each value, or the local that holds it, is nonzero. Also has the
  /// last store to each local.
  using Facts = SmallDenseMap<const Value *, bool, 8>;

  bool isSameLock(const Value *Other) const {
    return isSameExpression(Other->stripInBoundsConstantOffsets(),
                            Lock->stripInBoundsConstantOffsets());
  }

  /// Whether \p Address lies in the unique_lock that made the try.
  bool isGuard(const Value *Address) const {
    const Value *Object = Address->stripInBoundsConstantOffsets();
    const auto IsStoreTo = [&](const User *By) {
      return isa<StoreInst>(By) && By->getOperand(1) != Object &&
             By->getOperand(1)->stripInBoundsConstantOffsets() == Object;
    };
    return any_of(Try.Call->users(), [&](const User *By) {
      return isa<CastInst>(By) && any_of(By->users(), IsStoreTo);
    });
  }

  /// Whether \p I takes the lock, in a wrapper or not.
  bool takesLock(Instruction &I) const {
    if (const Match Found = Known.match(I)) {
      if (!Found.is(Op::Lock) && !Found.is(Op::TryLock))
        return false;
      const Value *Taken = mutexOf(Found);
      return isSameExpression(Taken, Lock) ||
             (isa<LoadInst>(Taken) &&
              isGuard(cast<User>(Taken)->getOperand(0)));
    }
    const auto *Call = dyn_cast<CallBase>(&I);
    const Function *F = Call && !Call->arg_empty() ? calleeOf(*Call) : nullptr;
    return F && F->getName().contains_insensitive("lock") &&
           !F->getName().contains_insensitive("unlock") &&
           !F->getName().contains_insensitive("try") &&
           !F->getName().contains_insensitive("time") &&
           isSameLock(Call->getArgOperand(0));
  }

  /// Whether the thread goes no further than \p Taking without the lock.
  bool insists(Instruction &Taking) {
    for (const FailureWalk *Each = this; Each; Each = Each->Earlier)
      if (Each->Try.Call == &Taking)
        return true;
    const Match Next = Known.match(Taking);
    return !Next.is(Op::TryLock) ||
           (++Visits < MostVisits &&
            FailureWalk(Known, Next, this).neverGivesUp());
  }

  /// Whether \p Code is what the try is taken to return when it fails.
  bool isFailure(const ConstantInt &Code) const {
    if (Try.Model->Flags & abi::Timed)
      return Code.equalsInt(ETIMEDOUT) || Code.equalsInt(ThreadTimedOut);
    return Code.equalsInt(EBUSY);
  }

  std::optional<bool> truthOf(const Value *V, const Facts &Now) const {
    if (const auto *Number = dyn_cast<ConstantInt>(V))
      return !Number->isZero();
    const auto Found = Now.find(V);
    return Found == Now.end() ? std::nullopt : std::optional(Found->second);
  }

  std::optional<bool> evaluate(const Instruction &I, const Facts &Now) const {
    const auto *Call = dyn_cast<CallBase>(&I);
    if (isa<LoadInst, CastInst>(I) ||
        (Call && Call->getIntrinsicID() == Intrinsic::expect))
      return truthOf(I.getOperand(0), Now);
    if (const Function *F = Call ? calleeOf(*Call) : nullptr;
        F && isLibrary(*F) && Call->arg_size() == 1 &&
        I.getType()->isIntegerTy(1) && isGuard(I.getOperand(0)))
      return false; // It does not own its lock.
    const auto *With = isa<ICmpInst, BinaryOperator>(I)
                           ? dyn_cast<ConstantInt>(I.getOperand(1))
                           : nullptr;
    if (!With)
      return std::nullopt;
    const auto Left = truthOf(I.getOperand(0), Now);
    const auto *Compare = dyn_cast<ICmpInst>(&I);
    if (!Left)
      return std::nullopt;
    if (!Compare)
      return I.getOpcode() == Instruction::Xor && I.getType()->isIntegerTy(1)
                 ? std::optional(*Left != With->isOne())
                 : std::nullopt;
    // One is also thrd_busy.
    const bool Matches = With->isOne() || isFailure(*With);
    if (!Compare->isEquality())
      return std::nullopt;
    return (With->isZero() ? !*Left : *Left && Matches) ==
           Compare->isTrueWhenEqual();
  }

  bool enter(BasicBlock *From, BasicBlock *To, Facts Now) {
    if (To->isEHPad() || !Path.insert(To).second)
      return true;
    for (const PHINode &Phi : To->phis())
      if (const auto Is = truthOf(Phi.getIncomingValueForBlock(From), Now))
        Now[&Phi] = *Is;
    const bool Holds =
        ++Visits < MostVisits && walk(&*To->getFirstInsertionPt(), Now);
    Path.erase(To);
    return Holds;
  }

  bool walk(Instruction *I, Facts &Now) {
    for (;; I = I->getNextNode()) {
      if (takesLock(*I))
        return Retries = insists(*I);
      const Function *F = calleeOf(*I);
      const Match Does = Known.match(*I);
      if (isa<ReturnInst>(I) || Does.is(Op::Wait) || Does.is(Op::Signal) ||
          (F && (guessLocking(*F) == Locking::Drops || dropsLock(*F))))
        return false;
      const bool Stores = isa<StoreInst>(I);
      // The next round of a loop over several locks tries another.
      if (Stores && feeds(I->getOperand(1), Lock))
        return false;
      const Value *Named = Stores ? I->getOperand(1) : I;
      // What a count starts at says nothing of later rounds.
      if (const auto Is =
              Stores ? truthOf(I->getOperand(0), Now) : evaluate(*I, Now);
          Is && !(Stores && isCounted(Named)))
        Now[Named] = *Is;
      else
        Now.erase(Named);
      if (Stores && isa<AllocaInst>(Named)) {
        for (const User *By : Named->users())
          if (isa<StoreInst>(By))
            Now.erase(By);
        Now[I] = true;
      }
      if (I->isTerminator())
        break;
    }
    if (BasicBlock *To = caseTaken(*I, Now))
      return enter(I->getParent(), To, Now);
    if (const auto *If = dyn_cast<BranchInst>(I); If && If->isConditional())
      if (const auto Is = truthOf(If->getCondition(), Now))
        return enter(I->getParent(), If->getSuccessor(!*Is), Now);
    return all_of(successors(I), [&](BasicBlock *To) {
      return enter(I->getParent(), To, Now);
    });
  }

  /// Where \p Branch goes, if it is a switch on a local that holds a constant.
  /// Clang leaves a scope in that way.
  static BasicBlock *caseTaken(Instruction &Branch, const Facts &Now) {
    auto *Switch = dyn_cast<SwitchInst>(&Branch);
    auto *Load = Switch ? dyn_cast<LoadInst>(Switch->getCondition()) : nullptr;
    if (!Load)
      return nullptr;
    for (User *By : Load->getPointerOperand()->users())
      if (isa<StoreInst>(By) && Now.count(By))
        if (auto *Case = dyn_cast<ConstantInt>(By->getOperand(0)))
          return Switch->findCaseValue(Case)->getCaseSuccessor();
    return nullptr;
  }

  static bool isCounted(const Value *Local) {
    return any_of(Local->users(), [](const User *By) {
      return isa<StoreInst>(By) && isa<BinaryOperator>(By->getOperand(0));
    });
  }

  /// Whether \p V is computed from the local \p Variable, which changes.
  static bool feeds(const Value *Variable, const Value *V) {
    const auto *I = dyn_cast<Instruction>(V);
    if (V == Variable)
      return isa<AllocaInst>(V) && count_if(V->users(), [](const User *By) {
                                     return isa<StoreInst>(By);
                                   }) > 1;
    return I && !isa<PHINode>(I) &&
           any_of(I->operands(),
                  [&](const Value *Part) { return feeds(Variable, Part); });
  }

  bool dropsLock(const Function &F) const {
    return isUserCode(F) && any_of(instructions(F), [&](const Instruction &I) {
             return Known.match(const_cast<Instruction &>(I)).is(Op::Unlock);
           });
  }

  const Catalog &Known;
  const Match &Try;
  const Value *Lock;
  const FailureWalk *const Earlier;
  SmallPtrSet<const BasicBlock *, 16> Path;
  unsigned OwnVisits = 0;
  unsigned &Visits; ///< Of the first walk, and all that it leads to.
  bool Retries = false;
};

bool isTry(const Match &Found) {
  return Found.is(Op::TryLock) && !Found.Call->hasFnAttr(NeverGivesUp);
}

/// Whether \p Call is in a loop, or comes before a call that sounds like a lock
/// on the same object.
bool mayBeRetried(CallBase &Call) {
  const Function &F = *Call.getFunction();
  return F.size() > 1 && !Call.arg_empty() &&
         (F.getName().contains_insensitive("lock") ||
          any_of(instructions(F), [&](const Instruction &I) {
            const auto *Other = dyn_cast<CallBase>(&I);
            const Function *Called = Other ? calleeOf(*Other) : nullptr;
            return Called && !Other->arg_empty() &&
                   guessLocking(*Called) == Locking::Takes &&
                   Called != calleeOf(Call) &&
                   isSameExpression(
                       Other->getArgOperand(0)->stripInBoundsConstantOffsets(),
                       Call.getArgOperand(0)->stripInBoundsConstantOffsets());
          }));
}

} // namespace

bool markRetries(const Catalog &Known) {
  SmallSetVector<Function *, 8> Pending;
  for (Function *F : Known.callers())
    if (!isLibrary(*F) && any_of(Known.matches(*F), isTry))
      Pending.insert(F);
  bool Changed = false;
  for (unsigned Depth = 0; !Pending.empty(); ++Depth)
    for (Function *F : Pending.takeVector()) {
      const auto Calls = Known.matches(*F);
      for (const Match &Try : Calls)
        if (isTry(Try) && FailureWalk(Known, Try).neverGivesUp())
          Try.Call->addFnAttr(Attribute::get(F->getContext(), NeverGivesUp));
      // A thin wrapper's callers decide what its failure leads to.
      if (Depth == DeepestWrapper || Calls.size() != 1 || !isTry(Calls[0]) ||
          F->getInstructionCount() > LargestWrapper || F->isInterposable() ||
          isAnnotated(*F))
        continue;
      for (CallBase *Call : callsTo(*F)) {
        Function *Caller = Call->getFunction();
        InlineFunctionInfo Result;
        if (Caller == F || !isUserCode(*Caller) || !mayBeRetried(*Call) ||
            !canInline(*Call) || !InlineFunction(*Call, Result).isSuccess())
          continue;
        promoteLocals(*Caller, Result.StaticAllocas);
        Pending.insert(Caller);
        Changed = true;
      }
    }
  return Changed;
}

} // namespace xrel
