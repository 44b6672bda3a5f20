//===- Row.h - One line of a library's description --------------*- C++ -*-===//
//
// A row says what calls to some functions do: FUNCTION ACTION [OBJECT]
// [OPTION...]. docs/libraries.md defines each word. The plugin includes this
// header too, so it includes nothing of the runtime.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_LIBRARIES_ROW_H
#define XREL_LIBRARIES_ROW_H

#include "xrel/abi.h"

#include <string_view>

namespace xrel::library {

/// A value that a call gives away. Only integers and pointers count as
/// arguments, and `this` is the first.
struct Operand {
  enum Source : uint8_t { None, Argument, Result, Named };
  Source From = None;
  uint8_t Index = 0;
  bool Loaded = false; ///< What lies at the address, once Offset is added.
  uint32_t Offset = 0; ///< For a named object, its made-up address.

  explicit operator bool() const { return From != None; }
};

/// (Of & Mask) Is To, on signed numbers of so many Bits.
struct Test {
  enum Relation : uint8_t { Always, Never, Equal, Unequal, Below, AtLeast };
  Relation Is = Always;
  uint8_t Bits = 64;
  Operand Of;
  int64_t Mask = -1, To = 0;

  bool holdsFor(uint64_t Value) const {
    const unsigned Spare = 64 - Bits;
    const int64_t Number = static_cast<int64_t>(Value << Spare) >> Spare & Mask;
    return Is == Always || (Is == Equal && Number == To) ||
           (Is == Unequal && Number != To) || (Is == Below && Number < To) ||
           (Is == AtLeast && Number >= To);
  }
};

enum class Role : uint8_t {
  Operation, ///< An operation of abi.h, on an object.
  Guard,     ///< To be inlined. Reports name what it calls.
  Wrapper,   ///< To be inlined. Reports name the function itself.
  Plain,     ///< Nothing: it is a function like any other.
  SlowPath,  ///< Nothing, but it shows that its caller has an inline lock.
  // The rest need state, so the plugin leaves them to the runtime.
  Start,
  Join,
  Team,
  TeamBarrier,
  TeamTask,
  TeamDepend,
  TeamTaskWait,
  Alone,
  Callback,
  PoolInit,
  PoolResize,
  PoolPush,
  PoolDestroy,
  QtConnect,
  QtEmit,
  QtInvoke,
  QtStart,
};

/// When the operation takes place.
enum class Timing : uint8_t {
  Call,   ///< For the length of the call.
  Entry,  ///< All at once, before the call.
  Return, ///< All at once, after it.
  Begin,  ///< It starts before this call, and another call ends it.
  End,
};

struct Row {
  std::string_view Text; ///< The whole line.
  std::string_view File; ///< Empty if it is built in.
  unsigned Line = 0;

  std::string_view Functions, Overload, ObjectName;
  Role Does = Role::Operation;
  abi::Op Op = abi::Op::None;
  abi::Kind Kind = abi::Kind::None;
  uint32_t Flags = 0;
  Timing When = Timing::Call;
  Operand Object, Lock, Count, Routine, Item;
  Test If, Ok;
  bool Arrives = false;       ///< A signal comes before the wait.
  bool Open = false;          ///< What the function does inside is checked.
  bool Optional = false;      ///< The program may have no such function.
  bool ReturnsObject = false; ///< By way of a hidden argument.
  bool Skippable = false;     ///< A macro calls it only if an atomic says so.

  /// Whether it waits for several tokens, which takes a loop.
  bool takesMany() const {
    return Count && (Op == abi::Op::Wait || Op == abi::Op::TryWait);
  }
  bool needsRuntime() const { return Does >= Role::Start || takesMany(); }
  bool isInlined() const {
    return Does == Role::Guard || Does == Role::Wrapper;
  }
};

/// One terminated line that says what is wrong, and what would be right.
struct Error {
  char Message[768];
};

/// Fills in \p Into from its Text, which has a word and is no comment.
bool parseRow(Row &Into, Error &Wrong);

} // namespace xrel::library

#endif // XREL_LIBRARIES_ROW_H
