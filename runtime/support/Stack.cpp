//===- Stack.cpp - Call stacks that outlive their modules -----------------===//

#include "support/Stack.h"

#include "support/InternTable.h"

#include <algorithm>
#include <unwind.h>

namespace xrel {
namespace {

/// How many of the runtime's own frames may precede the first one wanted.
constexpr unsigned MaxSkipped = 32;

InternTable<Stack, Limit::Stacks, 1U << 16> Stacks;

struct Walk {
  uintptr_t First;
  unsigned Count, Skipped;
  Location Frames[MaxFrames];
};

_Unwind_Reason_Code visitFrame(_Unwind_Context *Context, void *Argument) {
  Walk &State = *static_cast<Walk *>(Argument);
  int Interrupted = 0;
  const uintptr_t Address = _Unwind_GetIPInfo(Context, &Interrupted);
  if (!Address)
    return _URC_END_OF_STACK;
  if (!State.Count && Address != State.First)
    return ++State.Skipped < MaxSkipped ? _URC_NO_REASON : _URC_END_OF_STACK;
  // Readers subtract one to get from a return address back into the call.
  State.Frames[State.Count++] = locate(toPointer(Address + !!Interrupted));
  return State.Count < MaxFrames ? _URC_NO_REASON : _URC_END_OF_STACK;
}

} // namespace

const Stack *captureStack(const void *ReturnAddress) {
  Walk State;
  State.First = toInteger(ReturnAddress);
  State.Count = State.Skipped = 0;
  _Unwind_Backtrace(visitFrame, &State);
  if (!State.Count)
    State.Frames[State.Count++] = locate(ReturnAddress);

  uint64_t Key = 0;
  for (unsigned I = 0; I < State.Count; ++I)
    Key = mix(Key, toInteger(State.Frames[I].In), State.Frames[I].Offset);
  const Interned Found = Stacks.intern(Key, [&](Stack &New) {
    if (auto *Frames = allocate<Location>(State.Count)) {
      std::copy_n(State.Frames, State.Count, Frames);
      New.Frames = {Frames, State.Count};
    }
  });
  return Found.Id && !Stacks[Found.Id].Frames.empty() ? &Stacks[Found.Id]
                                                      : nullptr;
}

} // namespace xrel
