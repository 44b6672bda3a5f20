//===- Calls.cpp - The hooks of one call to a primitive -------------------===//

#include "Compat.h"
#include "places/Places.h"
#include "primitives/Failures.h"
#include "primitives/Steps.h"

#include "llvm/IR/MDBuilder.h"
#include "llvm/IR/Module.h"
#if __has_include("llvm/TargetParser/Triple.h")
#include "llvm/TargetParser/Triple.h"
#else
#include "llvm/ADT/Triple.h"
#endif

#include <cerrno>

using namespace llvm;

namespace xrel {
namespace {

using abi::Hook, abi::Kind, abi::Op;

/// Offsets in libc++'s __assoc_sub_state, which its shared library fixes. It
/// has a virtual table, a count, an exception, a pthread_mutex_t, a
/// pthread_cond_t and then its flags.
struct LibcxxSharedState {
  static constexpr unsigned Exception = 16, HasValue = 1;

  /// Of glibc's 64-bit targets, only AArch64 has a larger mutex.
  static unsigned flags(const Module &M) {
    constexpr unsigned ConditionSize = 48;
    const unsigned MutexSize =
        Triple(M.getTargetTriple()).isAArch64() ? 48 : 40;
    return Exception + 8 + MutexSize + ConditionSize;
  }
};

class Announcer {
public:
  Announcer(const Tools &With, const Match &Found)
      : Out(With.Out), Found(Found), Model(*Found.Model),
        Call(this->Found.Call), Position(Call->getDebugLoc()),
        Name(Found.shownName()) {
    if (Model.Object.From == Operand::Argument && Model.Kind != Kind::Thread &&
        Model.Kind != Kind::Future)
      Where = With.Places.placeOf(Found.source(Model.Object), Model.Kind);
    else if (Model.Op == Op::Spawn || Model.Op == Op::Init)
      Where = With.Places.creationPlace(*Call, Model.Kind);
    Flags = Model.Flags;
    if (const Attribute Group = Call->getFnAttr(CountedBy); Group.isValid()) {
      Flags |= abi::FirstOnly;
      Group.getValueAsString().getAsInteger(10, Where.Count);
    }
    if (Model.Op == Op::Lock && Model.Ok == Success::Zero &&
        takesFailureForBug(*Call))
      Flags |= abi::Unchecked;
  }

  void run();

private:
  Constant *site(Op What) const {
    return Out.site({What, Model.Kind, Flags, Name}, Where, *Call);
  }

  Value *operand(Builder &B, Operand Which) const {
    Value *Source = Found.source(Which);
    return Found.isLoaded(Which) ? B.loadWord(Source) : Source;
  }
  Value *object(Builder &B) const { return operand(B, Model.Object); }

  /// Calls a hook that takes the row's operands, ahead of the call.
  void before(Hook Which, Constant *Site) const {
    Builder B(Call);
    Value *Object = object(B);
    Out.call(B, Which, Object, operand(B, Model.Extra), Site);
  }

  Value *succeeded(Builder &B) const {
    switch (Model.Ok) {
    case Success::Zero:
      return B.CreateIsNull(Call);
    case Success::ZeroOrOwnerDied: {
      Value *Taken = B.CreateIsNull(Call);
      return B.CreateOr(
          Taken,
          B.CreateICmpEQ(Call, ConstantInt::get(Call->getType(), EOWNERDEAD)));
    }
    case Success::True:
      return B.CreateIsNotNull(Call);
    default:
      return B.getTrue();
    }
  }

  void around(Constant *Site);
  void lock();
  void hotLock();
  void attempt();
  void initialize();
  void spawn();
  void exit();
  void abandon();

  Emitter &Out;
  Match Found;
  const Row &Model;
  CallBase *&Call; ///< It may be replaced by an invoke.
  const DebugLoc Position;
  const StringRef Name;
  Place Where;
  uint32_t Flags = 0;
};

/// The object is read first, since the call may clear the handle.
void Announcer::around(Constant *Site) {
  Builder Before(Call);
  Value *Object = object(Before);
  Out.call(Before, Hook::Before, Object, operand(Before, Model.Extra), Site);
  if (Instruction *Thrown = afterThrow(Call)) {
    Builder B(Thrown, Position);
    Out.call(B, Hook::After, Object,
             B.getInt1(Model.Ok == Success::ReturnOrThrow), Site);
  }
  Builder B(afterReturn(*Call), Position);
  Out.call(B, Hook::After, Object, succeeded(B), Site);
}

void Announcer::hotLock() {
  Constant *Site = site(Op::Lock);
  before(Model.Kind == Kind::Mutex   ? Hook::MutexLock
         : Model.Flags & abi::Shared ? Hook::ReadLock
                                     : Hook::WriteLock,
         Site);
  if (Model.Ok >= Success::Zero) {
    Instruction *Next = afterReturn(*Call);
    Builder Test(Next, Position);
    Builder B(
        onlyIf(Test.CreateNot(succeeded(Test)), Next,
               MDBuilder(Call->getContext()).createBranchWeights(1, 1U << 20)),
        Position);
    Value *Error = Call;
    if (Model.Ok == Success::True)
      Error = B.getInt32(EBUSY);
    Out.call(B, Hook::LockFailed, object(B), Error, Site);
  } else if (Model.Kind == Kind::RwLock) {
    // A shared_mutex throws if its writer takes it again.
    if (Instruction *Thrown = afterThrow(Call)) {
      Builder B(Thrown, Position);
      Out.call(B, Hook::LockFailed, object(B), B.getInt32(EDEADLK), Site);
    }
  }
}

void Announcer::lock() {
  if (Model.Kind == Kind::Mutex || Model.Kind == Kind::RwLock)
    return hotLock();
  if (Model.Form == Shape::Call)
    return around(site(Op::Lock));

  Constant *Taking = site(Op::Lock), *Dropping = site(Op::Unlock);
  Builder Before(Call), After(afterReturn(*Call), Position);
  Value *Object = object(Before);
  Out.call(Before, Hook::Before, Object, nullptr, Taking);
  Out.call(Model.Form == Shape::Hold ? Before : After, Hook::After, Object,
           Before.getTrue(), Taking);
  Out.call(After, Hook::Before, Object, nullptr, Dropping);
}

void Announcer::attempt() {
  if (Call->hasFnAttr(NeverGivesUp)) {
    Flags &= ~abi::Timed;
    return lock();
  }
  Constant *Site = site(Model.Op);
  if (Model.Flags & abi::Timed)
    return around(Site);
  Builder Before(Call);
  Value *Object = object(Before); // The handle may be gone afterwards.
  Builder B(afterReturn(*Call), Position);
  Out.call(B, Hook::After, Object, succeeded(B), Site);
}

void Announcer::initialize() {
  Constant *Site = site(Op::Init);
  if (Model.Form == Shape::Early)
    return before(Hook::After, Site);
  // Only C's functions can be called on a lock that is in use.
  if (Model.Ok == Success::Zero && Model.Kind <= Kind::RwLock)
    before(Hook::Before, Site);
  Instruction *Next = afterReturn(*Call);
  Builder Test(Next, Position);
  Builder B(onlyIf(succeeded(Test), Next), Position);
  Value *Object = object(B);
  Out.call(B, Model.Kind == Kind::Mutex ? Hook::MutexInit : Hook::After, Object,
           operand(B, Model.Extra), Site);
}

void Announcer::spawn() {
  Constant *Site = site(Op::Spawn);
  Builder Before(Call);
  const bool HasToken = Model.Extra.From == Operand::Pointee;
  Value *Ticket = Out.call(Before, Hook::Before,
                           HasToken ? operand(Before, Model.Extra) : nullptr,
                           nullptr, Site);
  if (!HasToken) {
    // The start routine is followed by its argument.
    Type *PairType = ArrayType::get(Out.pointerType(), 2);
    Value *Pair =
        Builder(&Call->getFunction()->front().front()).CreateAlloca(PairType);
    Value *Slots[2];
    for (unsigned I = 0; I < 2; ++I) {
      Value *Given = Call->getArgOperand(Model.Extra.Index + I);
      Slots[I] = Before.CreatePointerCast(
          Before.CreateConstInBoundsGEP2_32(PairType, Pair, 0, I),
          pointerTo(Given->getType()));
      Before.CreateStore(Given, Slots[I]);
    }
    Out.call(Before, Hook::Routine, Ticket, Pair, Site);
    for (unsigned I = 0; I < 2; ++I) {
      Use &Given = Call->getArgOperandUse(Model.Extra.Index + I);
      Given.set(Before.CreateLoad(Given->getType(), Slots[I]));
    }
  }
  if (Instruction *Thrown = HasToken ? afterThrow(Call) : nullptr) {
    Builder B(Thrown, Position);
    Out.call(B, Hook::After, Ticket, nullptr, Site);
  }
  // The new thread may free its handle. One that has a ticket is held back
  // until this hook.
  Instruction *Next = afterReturn(*Call);
  Builder B(onlyIf(Builder(Next, Position).CreateIsNotNull(Ticket), Next),
            Position);
  Value *Handle = object(B);
  Out.call(B, Hook::After, Ticket,
           B.CreateSelect(succeeded(B), Handle,
                          Constant::getNullValue(Handle->getType())),
           Site);
}

void Announcer::exit() {
  Builder B(Call);
  Value *Given = Call->getArgOperand(0);
  if (!Given->getType()->isIntegerTy())
    return;
  Value *Answer = Out.call(B, Hook::Before, nullptr, Given, site(Op::Exit));
  Value *Changed = B.CreateSub(B.CreatePtrToInt(Answer, Given->getType()),
                               ConstantInt::get(Given->getType(), 1));
  Call->setArgOperand(0,
                      B.CreateSelect(B.CreateIsNull(Answer), Given, Changed));
}

/// A promise is broken if it has a state, which has no value and no exception.
void Announcer::abandon() {
  Constant *Site = site(Op::Signal);
  Builder First(Call);
  Value *State = object(First);
  Instruction *HasState = onlyIf(First.CreateIsNotNull(State), Call);
  Builder B(HasState, Position);
  LoadInst *Flags = B.load(
      B.getInt32Ty(), B.offset(State, LibcxxSharedState::flags(Out.module())));
  // Relaxed: only the promise's own thread sets the bit that is wanted.
  Flags->setAtomic(AtomicOrdering::Monotonic);
  Value *NoValue =
      B.CreateIsNull(B.CreateAnd(Flags, LibcxxSharedState::HasValue));
  Value *NoException =
      B.CreateIsNull(B.loadWord(B.offset(State, LibcxxSharedState::Exception)));
  Builder Broken(onlyIf(B.CreateAnd(NoValue, NoException), HasState), Position);
  Out.call(Broken, Hook::Before, State, nullptr, Site);
}

void Announcer::run() {
  switch (Model.Op) {
  case Op::Lock:
    return lock();
  case Op::Unlock:
    return before(Model.Kind == Kind::Mutex    ? Hook::MutexUnlock
                  : Model.Kind == Kind::RwLock ? Hook::RwUnlock
                                               : Hook::Before,
                  site(Op::Unlock));
  case Op::TryLock:
  case Op::TryWait:
    return attempt();
  case Op::Wait:
    if (Model.Form == Shape::Arrive)
      before(Hook::Before, site(Op::Signal));
    [[fallthrough]];
  case Op::Task:
  case Op::LockAll:
    return around(site(Model.Op));
  case Op::Signal:
    if (Model.Form == Shape::Abandon)
      return abandon();
    [[fallthrough]];
  case Op::Destroy:
  case Op::Unshare:
    return before(Hook::Before, site(Model.Op));
  case Op::Init:
    return initialize();
  case Op::Once:
    return announceOnce(Out, *Call, Found.source(Model.Object), site(Op::Once));
  case Op::Spawn:
    return spawn();
  case Op::Exit:
    return exit();
  default:
    return;
  }
}

} // namespace

void announceCall(const Tools &With, const Match &Found) {
  if (Found.Call->hasFnAttr(NoHook))
    return;
  const bool IsCopy = Found.Call->hasFnAttr(HookOnly);
  Announcer(With, Found).run();
  if (IsCopy)
    Found.Call->eraseFromParent();
}

} // namespace xrel
