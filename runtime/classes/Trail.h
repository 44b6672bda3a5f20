//===- Trail.h - A call path, recognized without unwinding ------*- C++ -*-===//
//
// A path leaves return addresses on the stack. If one is where it was last
// time, so is the frame that it returns to, and with it the next.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_CLASSES_TRAIL_H
#define XREL_CLASSES_TRAIL_H

#include "classes/Operation.h"

#include <algorithm>
#include <unwind.h>

namespace xrel {

/// The innermost calls that lead to a hook. All-zero memory is an empty trail,
/// which is on every stack.
template <uint32_t Capacity> class Trail {
public:
  /// Unwinds up to \p Wanted frames into an empty trail. Stops there and fails
  /// if a return address is not just below its caller's frame.
  bool record(Caller From, uint32_t Wanted = Capacity) {
    struct Walk {
      Trail &New;
      Caller From;
      uint32_t Wanted;
      bool Failed;
    } State = {*this, From, Wanted, false};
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

  /// Whether the hook was called along this trail. It must be as deep in its
  /// stack as the one that was recorded, or the trail could lead off the stack.
  bool leadsTo(Caller From) const {
    return std::all_of(Frames, Frames + Length, [&](auto Each) {
      return static_cast<uint32_t>(
                 returnAddressBelow(From.Stack + Each.Height)) == Each.Return;
    });
  }

private:
  static uintptr_t returnAddressBelow(uintptr_t Frame) {
    return static_cast<const uintptr_t *>(toPointer(Frame))[-1];
  }

  uint32_t Length;
  struct {
    uint32_t Height; ///< Above the hook's frame.
    uint32_t Return; ///< The low half.
  } Frames[Capacity];
};

} // namespace xrel

#endif // XREL_CLASSES_TRAIL_H
