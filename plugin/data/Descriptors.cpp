//===- Descriptors.cpp - Calls on pipes, eventfds and socket pairs --------===//
//
// Which descriptors these are shows only at run time, so every read and write
// gets a hook. It costs little beside the system call.
//
//===----------------------------------------------------------------------===//

#include "data/Data.h"
#include "data/Fields.h"
#include "places/Keys.h"

#include "llvm/IR/Module.h"

#include <sys/ioctl.h>
#include <sys/socket.h>

using namespace llvm;

namespace xrel {
namespace {

using abi::Transfer;

/// Operands that are no argument.
constexpr int Result = -1, One = -2, None = -3;

struct DescriptorCall {
  const char *Name;
  unsigned Arguments;
  Transfer Does;
  int Object, Extra;
  int Flags = 0; ///< The argument that may say MSG_DONTWAIT or MSG_PEEK.
};

constexpr DescriptorCall DescriptorCalls[] = {
    {"pipe", 1, Transfer::Pipe, 0, One},
    {"pipe2", 2, Transfer::Pipe, 0, One},
    {"socketpair", 4, Transfer::Pair, 3, One},
    {"eventfd", 2, Transfer::Counter, Result, 1},
    {"dup", 1, Transfer::Copy, Result, 0},
    {"dup2", 2, Transfer::Copy, Result, 0},
    {"dup3", 3, Transfer::Copy, Result, 0},
    {"close", 1, Transfer::Close, 0, One},
    {"shutdown", 2, Transfer::Finish, 0, 1},
    {"write", 3, Transfer::Send, 0, 2},
    {"writev", 3, Transfer::Send, 0, None},
    {"send", 4, Transfer::Send, 0, 2},
    {"sendto", 6, Transfer::Send, 0, 2},
    {"sendmsg", 3, Transfer::Send, 0, None},
    {"eventfd_write", 2, Transfer::Send, 0, One},
    {"read", 3, Transfer::Receive, 0, Result},
    {"__read_chk", 4, Transfer::Receive, 0, Result},
    {"readv", 3, Transfer::Receive, 0, Result},
    {"recv", 4, Transfer::Receive, 0, Result, 3},
    {"__recv_chk", 5, Transfer::Receive, 0, Result, 4},
    {"recvfrom", 6, Transfer::Receive, 0, Result, 3},
    {"recvmsg", 3, Transfer::Receive, 0, Result, 2},
    {"eventfd_read", 2, Transfer::Receive, 0, One},
    {"poll", 3, Transfer::Watch, 0, 2},
    {"__poll_chk", 4, Transfer::Watch, 0, 2},
    {"ppoll", 4, Transfer::Select, None, None},
    {"select", 5, Transfer::Select, None, None},
    {"pselect", 6, Transfer::Select, None, None},
    {"epoll_wait", 4, Transfer::Select, None, None},
    {"epoll_pwait", 5, Transfer::Select, None, None},
    {"ioctl", 3, Transfer::Select, None, None}, // Only with FIONREAD.
};

bool isIoctl(const DescriptorCall &Model) {
  return StringRef(Model.Name) == "ioctl";
}

bool countsBytes(const CallBase &Ioctl) {
  const auto *Request = dyn_cast<ConstantInt>(Ioctl.getArgOperand(1));
  return Request && Request->equalsInt(FIONREAD);
}

/// A program may use one of libc's names for something else.
bool fits(const CallBase &Call, const DescriptorCall &Model) {
  const auto Fits = [&](int Index) {
    return Index < 0 || Call.getArgOperand(Index)->getType()->isIntOrPtrTy();
  };
  const bool TakesArray = Model.Does == Transfer::Pipe ||
                          Model.Does == Transfer::Pair ||
                          Model.Does == Transfer::Watch;
  return Call.arg_size() == Model.Arguments && Call.getType()->isIntegerTy() &&
         (!isIoctl(Model) || countsBytes(Call)) && Fits(Model.Extra) &&
         Fits(Model.Flags) &&
         (Model.Object < 0 ||
          (Fits(Model.Object) &&
           Call.getArgOperand(Model.Object)->getType()->isPointerTy() ==
               TakesArray)) &&
         (Model.Does != Transfer::Watch ||
          Call.getArgOperand(1)->getType()->isIntegerTy());
}

/// The channels that one call makes are a class.
Place placeOfChannel(const CallBase &Call, StringRef Name, unsigned Ordinal) {
  const Function &F = *Call.getFunction();
  Place Where;
  Where.Key =
      mixKey(mixKey(symbolKey(F, unitKey(*F.getParent())), Name), Ordinal);
  Where.Name = Name.rtrim('2').str() + " " + madeAt(Call);
  return Where;
}

void announce(Emitter &Out, CallBase &Call, const DescriptorCall &Model,
              unsigned Ordinal) {
  const auto SiteFor = [&](Transfer Does) {
    Place Where = Does <= Transfer::Counter
                      ? placeOfChannel(Call, Model.Name, Ordinal)
                      : Place();
    Where.Size = static_cast<uint32_t>(Does);
    const abi::Op Op = Does <= Transfer::Copy   ? abi::Op::Init
                       : Does <= Transfer::Send ? abi::Op::Signal
                                                : abi::Op::Wait;
    return Out.site({Op, abi::Kind::Completion, 0, Model.Name}, Where, Call);
  };
  const bool IsEarly = Model.Does >= Transfer::Close && //
                       Model.Does <= Transfer::Send;
  Instruction *At = &Call;
  if (!IsEarly) {
    At = afterReturn(Call);
    Builder B(At, Call.getDebugLoc());
    Value *Succeeded = B.CreateICmpSGE(widened(B, &Call, true), B.getInt64(0));
    if (Model.Does >= Transfer::Watch && !isIoctl(Model))
      Succeeded = B.CreateICmpSGT(widened(B, &Call, true), B.getInt64(0));
    At = onlyIf(Succeeded, At);
  }
  Builder B(At, Call.getDebugLoc());
  const auto Operand = [&](int Index) -> Value * {
    return Index <= One      ? B.getInt64(Index == One)
           : Index == Result ? &Call
                             : Call.getArgOperand(Index);
  };
  Value *Bytes = Operand(Model.Extra);
  Transfer Does = Model.Does;
  if (Model.Flags) {
    const auto *Flags = dyn_cast<ConstantInt>(Call.getArgOperand(Model.Flags));
    if (!Flags || Flags->getZExtValue() & MSG_DONTWAIT)
      Does = Transfer::Collect;
    if (Flags && Flags->getZExtValue() & MSG_PEEK)
      Bytes = B.getInt64(0);
  }
  if (Does == Transfer::Watch)
    if (const auto *Watched = dyn_cast<ConstantInt>(Call.getArgOperand(1));
        !Watched || !Watched->isOne())
      Does = Transfer::Select;
  Out.call(B, abi::Hook::Descriptor, Operand(Model.Object), Bytes,
           SiteFor(Does));
}

} // namespace

void announceDescriptors(Emitter &Out) {
  const auto Uses = [&](const DescriptorCall &Model) {
    const Function *F = Out.module().getFunction(Model.Name);
    return F && F->isDeclarationForLinker() ? F : nullptr;
  };
  // A module that only closes files is left alone. The runtime notices a
  // descriptor that was closed behind its back.
  if (!Out.hasEmitted() && none_of(DescriptorCalls, [&](const auto &Model) {
        return Model.Does != Transfer::Close &&
               Model.Does != Transfer::Select && Uses(Model);
      }))
    return;
  for (const DescriptorCall &Model : DescriptorCalls) {
    const Function *F = Uses(Model);
    if (!F)
      continue;
    DenseMap<const Function *, unsigned> Ordinals;
    for (CallBase *Call : callsTo(*F))
      if (isUserCode(*Call->getFunction()) && fits(*Call, Model))
        announce(Out, *Call, Model, Ordinals[Call->getFunction()]++);
  }
}

} // namespace xrel
