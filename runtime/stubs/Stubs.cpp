//===- Stubs.cpp - Stand-ins for functions of any type --------------------===//

#include "stubs/Stubs.h"

#include "stubs/Trampolines.h"
#include "support/Errno.h"
#include "support/Hash.h"
#include "support/Message.h"
#include "support/Probe.h"
#include "support/Relaxed.h"

#include <atomic>

namespace xrel::stubs {
namespace {

enum State : uint8_t { Free, Taken, Ready };

Stub Stubs[StubCount];
std::atomic<State> States[StubCount];
Relaxed<bool> HasRunOut;

__thread Invocation *Innermost;

/// A fiber's stack may end right above the caller's frame.
size_t readableWords(const uintptr_t *Stack, size_t Wanted) {
  constexpr uintptr_t SmallestPage = 4096;
  const size_t InPage = -toInteger(Stack) % SmallestPage / sizeof(*Stack);
  if (Wanted <= InPage)
    return Wanted;
  const ErrnoSaver Errno;
  return isMapped(Stack + InPage) ? Wanted : InPage;
}

unsigned takeBelow(unsigned Limit, const Stub &Wanted) {
  for (unsigned Number = 0; HasTrampolines && Number < Limit; ++Number) {
    State Expected = Free;
    // Relaxed: only a hint. Acquire: its last user is done with it.
    if (States[Number].load(std::memory_order_relaxed) != Free ||
        !States[Number].compare_exchange_strong(Expected, Taken,
                                                std::memory_order_acquire))
      continue;
    Stubs[Number] = Wanted;
    States[Number].store(Ready,
                         std::memory_order_release); // For findOrTake().
    return Number;
  }
  if (!HasRunOut.exchange(true))
    note("no stub is left for a library's function, so some calls to "
         "libraries are not checked");
  return StubCount;
}

void *findOrTake(unsigned Limit, const Stub &Wanted) {
  unsigned Number = 0;
  // Acquire: pairs with takeBelow().
  while (Number < StubCount &&
         !(States[Number].load(std::memory_order_acquire) == Ready &&
           Stubs[Number].Data == Wanted.Data &&
           Stubs[Number].Target == Wanted.Target &&
           Stubs[Number].Handler == Wanted.Handler))
    ++Number;
  if (Number == StubCount)
    Number = takeBelow(Limit, Wanted);
  return Number == StubCount ? nullptr : addressOf(Number);
}

} // namespace

uintptr_t &Invocation::argument(unsigned Index) const {
  return Index < IntegerRegisters ? Saved.Integers[Index]
                                  : Saved.Stack[Index - IntegerRegisters];
}

void Invocation::callTarget(size_t Words) {
  Saved.Results[0] = 0;
  if (!Called.Target)
    return;
  Outer = Innermost;
  Innermost = Self = this;
  xrel_call_target(&Saved, Called.Target, readableWords(Saved.Stack, Words));
  Innermost = Outer;
  Self = nullptr;
}

void Invocation::unwound() {
  // A longjmp may have left one behind.
  Invocation *Left = Innermost;
  if (toInteger(Left) < toInteger(&Left) || Left->Self != Left)
    return;
  Innermost = Left->Outer;
  Left->Self = nullptr;
  Left->Abandon(Left->Closure);
}

unsigned takeStub(const Stub &Wanted) { return takeBelow(StubCount, Wanted); }

void releaseStub(unsigned Number) {
  States[Number].store(Free, std::memory_order_release); // For takeBelow().
}

void *lastingStub(const Stub &Wanted) { return findOrTake(StubCount, Wanted); }

void *taskStub(const Stub &Wanted) {
  return findOrTake(StubCount / 4 * 3, Wanted);
}

void *addressOf(unsigned Number) {
  return toPointer(toInteger(xrel_stubs) + Number * StubSize);
}

bool isStub(const void *Address) {
  return toInteger(Address) - toInteger(xrel_stubs) < StubCount * StubSize;
}

void xrel_enter_stub(Registers *Saved) {
  const Stub &Called = Stubs[Saved->Number];
  Invocation Call(*Saved, Called);
  Called.Handler(Call);
}

} // namespace xrel::stubs
