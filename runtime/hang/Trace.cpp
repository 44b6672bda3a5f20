//===- Trace.cpp - The stacks of other threads ----------------------------===//

#include "hang/Trace.h"

#include "hang/Interrupt.h"
#include "support/Probe.h"
#include "support/Time.h"
#include "thread/Lifecycle.h"

#include <algorithm>
#include <cerrno>
#include <sys/syscall.h>
#include <unistd.h>
#include <utility>

namespace xrel {
namespace {

/// How long to wait for the next answer, and how long if it is to come from a
/// thread that only lacks a processor.
constexpr uint64_t LongestSilence = Second, LongestStarved = 20 * Second;

struct Answer {
  pid_t Tid;
  Afterwards Then;
  /// Acquire and release: it hands over the fields below.
  std::atomic<bool> Given;
  const Stack *Trace;
  Activity Doing;
};

/// Never freed, since a thread may answer after it has been given up.
struct Round {
  Answer *Answers;
  size_t Count;
};
std::atomic<const Round *> Current;

/// Where a signal found a thread. The kernel backs up to the instruction of a
/// system call that it is going to restart, and fails any other with EINTR.
struct Registers {
  uintptr_t Next, StackPointer;
  uint64_t Number = 0, Arguments[4] = {};
  bool Restarts = false, Failed = false;
};

Registers registersOf(const ucontext_t &Context) {
  const auto IsAt = [](uintptr_t Address, const auto &Instruction) {
    return isMapped(toPointer(Address), sizeof(Instruction)) &&
           !std::memcmp(toPointer(Address), Instruction, sizeof(Instruction));
  };
#if defined(__x86_64__)
  constexpr uint8_t Call[] = {0x0f, 0x05};
  const auto Get = [&](int Index) -> uint64_t {
    return Context.uc_mcontext.gregs[Index];
  };
  Registers Found{Get(REG_RIP),
                  Get(REG_RSP),
                  Get(REG_RAX),
                  {Get(REG_RDI), Get(REG_RSI), Get(REG_RDX), Get(REG_R10)}};
  const uint64_t Result = Get(REG_RAX);
#elif defined(__aarch64__)
  constexpr uint8_t Call[] = {0x01, 0x00, 0x00, 0xd4};
  const auto &All = Context.uc_mcontext;
  Registers Found{All.pc,
                  All.sp,
                  All.regs[8],
                  {All.regs[0], All.regs[1], All.regs[2], All.regs[3]}};
  const uint64_t Result = All.regs[0];
#else
  constexpr uint8_t Call[] = {0};
  Registers Found{0, 0};
  const uint64_t Result = 0;
#endif
  Found.Restarts = IsAt(Found.Next, Call);
  Found.Failed = Result == static_cast<uint64_t>(-EINTR) &&
                 IsAt(Found.Next - sizeof(Call), Call);
  return Found;
}

void look(const ucontext_t &Context, const Stack *&Trace, Activity &Doing) {
  // The unwinder calls pthread_once, which must not count as the program's.
  const Unhooked Inside;
  const Registers Found = registersOf(Context);
  Trace = captureStack(toPointer(Found.Next));
  Doing = {};
  if (Found.Restarts) {
    Doing = activityInCall(Found.Number, Found.Arguments);
  } else if (Found.Failed) {
    // The call's number may be lost, so this only looks like a futex.
    Doing = activityInCall(SYS_futex, Found.Arguments);
    Doing.What = Activity::Timed;
  }
  Doing.StackPointer = Found.StackPointer;
}

void answer(uint32_t Index, const ucontext_t &Context) {
  // Acquire: pairs with the store in traceThreads.
  const Round *Asked = Current.load(std::memory_order_acquire);
  if (!Asked || Index >= Asked->Count || Asked->Answers[Index].Tid != gettid())
    return;
  Answer &Mine = Asked->Answers[Index];
  look(Context, Mine.Trace, Mine.Doing);
  Mine.Given.store(true, std::memory_order_release);
  if (Mine.Then == Afterwards::Stop)
    stopThread();
}

} // namespace

void traceThreads(Span<Sample *const> Threads, Afterwards Then) {
  auto *Asked = Threads.empty() ? nullptr : allocate<Round>();
  auto *Answers = Asked ? allocate<Answer>(Threads.Size) : nullptr;
  if (!Answers || !serveRequests(Request::Trace, answer))
    return;
  *Asked = {Answers, Threads.Size};
  for (size_t I = 0; I < Threads.Size; ++I) {
    Answers[I].Tid = Threads[I]->Tid;
    Answers[I].Then = Then;
  }
  Current.store(Asked, std::memory_order_release); // After the above.
  size_t Sent = 0;
  for (size_t I = 0; I < Threads.Size; ++I)
    Sent += interrupt(Answers[I].Tid, Request::Trace, I);

  const auto IsGiven = [](const Answer &Each) {
    return Each.Given.load(std::memory_order_acquire);
  };
  const auto IsComing = [&](const Answer &Each) {
    return !IsGiven(Each) && activityOf(Each.Tid).What == Activity::Running;
  };
  const auto IsWorthWaiting = [&](uint64_t Silence) {
    return Silence < LongestSilence ||
           (Silence < LongestStarved &&
            std::any_of(Answers, Answers + Threads.Size, IsComing));
  };
  size_t Given = 0;
  for (uint64_t Last = now(); Given < Sent && IsWorthWaiting(now() - Last);) {
    nap();
    const size_t Count =
        std::count_if(Answers, Answers + Threads.Size, IsGiven);
    Last = std::exchange(Given, Count) == Count ? Last : now();
  }
  for (size_t I = 0; I < Threads.Size; ++I) {
    const bool Answered = IsGiven(Answers[I]);
    Threads[I]->Trace = Answered ? Answers[I].Trace : nullptr;
    Threads[I]->Doing =
        Answered ? Answers[I].Doing : activityOf(Answers[I].Tid);
  }
}

void traceInterrupted(Sample &Self, const ucontext_t &Context) {
  look(Context, Self.Trace, Self.Doing);
}

void stopThread() {
  const uint64_t Every = ~uint64_t{0};
  for (;;)
    syscall(SYS_rt_sigsuspend, &Every, sizeof(Every));
}

} // namespace xrel
