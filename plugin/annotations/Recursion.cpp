//===- Recursion.cpp - Whether an annotated lock may be recursive ---------===//

#include "annotations/Recursion.h"

#include "Emitter.h"

#include "llvm/ADT/SetVector.h"
#include "llvm/IR/InlineAsm.h"

#include <sys/syscall.h>

using namespace llvm;

namespace xrel {
namespace {

constexpr size_t MaxFunctions = 200;

/// Library functions that treat every thread alike.
bool isImpartial(const Function &F, const CallBase &Call) {
  static constexpr StringRef Names[] = {"sched_yield",
                                        "usleep",
                                        "nanosleep",
                                        "sem_wait",
                                        "sem_trywait",
                                        "pthread_spin_lock",
                                        "pthread_cond_wait",
                                        "abort",
                                        "__assert_fail",
                                        "__errno_location",
                                        "__clang_call_terminate",
                                        "std::mutex::lock",
                                        "std::mutex::try_lock",
                                        "std::mutex::unlock",
                                        "std::condition_variable::wait",
                                        "std::__throw_system_error",
                                        "std::__glibcxx_assert_fail",
                                        "std::atomic::wait",
                                        "std::atomic_flag::wait",
                                        "std::__atomic_base::wait"};
  if (F.getName() == "syscall" && !Call.arg_empty()) {
    const auto *Number = dyn_cast<ConstantInt>(Call.getArgOperand(0));
    return Number && Number->equalsInt(SYS_futex);
  }
  const std::string Name = plainName(F);
  // The function that std::condition_variable::wait calls back is the user's.
  return is_contained(Names, Name) &&
         (Name != "std::condition_variable::wait" || F.isDeclaration());
}

bool readsThreadId(StringRef Assembly) {
  static constexpr StringRef Signs[] = {"fs", "gs", "tpidr", "svc", "call"};
  const std::string Text = Assembly.lower();
  return any_of(Signs,
                [&](StringRef Sign) { return StringRef(Text).contains(Sign); });
}

bool usesThreadLocal(const Instruction &I) {
  return any_of(I.operands(), [](const Value *Operand) {
    const auto *Address = dyn_cast<Constant>(Operand);
    return Address && Address->isThreadDependent();
  });
}

} // namespace

bool mayKnowItsCaller(const Function &Acquire) {
  // It could be told who is calling.
  if (Acquire.arg_size() > 1)
    return true;
  SetVector<const Function *> Reached;
  Reached.insert(&Acquire);
  for (size_t Next = 0; Next < Reached.size(); ++Next) {
    if (Reached[Next]->isDeclaration() || Next == MaxFunctions)
      return true;
    for (const BasicBlock &Block : *Reached[Next])
      for (const Instruction &I : Block) {
        if (usesThreadLocal(I))
          return true;
        const auto *Call = dyn_cast<CallBase>(&I);
        if (!Call || isInserted(I))
          continue;
        if (const auto *Asm = dyn_cast<InlineAsm>(Call->getCalledOperand())) {
          if (readsThreadId(Asm->getAsmString()))
            return true;
          continue;
        }
        const Function *Callee = calleeOf(*Call);
        if (!Callee || Callee->getName().contains("llvm.thread.pointer"))
          return true;
        if (!Callee->isIntrinsic() && !isImpartial(*Callee, *Call))
          Reached.insert(Callee);
      }
  }
  return false;
}

} // namespace xrel
