//===- Variable.cpp - The latest writes to one variable -------------------===//

#include "data/Variable.h"

#include "data/Fields.h"
#include "data/State.h"
#include "support/Memory.h"

namespace xrel {
namespace {

constexpr unsigned Sets = 128, Ways = 8;
/// How often a thread tries again when it meets another on one record.
constexpr unsigned MostTries = 64;

struct Way {
  /// Odd while a thread is setting the way up.
  std::atomic<uintptr_t> Name;
  Relaxed<Variable *> Record;
};

Way Table[Sets][Ways];
Relaxed<uint64_t> Uses;

uintptr_t nameOf(const void *Address) { return toInteger(Address) << 1; }
Way *setOf(const void *Address) {
  return Table[mix(toInteger(Address), 0) % Sets];
}

/// How far back, in thread numbers, stretches are followed once merged.
constexpr ThreadId MostBusy = 64;

/// For a write that stands for many, that of the last.
Stamp timeOf(const Write &Made) {
  return Made.Stretch ? dataOf(*Made.By.By).Busy.endOf(Made.Stretch, Made.By.At)
                      : Made.By.At;
}

bool mayMove(const Write &Made, bool Up) {
  return !Made.has(Write::Adds) || (Made.amount() > 0) == Up;
}

} // namespace

Variable *Variable::find(const void *Address) {
  for (Way &Each : Span<Way>{setOf(Address), Ways})
    // Acquire: the record was emptied before it got its name.
    if (Each.Name.load(std::memory_order_acquire) == nameOf(Address))
      return Each.Record;
  return nullptr;
}

Variable *Variable::findOrAdd(const void *Address, uint64_t Key) {
  for (unsigned Tries = 0; Tries < MostTries; ++Tries) {
    Way *Oldest = nullptr;
    uintptr_t Old = 0;
    uint64_t Least = UINT64_MAX;
    for (Way &Each : Span<Way>{setOf(Address), Ways}) {
      const uintptr_t Name =
          Each.Name.load(std::memory_order_acquire); // As above.
      Variable *Its = Each.Record;
      if (Name == nameOf(Address))
        return Its;
      if (Name == nameOf(Address) + 1) {
        Oldest = nullptr;
        break;
      }
      if (const uint64_t Age = Its ? Its->LastUsed.get() : 0;
          Name % 2 == 0 && Age < Least) {
        Oldest = &Each;
        Old = Name;
        Least = Age;
      }
    }
    // Acquire: sees the record as its last user left it.
    if (!Oldest || !Oldest->Name.compare_exchange_strong(
                       Old, nameOf(Address) + 1, std::memory_order_acquire))
      continue;
    Variable *Its = Oldest->Record;
    if (Variable *Whole = Its ? wholeField(Its->Key, true) : nullptr)
      Its->mergeInto(*Whole);
    if (Its)
      Its->reset();
    else
      Oldest->Record = Its = allocate<Variable>();
    if (Its) {
      Its->Key = Key;
      Its->LastUsed = Uses.add(1) + 1;
    }
    // Release: see find().
    Oldest->Name.store(Its ? nameOf(Address) : 0, std::memory_order_release);
    return Its;
  }
  return nullptr;
}

void Variable::reset() {
  First = Next.get();
  GoesUp = GoesDown = Rechecked = Lucky = HasOpenWait = false;
  IsSampled = false;
  FirstBusy = LastBusy = 0;
  AsLock.clear();
  Awaited = 0;
  LastLock = nullptr;
  for (SeqCell<Clock> &Each : Earlier)
    if (Each.peek(0))
      Each.write(Clock{}, Clock{}.bytes());
  forgetObjects(&Name, sizeof(Name));
}

void Variable::merge(bool Up, const Clock &Known, Stamp At) {
  for (unsigned Tries = 0; Tries < MostTries; ++Tries) {
    Clock All{};
    if (Earlier[Up].peek(0) && !Earlier[Up].read(All))
      continue;
    All.learn(Known, 0);
    if (At)
      All.learn(At);
    if (Earlier[Up].write(All, All.bytes()))
      return;
  }
}

void Variable::merge(const Write &Old) {
  const Stamp At = timeOf(Old);
  if (Old.Stretch) {
    LastBusy.raiseTo(At.thread());
    if (!FirstBusy || At.thread() < FirstBusy)
      FirstBusy = At.thread();
  }
  for (const bool Up : {false, true})
    if (mayMove(Old, Up))
      merge(Up, Old.By.Known, At);
}

void Variable::mergeInto(Variable &Whole) const {
  Clock All[2];
  ThreadId Last[2] = {};
  for (const bool Up : {false, true})
    if (!readEarlier(Up, All[Up]))
      All[Up] = {};
  Write Old;
  for (uint32_t Number = Next, Left = Kept; Number-- != First && Left--;) {
    if (!Writes[Number % Kept].read(Old))
      continue;
    const Stamp At = timeOf(Old);
    for (const bool Up : {false, true}) {
      if (!mayMove(Old, Up))
        continue;
      // A thread's later write has seen all that this one had.
      if (std::exchange(Last[Up], At.thread()) != At.thread())
        All[Up].learn(Old.By.Known, 0);
      All[Up].learn(At);
    }
  }
  for (const bool Up : {false, true})
    if (All[Up].bytes() > Clock{}.bytes())
      Whole.merge(Up, All[Up], {});
  Whole.GoesDown.raiseTo(GoesDown);
  Whole.Forgotten.add(1);
}

void Variable::touch() { LastUsed.raiseTo(Uses + 1); }

void Variable::add(Write &New) {
  touch();
  if (New.has(Write::Adds))
    (New.amount() > 0 ? GoesUp : GoesDown).raiseTo(true);
  IsSampled.raiseTo(New.Stretch != 0);
  Write Old;
  for (uint32_t Number = Next, Left = Kept;
       New.Stretch && Number-- != First && Left--;)
    if (Writes[Number % Kept].read(Old) && Old.Stretch &&
        Old.By.At.thread() == New.By.At.thread() && Old.By.Use == New.By.Use) {
      New.Number = Number;
      if (Writes[Number % Kept].write(New, New.bytes()))
        return;
    }

  const uint32_t Number = New.Number = Next.add(1);
  if (Number != First && New.Size && Writes[(Number - 1) % Kept].read(Old) &&
      !Old.Stretch && Old.After != New.Before)
    New.Flags |= Write::Restarts;
  if (Number - First >= Kept && Writes[Number % Kept].read(Old))
    merge(Old);
  notifiedAt(Number) = 0;
  if (!Writes[Number % Kept].write(New, New.bytes()))
    merge(New);
}

unsigned Variable::read(Write *Out) const {
  unsigned Count = 0;
  for (uint32_t Number = Next, Left = Kept; Number-- != First && Left--;)
    if (Write &Its = Out[Count];
        Writes[Number % Kept].read(Its) && Its.Number == Number) {
      Its.By.At = timeOf(Its);
      ++Count;
    }
  return Count;
}

bool Variable::readEarlier(bool Up, Clock &Out) const {
  if (!Earlier[Up].peek(0) || !Earlier[Up].read(Out))
    return false;
  // Those stretches may have gone on since.
  const ThreadId Last = LastBusy;
  for (ThreadId Each =
           std::max(FirstBusy.get(), Last - std::min(Last, MostBusy));
       Each && Each <= Last; ++Each)
    if (const Context *By = Context::of(Each))
      if (const Stamp End = dataOf(*By).Busy.latest({Each, 0}); End.time())
        Out.learn(End);
  return true;
}

Stamp Variable::ownWriteBefore(const Write &Made) const {
  const Stamp At = Stamp::fromBits(Writes[(Made.Number - 1) % Kept].peek(
      offsetof(Write, By) + offsetof(Signal, At)));
  return Made.Number != First && At.thread() == Made.By.At.thread() ? At
                                                                    : Stamp{};
}

uint64_t Variable::lastValue() const {
  const uint32_t End = Next;
  return End == First ? 0
                      : Writes[(End - 1) % Kept].peek(offsetof(Write, After));
}

} // namespace xrel
