//===- State.cpp - Whether a busy loop changes anything -------------------===//

#include "hunt/State.h"

#include "hunt/Session.h"
#include "support/Hash.h"

#include <algorithm>
#include <unwind.h>

namespace xrel::hunt {
namespace {

/// Those that a call preserves, by their numbers in DWARF.
#ifdef __x86_64__
constexpr int Preserved[] = {3, 6, 12, 13, 14, 15};
#else
constexpr int Preserved[] = {19, 20, 21, 22, 23, 24, 25, 26, 27, 28};
#endif

constexpr unsigned FramesHashed = 6;
constexpr uintptr_t MostStackBytes = 2048, BytesAround = 256,
                    SmallestPage = 4096;

__thread uint32_t Recent[32];
__thread uint8_t Oldest;

struct Walk {
  const Called &Call;
  unsigned Frames = 0;
  uint64_t Hash = 0;
  uintptr_t Top = 0;
};

_Unwind_Reason_Code visitFrame(_Unwind_Context *Context, void *Argument) {
  Walk &State = *static_cast<Walk *>(Argument);
  int Interrupted = 0;
  const uintptr_t Return = _Unwind_GetIPInfo(Context, &Interrupted);
  if (!State.Frames && Return != toInteger(State.Call.Return))
    return _URC_NO_REASON;
  if (!State.Frames)
    for (const int Register : Preserved)
      State.Hash = mix(State.Hash, _Unwind_GetGR(Context, Register));
  if (Interrupted ||
      _Unwind_GetCFA(Context) - State.Call.Stack > MostStackBytes)
    return _URC_END_OF_STACK;
  State.Top = _Unwind_GetCFA(Context);
  return ++State.Frames < FramesHashed ? _URC_NO_REASON : _URC_END_OF_STACK;
}

uint64_t hashWords(uint64_t Hash, uintptr_t From, uintptr_t To) {
  for (From &= ~uintptr_t{7}; From < To; From += 8)
    Hash = mix(Hash, toPointer<const Relaxed<uint64_t>>(From)->get());
  return Hash;
}

} // namespace

void noteState(const Called &Call, const void *Lock) {
  Walk State{Call};
  // It has the unwinder know where each of those registers is.
  __builtin_unwind_init();
  _Unwind_Backtrace(visitFrame, &State);
  uint64_t Hash = hashWords(State.Hash, Call.Stack, State.Top);
  if (const uintptr_t At = toInteger(Lock), Page = At & -SmallestPage; Lock)
    Hash = hashWords(Hash, std::max(Page, At - BytesAround),
                     std::min(Page + SmallestPage, At + BytesAround));
  const auto Short = static_cast<uint32_t>(Hash);
  if (std::count(std::begin(Recent), std::end(Recent), Short))
    return;
  Recent[Oldest++ % std::size(Recent)] = Short;
  Me.pulse().Changes.add(1);
}

} // namespace xrel::hunt
