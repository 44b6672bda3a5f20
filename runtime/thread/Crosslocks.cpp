//===- Crosslocks.cpp - Finding, making and destroying crosslocks ---------===//

#include "thread/Crosslocks.h"

#include "object/Glibc.h"
#include "object/ObjectTable.h"
#include "support/Options.h"
#include "thread/Naming.h"

#include <algorithm>

namespace xrel {
namespace {

/// Users may apply these kinds to an object of any other.
bool isDeclared(Kind Primitive) {
  return Primitive == Kind::CrossLock || Primitive == Kind::Completion ||
         Primitive == Kind::Order;
}

Event *attachEvent(ObjectRecord &Record, Kind Primitive, uint64_t Count) {
  Event *New = Event::create(Primitive);
  if (!New)
    return nullptr;
  const auto Initial =
      static_cast<uint32_t>(std::min<uint64_t>(Count, INT32_MAX));
  if (Primitive == Kind::Barrier) {
    New->Parties = Initial;
  } else if (hasTokens(Primitive) && Initial) {
    New->Capacity = Initial;
    New->FreeTokens = Initial;
  }
  uint32_t Winner = 0;
  // Acquire and release: an event is set up before others use it.
  if (Record.EventId.compare_exchange_strong(Winner, New->Id,
                                             std::memory_order_acq_rel))
    return New;
  New->discard();
  return &eventAt(Winner);
}

} // namespace

Crosslock crosslockOf(const Call &C) {
  Crosslock Found{C.Object, nullptr, {}, C.Primitive, false};
  ObjectRecord *Record = C.Primitive == Kind::Thread
                             ? findObject(C.Object)
                             : findOrAddObject(C.Object);
  if (!Record)
    return Found;
  Found.State = Record->event();
  if (Found.State && Found.State->Primitive != C.Primitive &&
      !isDeclared(C.Primitive) && !isDeclared(Found.State->Primitive)) {
    resetObject(*Record); // The memory has been put to another use.
    Found.State = nullptr;
  }
  if (!Found.State && C.Primitive != Kind::Thread)
    Found.State = attachEvent(*Record, C.Primitive,
                              C.Primitive == Kind::PosixSemaphore
                                  ? glibc::semaphoreValue(C.Object)
                                  : 0);
  if (!Found.State || C.Primitive == Kind::Order)
    return Found;

  if (const Stamp Birth = Stamp::fromBits(Record->Birth); !C.T.knows(Birth))
    C.T.learn(Birth);
  Found.Record = Record;
  Found.Identity = labelInUse(C, Record->tag()).with(Label::Used);
  Found.Checked = Found.Identity.checked() && !C.T.IgnoreDepth &&
                  options().Detection != Mode::Efficient;
  return Found;
}

bool mayRepeat(const Call &C, const Crosslock &On) {
  return On.Record && !C.Site.has(abi::Opaque) && !C.T.IgnoreDepth &&
         options().Detection != Mode::Strong;
}

EventHabit habitOf(const Call &C, const Crosslock &On, uint64_t Below) {
  return {habitKey(Below, C.Object, C.Path), On.Record, On.Identity.bits(),
          On.State, On.object()};
}

void initialize(const Call &C, uint64_t Count) {
  const Tag Of = tagOf(C);
  if (!Of)
    return;
  if (Of.isInside(C.Object)) {
    *Of.LabelWord = labelAtBirth(C).bits();
    return;
  }
  ObjectRecord *Record = findObject(C.Object);
  if (!Record)
    return;
  // A constructor may name its object before this hook announces it.
  const Label Old = Of.label();
  const bool Spoken = !Old.has(Label::Used) &&
                      (Old.has(Label::Chosen) || Old.has(Label::Ignored));
  resetObject(*Record);
  *Of.LabelWord = (Spoken ? Old : labelAtBirth(C)).bits();
  if (!isCrosslock(C.Primitive))
    return;
  // Whoever uses it got hold of it after this, by whatever means.
  Record->Birth = C.T.now().bits();
  C.T.tick();
  // Only a lone thread needs this: the watchdog looks after the others.
  const bool NeedsSetter = C.Primitive == Kind::Future && C.T.Solo &&
                           std::string_view(C.Site.Call) != "std::async";
  if (!Count && !NeedsSetter)
    return;
  if (Event *State = attachEvent(*Record, C.Primitive, Count))
    State->NeedsSetter = NeedsSetter;
}

void fileThread(uintptr_t Handle, Event &Exit, Label Identity, Stamp Spawn) {
  if (!Exit.Unfiled.replace(Identity.bits(), 0))
    return;
  ObjectRecord *Record = findOrAddObject(toPointer(Handle));
  if (!Record)
    return Exit.discard();
  resetObject(*Record);
  Record->LabelWord = Identity.bits();
  Record->Birth = Spawn.bits();
  Record->EventId.store(Exit.Id, std::memory_order_release); // After the above.
}

} // namespace xrel
