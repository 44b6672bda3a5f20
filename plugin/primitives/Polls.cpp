//===- Polls.cpp - Requests that are served only by luck ------------------===//
//
//   requester: Requested = true; Shown.wait(); Done.count_down();
//   server:    if (Requested) Shown.count_down(); Done.wait();
//
// A lucky run has the events of a correct start gate, so only the code tells
// that the signal might not have come. The calls on the poll's taken side are
// wrapped in Op::Serve. A branch on anything that this side writes announces
// Op::Settle, since it lets the program make up for a missed request.
//
//===----------------------------------------------------------------------===//

#include "Compat.h"
#include "places/Index.h"
#include "places/Places.h"
#include "primitives/Accesses.h"
#include "primitives/Callees.h"
#include "primitives/Operands.h"

#include "llvm/ADT/DenseSet.h"
#include "llvm/ADT/DepthFirstIterator.h"
#include "llvm/IR/InstIterator.h"
#include "llvm/IR/Module.h"

using namespace llvm;

namespace xrel {
namespace {

/// How many calls may lie between a poll and its signal, or its later wait.
constexpr unsigned DeepestPollCall = 3;

constexpr abi::Kind RequestedKinds[] = {abi::Kind::Latch, abi::Kind::Future,
                                        abi::Kind::Semaphore,
                                        abi::Kind::PosixSemaphore};

/// A place's key and offset, or a local's address. Zero if unknown.
using VariableId = std::pair<uint64_t, uint32_t>;

/// The atomic store of a nonzero constant that leads straight to \p Wait.
Instruction *requestBefore(Instruction &Wait) {
  SmallPtrSet<const Instruction *, 32> Seen;
  for (Instruction *I = &Wait; Seen.insert(I).second;) {
    if (Instruction *Earlier = I->getPrevNode())
      I = Earlier;
    else if (BasicBlock *From = I->getParent()->getSinglePredecessor())
      I = From->getTerminator();
    else
      break;
    if (isInserted(*I) || I->isLifetimeStartOrEnd() || isPointerAccess(*I))
      continue;
    const WordAccess Access = wordAccessOf(*I);
    if (Access.IsAtomic) {
      const ConstantInt *Number = numberWritten(Access);
      return !Access.Reads && Number && !Number->isZero() ? I : nullptr;
    }
    const auto *Call = dyn_cast<CallBase>(I);
    const Function *F = Call ? calleeOf(*Call) : nullptr;
    if (F && startsWith(libraryScope(*F), "promise") &&
        plainName(*F) == "std::promise::get_future")
      continue;
    if (I->isTerminator() ? I->getNumSuccessors() != 1
        : Access.Writes   ? !isa<AllocaInst>(Access.Address)
                          : I->mayHaveSideEffects())
      break;
  }
  return nullptr;
}

/// Whether \p I is in a loop, or in a function that is called from one.
bool isInSomeLoop(Instruction &I, SmallPtrSetImpl<const Function *> &Seen) {
  BasicBlock *Block = I.getParent();
  for (BasicBlock *Next : successors(Block))
    for (const BasicBlock *Later : depth_first(Next))
      if (Later == Block)
        return true;
  return Seen.insert(I.getFunction()).second &&
         any_of(callsTo(*I.getFunction()),
                [&](CallBase *Call) { return isInSomeLoop(*Call, Seen); });
}

class PollFinder {
public:
  explicit PollFinder(const Tools &With) : With(With) {}

  /// Returns whether the module has a request flag.
  bool findRequests() {
    for (Function *F : With.Known.callers())
      for (const Match &Wait : With.Known.matches(*F))
        if (Wait.is(abi::Op::Wait) && !(Wait.Model->Flags & abi::Timed) &&
            is_contained(RequestedKinds, Wait.Model->Kind) && isUserCode(*F))
          if (Instruction *Store = requestBefore(*Wait.Call))
            if (const VariableId Flag = idOf(wordAccessOf(*Store));
                Flag.first) {
              Stores.insert(Store);
              Requests[Flag] = {Wait.Model->Kind, eventOf(Wait)};
            }
    return !Requests.empty();
  }

  void announce() {
    CallEffects Calls(With.Known, With.Out.module());
    SmallVector<Instruction *, 32> Branches;
    for (Function &F : With.Out.module())
      if (isUserCode(F))
        for (Instruction &I : instructions(F)) {
          dropIfNoRequest(I);
          if (isa<BranchInst>(I) && !isInserted(I))
            Branches.push_back(&I);
        }
    for (Instruction *Branch : Branches)
      addIfPoll(Calls, *Branch);
    if (Serving.empty())
      return;
    for (Instruction *Branch : Branches)
      if (unsigned Taken = 0;
          Recorded.contains(idOf(testedAccess(*Branch, Taken))) &&
          any_of(instructions(Branch->getFunction()), [&](Instruction &I) {
            return Calls.mayWait(I) || signals(I, nullptr);
          })) {
        Builder B(Branch);
        With.Out.call(B, abi::Hook::Before, nullptr, nullptr,
                      With.Out.site({abi::Op::Settle}, {}, *Branch));
      }
    for (const auto &[Call, Kind] : Serving)
      With.Out.wrapCall(*Call, With.Out.site({abi::Op::Serve, Kind}, {}, *Call),
                        nullptr);
  }

private:
  /// What a flag's setter waits for.
  struct Request {
    abi::Kind Kind;
    uint64_t Event; ///< Its place's key, or zero if any of its kind will do.
  };

  VariableId idOf(const WordAccess &Access) const {
    if (!Access.Address || isa<AllocaInst>(Access.Address))
      return {reinterpret_cast<uintptr_t>(Access.Address), 0};
    const Place Its = With.Places.placeOf(Access.Address, abi::Kind::Atomic);
    return {Its.Key, Its.Offset};
  }

  uint64_t eventOf(const Match &Call) const {
    if (Call.Model->Kind == abi::Kind::Future)
      return 0; // A promise and its future are different places.
    const Place Its =
        With.Places.placeOf(Call.source(Call.Model->Object), Call.Model->Kind);
    return Its.Flags ? 0 : Its.Key;
  }

  /// A flag is not left to luck if it is read in a loop, waited on, or also set
  /// in some other way.
  void dropIfNoRequest(Instruction &I) {
    const WordAccess Access = wordAccessOf(I);
    if (!Access.IsAtomic || Stores.contains(&I))
      return;
    const auto Flag = Requests.find(idOf(Access));
    if (Flag == Requests.end())
      return;
    const ConstantInt *Number = numberWritten(Access);
    SmallPtrSet<const Function *, 8> Seen;
    if ((Access.Writes && !(Number && Number->isZero())) ||
        (Access.Reads && isInSomeLoop(I, Seen)))
      Requests.erase(Flag);
  }

  static Function *userCallee(Instruction &I, unsigned Depth) {
    const auto *Call = dyn_cast<CallBase>(&I);
    Function *F = Call && Depth < DeepestPollCall ? calleeOf(*Call) : nullptr;
    return F && isUserCode(*F) ? F : nullptr;
  }

  /// Whether \p I may signal the event of \p For, or any if that is null.
  bool signals(Instruction &I, const Request *For, unsigned Depth = 0) const {
    if (const Match Found = With.Known.match(I)) {
      if (!Found.is(abi::Op::Signal) || !For || Found.Model->Kind != For->Kind)
        return Found.is(abi::Op::Signal) && !For;
      const uint64_t Event = eventOf(Found);
      return !Event || !For->Event || Event == For->Event;
    }
    Function *F = userCallee(I, Depth);
    return F && any_of(instructions(F), [&](Instruction &Inner) {
             return signals(Inner, For, Depth + 1);
           });
  }

  void recordWrites(Instruction &I, unsigned Depth = 0) {
    if (const WordAccess Access = wordAccessOf(I); Access.Writes) {
      if (const VariableId Id = idOf(Access); Id.first)
        Recorded.insert(Id);
    } else if (Function *F = userCallee(I, Depth)) {
      for (Instruction &Inner : instructions(F))
        recordWrites(Inner, Depth + 1);
    }
  }

  /// Whether a wait can be seen to follow \p From, here or in every caller.
  /// Code that cannot be seen may well poll in a loop.
  static bool leadsToWait(const CallEffects &Calls, Instruction &From,
                          unsigned Depth = 0) {
    BasicBlock *Start = From.getParent();
    for (BasicBlock *Block : depth_first(Start))
      for (const Instruction &I : *Block)
        if (Calls.mayWait(I) && (Block != Start || From.comesBefore(&I)))
          return true;
    const auto Callers = callsTo(*From.getFunction());
    return Depth < DeepestPollCall && !Callers.empty() &&
           !From.getFunction()->hasAddressTaken() &&
           all_of(
               Callers,
               [&](CallBase *Call) {
                 // A result may tell the caller whether the request was served.
                 return Call->use_empty() &&
                        leadsToWait(Calls, *Call, Depth + 1);
               });
  }

  void addIfPoll(const CallEffects &Calls, Instruction &Branch) {
    unsigned Taken = 0;
    const WordAccess Read = testedAccess(Branch, Taken);
    const auto Flag =
        Read.IsAtomic ? Requests.find(idOf(Read)) : Requests.end();
    if (Flag == Requests.end() || !leadsToWait(Calls, Branch))
      return;
    const DominatorTree Dominators(*Branch.getFunction());
    SmallVector<Instruction *, 32> Sides[2];
    for (const unsigned Side : {0U, 1U})
      for (BasicBlock *Block : depth_first(Branch.getSuccessor(Side)))
        if (Dominators.dominates(
                BasicBlockEdge(Branch.getParent(), Branch.getSuccessor(Side)),
                Block))
          append_range(Sides[Side], make_pointer_range(*Block));
    const auto Serves = [&](Instruction *I) {
      return signals(*I, &Flag->second);
    };
    if (none_of(Sides[Taken], Serves) || any_of(Sides[1 - Taken], Serves))
      return;
    for (Instruction *I : Sides[Taken]) {
      recordWrites(*I);
      // A wait on this side is not reached if the request is missed.
      if (Serves(I) || Calls.mayWait(*I))
        Serving[cast<CallBase>(I)] = Flag->second.Kind;
    }
  }

  const Tools &With;
  DenseMap<VariableId, Request> Requests;
  SmallPtrSet<const Instruction *, 4> Stores;
  DenseSet<VariableId> Recorded; ///< What the taken sides write.
  MapVector<CallBase *, abi::Kind> Serving;
};

} // namespace

void announcePolls(const Tools &With) {
  if (PollFinder Finder(With); Finder.findRequests())
    Finder.announce();
}

} // namespace xrel
