//===- Interrupt.cpp - Running a function on another thread ---------------===//

#include "hang/Interrupt.h"

#include "support/Errno.h"
#include "support/Hash.h"
#include "support/Relaxed.h"
#include "support/Signals.h"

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
  const ErrnoSaver Errno;
  if (const RequestHandler Serve = Handlers[Type])
    Serve(static_cast<uint32_t>(Bits), *static_cast<ucontext_t *>(Context));
}

bool take(int Number) {
  const auto Ours = reinterpret_cast<uintptr_t>(onSignal);
  SignalAction Old{};
  if (!getAction(Number, Old))
    return false;
  if (Old.Handler == Ours)
    return true;
  if (Old.Flags & SA_SIGINFO && Old.hasHandler())
    Earlier[Number - SpareSignal] =
        reinterpret_cast<SignalHandler>(toPointer(Old.Handler));
  // The mask is glibc's, since cancellation unwinds out of its handler.
  SignalAction New = {Ours, SA_SIGINFO | SA_RESTART | (Old.Flags & SA_ONSTACK),
                      0, 0};
#ifdef __x86_64__
  constexpr uint64_t HasRestorer = 0x04000000;
  New.Flags |= HasRestorer;
  New.Restorer = reinterpret_cast<uintptr_t>(xrelRestoreSigaction);
#endif
  return setAction(Number, New);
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
