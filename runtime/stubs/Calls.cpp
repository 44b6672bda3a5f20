//===- Calls.cpp - Following a function's rows around one call ------------===//

#include "stubs/Models.h"

#include "stubs/Trampolines.h"
#include "support/HuntLink.h"
#include "support/Memory.h"
#include "thread/ThreadState.h"

#include <algorithm>
#include <cstring>

namespace xrel::stubs {
namespace {

using abi::Op;
using library::Operand, library::Role, library::Row, library::Step,
    library::Test;

/// A wait for more tokens than this depends only on that many signals.
constexpr uintptr_t MostTokens = 256;

class Follower {
public:
  explicit Follower(const Invocation &Call)
      : Call(Call), Bound(bindingOf(Call)), Hooks{Call.returnAddress()} {
    // The call may end the life of what its operands are read from.
    for (unsigned I = 0; I < Bound.Rows.Size; ++I) {
      const Row &Each = *Bound.Rows.All[I];
      Applies[I] = Each.If.Of.From == Operand::Result || holds(Call, Each.If);
      if (Applies[I] && Each.Object.From != Operand::Result)
        Objects[I] = valueOf(Call, Each.Object);
      // Only this is not opaque, so the plugin's hooks may be around it.
      if (Applies[I] && Each.Op == Op::Once &&
          Each.When == library::Timing::Call)
        Applies[I] = __xrel_is_unseen(toPointer(Objects[I]), Op::Once);
    }
  }

  void take(Step::Phase First, Step::Phase Last, bool Returned) const {
    for (const Step &Each : Bound.Steps)
      if (Each.At >= First && Each.At <= Last)
        take(Each, Bound.Sites[&Each - Bound.Steps.begin()], Returned);
  }

  /// Passes a hunt's pause point, unless hooks around the call have their own.
  void pause(bool After) const {
    if (!isHunted() || (CurrentThread && CurrentThread->Depth.isOpaque()))
      return;
    for (const Step &Each : Bound.Steps)
      if (Each.Of && Applies[indexOf(Each)])
        return __xrel_hunt.Point(Bound.Sites[&Each - Bound.Steps.begin()],
                                 nullptr, After, Hooks.Return,
                                 Call.callersStack());
  }

private:
  size_t indexOf(const Step &Each) const {
    return std::find(Bound.Rows.begin(), Bound.Rows.end(), Each.Of) -
           Bound.Rows.begin();
  }
  void take(const Step &Next, abi::Site &Where, bool Returned) const;

  const Invocation &Call;
  const Binding &Bound;
  const Announcer Hooks;
  bool Applies[library::Rows::Capacity];
  uintptr_t Objects[library::Rows::Capacity];
};

void Follower::take(const Step &Next, abi::Site &Where, bool Returned) const {
  if (!Next.Of) {
    Hooks.run(Next.Which, Where, nullptr, 0);
    return;
  }
  const Row &Its = *Next.Of;
  const size_t Index = indexOf(Next);
  if (!Applies[Index] ||
      (Its.If.Of.From == Operand::Result && !holds(Call, Its.If)) ||
      (Its.Op == Op::Init && !holds(Call, Its.Ok)))
    return;
  const uintptr_t Object = Its.Object.From == Operand::Result
                               ? valueOf(Call, Its.Object)
                               : Objects[Index];
  if (Its.Object && !Object)
    return;
  const uintptr_t Extra =
      Next.Extra == Step::Lock ? valueOf(Call, Its.Lock)
      : Next.Extra == Step::Count
          ? valueOf(Call, Its.Count, 32)
          : Next.Extra == Step::Success && Returned && holds(Call, Its.Ok);
  const bool Succeeded = Next.Extra == Step::Success && Extra;
  if (Succeeded && Its.Does == Role::Join)
    awaitThreadEnd(Object);
  Hooks.run(Next.Which, Where, toPointer(Object), Extra);
  if (!Succeeded || !Its.takesMany())
    return;
  for (uintptr_t Left = std::min(valueOf(Call, Its.Count, 32), MostTokens);
       Left > 1; --Left) {
    Hooks.before(Where, toPointer(Object));
    Hooks.after(Where, toPointer(Object), true);
  }
}

} // namespace

Binding::Binding(const library::Rows &Rows, const char *Name)
    : Rows(Rows), Steps(Rows), Name(Name),
      Sites(allocate<abi::Site>(Steps.Size + 1)) {
  for (unsigned I = 0; Sites && I < Steps.Size; ++I) {
    const Step &Each = Steps.All[I];
    Sites[I] = makeSite(Name, Each.Op, Each.Kind, Each.Flags);
    if (Each.Of && !Each.Of->ObjectName.empty()) {
      Sites[I].Key = Each.Of->Object.Offset;
      Sites[I].Place = copyText(Each.Of->ObjectName);
    }
  }
}

uintptr_t valueOf(const Invocation &Call, Operand Which, unsigned Bits) {
  if (Which.From == Operand::None || Which.From == Operand::Named)
    return Which.Offset;
  const unsigned Hidden =
      bindingOf(Call).first().ReturnsObject ? ResultRegisters : 0;
  uintptr_t Value = Which.From == Operand::Result
                        ? Call.result()
                        : Call.argument(Hidden + Which.Index);
  if (const void *Address = toPointer(Value + Which.Offset);
      Value && Which.Loaded)
    std::memcpy(&(Value = 0), Address, Bits / 8);
  else if (Value)
    Value += Which.Offset;
  return Value & ~uintptr_t{0} >> (64 - Bits);
}

bool holds(const Invocation &Call, const Test &Condition) {
  return Condition.holdsFor(valueOf(Call, Condition.Of, Condition.Bits));
}

void followRows(Invocation &Call) {
  const Follower Rows(Call);
  Rows.pause(false);
  Rows.take(Step::Entry, Step::Open, true);
  // The functions that are built in have all their arguments in registers.
  Call.proceed(bindingOf(Call).first().File.empty() ? 0 : UsualStackWords,
               [&](bool Returned) {
                 Rows.take(Step::Close, Returned ? Step::Return : Step::Close,
                           Returned);
               });
  Rows.pause(true);
}

} // namespace xrel::stubs
