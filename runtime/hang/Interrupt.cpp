//===- Interrupt.cpp - Running a function on another thread ---------------===//

#include "hang/Interrupt.h"

#include "support/Hash.h"
#include "support/Relaxed.h"

#include <cerrno>
#include <ctime>
#include <sys/syscall.h>
#include <unistd.h>

#ifdef __x86_64__
// The kernel has no code of its own to return from a handler. Unwinders and
// debuggers know a signal frame by these very instructions, and by the lack of
// unwind information for the one before.
extern "C" [[gnu::visibility("hidden")]] void xrelRestoreSigaction();
asm(".pushsection .text\n"
    "  nop\n"
    ".type xrelRestoreSigaction, @function\n"
    "xrelRestoreSigaction:\n"
    "  movq $15, %rax\n"
    "  syscall\n"
    ".popsection");
#endif

namespace xrel {
namespace {

using SignalHandler = void (*)(int, siginfo_t *, void *);

/// The kernel's sigaction, since glibc's refuses these signals.
struct Action {
  SignalHandler Handler;
  uint64_t Flags;
  void (*Restorer)();
  uint64_t Mask;
};

Relaxed<RequestHandler> Handlers[static_cast<size_t>(Request::Count)];
Relaxed<SignalHandler> Earlier[2];

#ifdef __x86_64__
[[gnu::force_align_arg_pointer]] // qemu-user misaligns a handler's stack.
#endif
void onSignal(int Number, siginfo_t *Info, void *Context) {
  const uint64_t Bits = toInteger(Info->si_value.sival_ptr);
  const auto Type = static_cast<uint8_t>(Bits >> 32);
  if ((Info->si_code != SI_QUEUE && Info->si_code != SI_TIMER) ||
      Bits >> 40 != RequestMark || Type >= std::size(Handlers)) {
    if (const SignalHandler Glibc = Earlier[Number - SpareSignal])
      Glibc(Number, Info, Context);
    return;
  }
  const int SavedErrno = errno;
  if (const RequestHandler Serve = Handlers[Type])
    Serve(static_cast<uint32_t>(Bits), *static_cast<ucontext_t *>(Context));
  errno = SavedErrno;
}

bool take(int Number) {
  Action Old = {};
  if (syscall(SYS_rt_sigaction, Number, nullptr, &Old, sizeof(Old.Mask)) != 0)
    return false;
  if (Old.Handler == onSignal)
    return true;
  if (Old.Flags & SA_SIGINFO && toInteger(reinterpret_cast<void *>(
                                    Old.Handler)) > 1) // SIG_DFL and SIG_IGN.
    Earlier[Number - SpareSignal] = Old.Handler;
  // The mask is glibc's, since cancellation unwinds out of its handler.
  Action New = {onSignal, SA_SIGINFO | SA_RESTART | (Old.Flags & SA_ONSTACK),
                nullptr, 0};
#ifdef __x86_64__
  constexpr uint64_t HasRestorer = 0x04000000;
  New.Flags |= HasRestorer;
  New.Restorer = xrelRestoreSigaction;
#endif
  return syscall(SYS_rt_sigaction, Number, &New, nullptr, sizeof(New.Mask)) ==
         0;
}

} // namespace

bool serveRequests(Request Type, RequestHandler Handler) {
  Handlers[static_cast<size_t>(Type)] = Handler;
  // Only the tool, which cannot see who has RequestSignal, needs the spare.
  if (Type == Request::Explain)
    take(SpareSignal);
  return take(RequestSignal);
}

bool interrupt(pid_t Thread, Request Type, uint32_t Argument) {
  siginfo_t Info = {};
  Info.si_signo = RequestSignal;
  Info.si_code = SI_QUEUE;
  Info.si_value = encodeRequest(Type, Argument);
  return syscall(SYS_rt_tgsigqueueinfo, getpid(), Thread, RequestSignal,
                 &Info) == 0;
}

int makeTimer(Request Type) {
  sigevent Event = {};
  Event.sigev_notify = SIGEV_THREAD_ID;
  Event.sigev_signo = RequestSignal;
  Event.sigev_value = encodeRequest(Type, 0);
  Event._sigev_un._tid = gettid();
  int Timer = -1;
  syscall(SYS_timer_create, CLOCK_MONOTONIC, &Event, &Timer);
  return Timer;
}

} // namespace xrel
