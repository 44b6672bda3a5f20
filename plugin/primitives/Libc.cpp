//===- Libc.cpp - Calls to libc that checks need to see -------------------===//
//
// These are not primitives of the user's, and have no place to be named by, so
// they are not in the table.
//
//===----------------------------------------------------------------------===//

#include "primitives/Steps.h"

#include "llvm/ADT/StringExtras.h"
#include "llvm/IR/Module.h"

#include <dlfcn.h>
#include <utility>

using namespace llvm;

namespace xrel {
namespace {

using abi::LibcStep, abi::LoaderLock;

/// Functions that lock a stream for their own length, and where that comes
/// from. getc and putc are left out, since a hook would cost more than they do.
struct StreamCall {
  const char *Names;
  const char *Global; ///< If null, the stream is an argument.
  unsigned Argument = 0;
  LibcStep Step = LibcStep::Passes;
};

constexpr StreamCall StreamCalls[] = {
    {"printf vprintf puts __printf_chk __vprintf_chk wprintf vwprintf",
     "stdout"},
    {"perror", "stderr"},
    {"scanf __isoc99_scanf __isoc23_scanf", "stdin"},
    {"fprintf vfprintf __fprintf_chk __vfprintf_chk fwprintf vfwprintf fflush "
     "fseek fseeko fseeko64 ftell ftello ftello64 fgetpos fgetpos64 fsetpos "
     "fsetpos64 rewind setvbuf setbuf fscanf __isoc99_fscanf __isoc23_fscanf",
     nullptr, 0},
    {"fclose pclose", nullptr, 0, LibcStep::Closes},
    {"fputs fputws", nullptr, 1},
    {"fgets fgetws getline freopen freopen64", nullptr, 2},
    {"fwrite fread getdelim __getdelim __fgets_chk", nullptr, 3},
    {"__fread_chk", nullptr, 4},
};

/// Calls \p Visit with each call of libc's function \p Name that may get hooks.
void forEachLibcCall(const Tools &With, StringRef Name, unsigned Arguments,
                     function_ref<void(CallBase &)> Visit) {
  Function *Called = With.Out.module().getFunction(Name);
  // glibc's headers define some of them inline.
  if (!Called || !Called->isDeclarationForLinker())
    return;
  SmallVector<CallBase *, 16> Calls;
  for (User *By : Called->users())
    if (auto *Call = dyn_cast<CallBase>(By);
        Call && calleeOf(*Call) == Called && Call->arg_size() >= Arguments &&
        !Call->isMustTailCall() &&
        !Call->getFunction()->isDeclarationForLinker() &&
        With.Known.isOpen(*Call->getFunction()))
      Calls.push_back(Call);
  for (CallBase *Call : Calls)
    Visit(*Call);
}

void announceSignalActions(const Tools &With) {
  for (const StringRef Name : {"sigaction", "signal", "__sysv_signal",
                               "sysv_signal", "bsd_signal", "sigset"})
    forEachLibcCall(With, Name, 2, [&](CallBase &Call) {
      Value *Number = Call.getArgOperand(0);
      // A module that only ignores a signal need not load the runtime for that.
      const Value *Action = Call.getArgOperand(1)->stripPointerCasts();
      const bool MayHandle = !isa<Constant>(Action) || isa<GlobalValue>(Action);
      if (!Number->getType()->isIntegerTy() ||
          !(MayHandle || With.Out.hasEmitted()))
        return;
      Builder B(afterReturn(Call), Call.getDebugLoc());
      With.Out.call(B, abi::Hook::After, Number, nullptr,
                    With.Out.site({abi::Op::Handle}, {}));
    });
}

/// The hooks of the calls to one function. They share a site, to keep programs
/// small; a stack tells their places.
class LibcHooks {
public:
  LibcHooks(Emitter &Out, StringRef Name) : Out(Out), Name(Name) {}

  void at(Instruction *Where, const CallBase &Call, Value *Lock,
          LibcStep Step) {
    if (!Site)
      Site =
          Out.site({abi::Op::Libc, abi::Kind::Lock, abi::Recursive, Name}, {});
    Builder B(Where, Call.getDebugLoc());
    Out.call(B, abi::Hook::Before, Lock, B.getInt8(static_cast<uint8_t>(Step)),
             Site);
  }
  void at(Instruction *Where, const CallBase &Call, LoaderLock Lock,
          LibcStep Step) {
    at(Where, Call,
       ConstantInt::get(Type::getInt8Ty(Call.getContext()),
                        static_cast<uint8_t>(Lock)),
       Step);
  }

  /// \p Lock is held for the length of \p Call, which may be replaced.
  void hold(CallBase *&Call, LoaderLock Lock) {
    at(Call, *Call, Lock, LibcStep::Holds);
    if (Instruction *Thrown = afterThrow(Call))
      at(Thrown, *Call, Lock, LibcStep::Drops);
    at(afterReturn(*Call), *Call, Lock, LibcStep::Drops);
  }

private:
  Emitter &Out;
  const StringRef Name;
  Constant *Site = nullptr;
};

/// Calls \p Visit with each call of the functions in \p Names, and its hooks.
void forEachLockingCall(const Tools &With, StringRef Names, unsigned Arguments,
                        function_ref<void(CallBase &, LibcHooks &)> Visit) {
  for (const StringRef Name : split(Names, ' ')) {
    LibcHooks Hooks(With.Out, Name == "__cxa_thread_atexit"
                                  ? "a thread_local's first use"
                                  : Name);
    forEachLibcCall(With, Name, Arguments,
                    [&](CallBase &Call) { Visit(Call, Hooks); });
  }
}

/// Whether a call of dlopen or dlmopen may add to the list of modules.
Value *mayLoad(Builder &B, const CallBase &Call) {
  Value *File = Call.getArgOperand(Call.arg_size() - 2);
  Value *Mode = Call.getArgOperand(Call.arg_size() - 1);
  if (!File->getType()->isPointerTy() || !Mode->getType()->isIntegerTy())
    return B.getFalse();
  Value *IsNamed = B.CreateIsNotNull(File); // The program is on it already.
  return B.CreateAnd(IsNamed, B.CreateIsNull(B.CreateAnd(Mode, RTLD_NOLOAD)));
}

void announceLoader(const Tools &With) {
  forEachLockingCall(
      With, "dlopen dlmopen", 2, [](CallBase &Call, LibcHooks &Hooks) {
        CallBase *Loading = &Call;
        Hooks.hold(Loading, LoaderLock::Load);
        Builder B(Loading);
        // Otherwise it passes the lock that it has, which adds nothing.
        Hooks.at(
            Loading, *Loading,
            B.CreateSelect(mayLoad(B, *Loading),
                           B.getInt8(static_cast<uint8_t>(LoaderLock::List)),
                           B.getInt8(static_cast<uint8_t>(LoaderLock::Load))),
            LibcStep::Passes);
      });
  forEachLockingCall(With, "dlclose", 1, [](CallBase &Call, LibcHooks &Hooks) {
    CallBase *Closing = &Call;
    Hooks.hold(Closing, LoaderLock::Load);
    Hooks.at(Closing, *Closing, LoaderLock::List, LibcStep::Closes);
  });
  forEachLockingCall(With, "dl_iterate_phdr", 1,
                     [](CallBase &Call, LibcHooks &Hooks) {
                       CallBase *Walking = &Call;
                       Hooks.hold(Walking, LoaderLock::List);
                     });
  forEachLockingCall(With, "dlsym dlvsym dladdr dladdr1 __cxa_thread_atexit", 1,
                     [](CallBase &Call, LibcHooks &Hooks) {
                       Hooks.at(&Call, Call, LoaderLock::Load,
                                LibcStep::Passes);
                     });
}

void announceHeldStreams(const Tools &With) {
  bool IsAnnounced = false;
  forEachLockingCall(
      With, "flockfile ftrylockfile funlockfile", 1,
      [&](CallBase &Call, LibcHooks &Hooks) {
        Value *Stream = Call.getArgOperand(0);
        const StringRef Name = calleeOf(Call)->getName();
        if (Name == "funlockfile")
          return Hooks.at(&Call, Call, Stream, LibcStep::Drops);
        if (!std::exchange(IsAnnounced, true)) {
          Builder B(With.Out.constructor());
          With.Out.call(B, abi::Hook::Before, nullptr,
                        B.getInt8(static_cast<uint8_t>(LibcStep::Expects)),
                        With.Out.site({abi::Op::Libc}, {}));
        }
        Instruction *Next = afterReturn(Call);
        if (Name == "flockfile") {
          Hooks.at(&Call, Call, Stream, LibcStep::Passes);
          Hooks.at(Next, Call, Stream, LibcStep::Holds);
        } else if (Call.getType()->isIntegerTy()) {
          Builder B(Next, Call.getDebugLoc());
          Hooks.at(Next, Call,
                   B.CreateSelect(B.CreateIsNull(&Call), Stream,
                                  Constant::getNullValue(Stream->getType())),
                   LibcStep::Tried);
        }
      });
}

void announceStreamCalls(const Tools &With) {
  Module &M = With.Out.module();
  for (const StreamCall &Row : StreamCalls)
    forEachLockingCall(
        With, Row.Names, Row.Argument + 1,
        [&](CallBase &Call, LibcHooks &Hooks) {
          Value *Stream = Call.getArgOperand(Row.Argument);
          if (Row.Global) {
            // The name may be taken by something of the module's own.
            if (const GlobalValue *Known = M.getNamedValue(Row.Global);
                Known &&
                !(isa<GlobalVariable>(Known) && Known->isDeclaration()))
              return;
            Builder B(&Call);
            Stream = B.loadWord(
                M.getOrInsertGlobal(Row.Global, With.Out.pointerType()));
          }
          if (Stream->getType()->isPointerTy())
            Hooks.at(&Call, Call, Stream, Row.Step);
        });
  // These take the lock of the list of streams, as closing one does.
  forEachLockingCall(With,
                     "fopen fopen64 fdopen freopen freopen64 popen tmpfile "
                     "tmpfile64 fmemopen fopencookie fork",
                     0, [](CallBase &Call, LibcHooks &Hooks) {
                       Hooks.at(&Call, Call, nullptr, LibcStep::Closes);
                     });
}

} // namespace

void announceLibc(const Tools &With) {
  announceLoader(With);
  announceHeldStreams(With);
  // A module that only prints is not made to load the runtime.
  if (With.Out.hasEmitted())
    announceStreamCalls(With);
  announceSignalActions(With);
}

} // namespace xrel
