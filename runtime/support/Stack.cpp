//===- Stack.cpp - Call stacks that outlive their modules -----------------===//

#include "support/Stack.h"

#include "support/InternTable.h"
#include "support/SignalFrame.h"

#include <algorithm>
#include <unwind.h>
#include <utility>

namespace xrel {
namespace {

/// How many of the runtime's own frames may precede the first one wanted.
constexpr unsigned MaxSkipped = 32;

InternTable<Stack, Limit::Stacks, 1U << 16> Stacks;

struct Walk {
  uintptr_t First;
  unsigned Count, Skipped;
  /// The last frame's stack pointer, and the functions of the last two frames.
  uintptr_t Frame, Function, Callee;
  uint8_t Signal, Interrupted;
  Location Frames[MaxFrames];
};

_Unwind_Reason_Code visitFrame(_Unwind_Context *Context, void *Argument) {
  Walk &State = *static_cast<Walk *>(Argument);
  int Interrupted = 0;
  const uintptr_t Address = _Unwind_GetIPInfo(Context, &Interrupted);
  if (!Address)
    return _URC_END_OF_STACK;
  if (Interrupted && State.Count && !State.Signal) {
    State.Signal = identifySignal(State.Frame, State.Callee);
    State.Interrupted = State.Count;
  }
  State.Frame = _Unwind_GetCFA(Context);
  State.Callee = std::exchange(State.Function, _Unwind_GetRegionStart(Context));
  if (!State.Count && Address != State.First)
    return ++State.Skipped < MaxSkipped ? _URC_NO_REASON : _URC_END_OF_STACK;
  // Readers subtract one to get from a return address back into the call.
  State.Frames[State.Count++] = locate(toPointer(Address + !!Interrupted));
  return State.Count < MaxFrames ? _URC_NO_REASON : _URC_END_OF_STACK;
}

const Stack *intern(const Stack &Passing) {
  uint64_t Key = Passing.Signal;
  for (const Location &Frame : Passing.Frames)
    Key = mix(Key, toInteger(Frame.In), Frame.Offset);
  const Interned Found = Stacks.intern(Key, [&](Stack &New) {
    if (auto *Frames = allocate<Location>(Passing.Frames.Size)) {
      std::copy(Passing.Frames.begin(), Passing.Frames.end(), Frames);
      New = Passing;
      New.Frames.Data = Frames;
    }
  });
  return Found.Id && !Stacks[Found.Id].Frames.empty() ? &Stacks[Found.Id]
                                                      : nullptr;
}

} // namespace

const Stack *captureStack(const void *ReturnAddress) {
  Walk State{};
  State.First = toInteger(ReturnAddress);
  _Unwind_Backtrace(visitFrame, &State);
  if (!State.Count)
    State.Frames[State.Count++] = locate(ReturnAddress);
  return intern({{State.Frames, State.Count}, State.Signal, State.Interrupted});
}

const Stack *makeStack(Span<const Location> Frames) { return intern({Frames}); }

} // namespace xrel
