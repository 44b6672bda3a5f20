//===- MadeAt.cpp - Classes for objects that have no name -----------------===//
//
// A path is recognized without unwinding by the return addresses that it leaves
// on the stack. If one is where it was last time, so is the frame that it
// returns to, and with it the next.
//
//===----------------------------------------------------------------------===//

#include "classes/MadeAt.h"

#include "graph/TheGraph.h"
#include "support/SeqCell.h"

#include <algorithm>
#include <unwind.h>

namespace xrel {
namespace {

/// Enough frames to get out of most wrappers, and out of make_shared as well.
constexpr uint32_t FramesInKey = 8, FramesInLibraryKey = 20;

constexpr size_t Ways = 8;

struct Trail {
  uint64_t Path;
  ClassId Class;
  uint32_t Length;
  struct {
    uint32_t Height; ///< Above the hook's frame.
    uint32_t Return; ///< The low half.
  } Frames[FramesInLibraryKey];
};

SeqCell<Trail> Known[256];
Relaxed<uint32_t> Evictions;

uintptr_t returnAddressBelow(uintptr_t Frame) {
  return static_cast<const uintptr_t *>(toPointer(Frame))[-1];
}

bool isOnStack(const Trail &Seen, uintptr_t Stack) {
  return std::all_of(Seen.Frames, Seen.Frames + Seen.Length, [&](auto Each) {
    return static_cast<uint32_t>(returnAddressBelow(Stack + Each.Height)) ==
           Each.Return;
  });
}

/// Fails if a return address is not just below its caller's frame.
bool record(Trail &New, Caller From, uint32_t Wanted) {
  struct Walk {
    Trail &New;
    Caller From;
    uint32_t Wanted;
    bool Failed;
  } State = {New, From, Wanted, false};
  _Unwind_Backtrace(
      [](_Unwind_Context *Context, void *Argument) {
        auto &[New, From, Wanted, Failed] = *static_cast<Walk *>(Argument);
        const uintptr_t Return = _Unwind_GetIP(Context);
        const uintptr_t Frame = _Unwind_GetCFA(Context);
        if (Return && !New.Length && Return != toInteger(From.Return))
          return _URC_NO_REASON;
        Failed = Return && (Frame - From.Stack > UINT32_MAX ||
                            returnAddressBelow(Frame) != Return);
        if (!Return || Failed)
          return _URC_END_OF_STACK;
        New.Frames[New.Length++] = {static_cast<uint32_t>(Frame - From.Stack),
                                    static_cast<uint32_t>(Return)};
        return New.Length < Wanted ? _URC_NO_REASON : _URC_END_OF_STACK;
      },
      &State);
  return !State.Failed;
}

} // namespace

ClassId stackClass(const Operation &C, const char *Noun) {
  // The depth is part of the path, so a trail never leads off the stack.
  const uint64_t Path =
      mix(toInteger(C.From.Return), C.Names.StackBase - C.From.Stack,
          static_cast<uint64_t>(C.Primitive));
  const auto Way = [&](size_t Index) -> SeqCell<Trail> & {
    return Known[(Path + Index) % std::size(Known)];
  };
  size_t Vacant = Ways;
  Trail Seen;
  for (size_t I = 0; I < Ways; ++I) {
    const uint64_t Its = Way(I).peek(0);
    if (Its == Path && Way(I).read(Seen) && Seen.Path == Path &&
        isOnStack(Seen, C.From.Stack))
      return Seen.Class;
    if (!Its && Vacant == Ways)
      Vacant = I;
  }

  const uint32_t Wanted =
      C.has(abi::InLibrary) ? FramesInLibraryKey : FramesInKey;
  const Stack *Trace = captureStack(C.From.Return);
  auto Key = static_cast<uint64_t>(C.Primitive);
  for (size_t I = 0; Trace && I < std::min<size_t>(Wanted, Trace->Frames.Size);
       ++I)
    if (const Location &Frame = Trace->Frames[I]; Frame.In)
      Key = mix(Key, Frame.In->Key, Frame.Offset);
  Trail New = {Path, TheGraph.addClass(Key, Noun, Trace), 0, {}};
  if (record(New, C.From, Wanted))
    Way(Vacant < Ways ? Vacant : Evictions.add(1) % Ways).write(New);
  return New.Class;
}

} // namespace xrel
