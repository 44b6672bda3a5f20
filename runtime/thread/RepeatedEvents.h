//===- RepeatedEvents.h - Short ways for signals and waits ------*- C++ -*-===//
//
// As thread/Repeats.h has for locks. These also start the lulls of
// thread/Lull.h.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_THREAD_REPEATEDEVENTS_H
#define XREL_THREAD_REPEATEDEVENTS_H

#include "object/Glibc.h"
#include "thread/Commit.h"
#include "thread/Dependencies.h"
#include "thread/Lull.h"
#include "thread/Roles.h"
#include "thread/Tasks.h"

namespace xrel {

inline void refreshNote(const ThreadState &T, const SignalHabit &Last) {
  constexpr size_t Small = offsetof(Signal, Use);
  static_assert(offsetof(Signal, Shape) == Small + 4 &&
                offsetof(Signal, Earlier) == Small + 6 &&
                offsetof(Signal, Bystanders) == Small + 7);
  Last.Own->Cell.edit([&](auto Put) {
    Put(offsetof(Signal, At), T.now().bits());
    Put(offsetof(Signal, TaskStart), T.TaskStart);
    Put(Small, Last.Use | uint64_t{T.Past.shape()} << 32 |
                   uint64_t(T.Earlier) << 48 |
                   uint64_t{bystandersOf(T, *Last.State)} << 56);
    for (size_t At = 0; At < T.Known.bytes(); At += sizeof(Stamp))
      Put(offsetof(Signal, Known) + At, T.Known.word(At));
  });
}

/// A signal brings this thread's note up to date.
inline bool repeatSignal(ThreadState &T, uint64_t Key, const abi::Site *Where,
                         const void *Object) {
  const SignalHabit &Last = T.Signals[Key];
  if (!Last.matches(Key) || Last.AwaitedSum != T.AwaitedSum ||
      Last.State->Skipped || Last.State->Merged)
    return false;
  catchUpOnTime(T);
  if (T.SignalLull.Object != Object)
    finishLearning(T);
  refreshNote(T, Last);
  T.PassedLines[1] = Last.Own->hotLine();
  T.PassedLines[2] = Last.State->hotLine();
  T.LastSignalled = Label(Last.LabelBits).lockClass();
  if (Where->Primitive == Kind::Condition)
    T.Asked.add(T.LastSignalled);
  T.LastSignalTime = T.Now;
  T.FirstPrivate = T.NextSerial;

  const HeldLock &Top = *T.Top;
  const bool Calm = T.LiveWords <= 1 && !T.HasHandovers;
  const bool Counts = Calm && Top.Chain == Last.Counting;
  Last.Own->CountedBy = Counts ? Top.Address.get() : nullptr;
  T.SignalLull = {Calm ? Where : nullptr,
                  Object,
                  Top.Chain,
                  Last.State->markSignalled(T.now()),
                  Counts ? glibc::Mutex(Top.Address).spareCounter() : nullptr,
                  &Last.Own->Turn};
  if (Calm)
    noteSignalInLull(T);
  else
    T.tick();
  return true;
}

/// Learns what the note's thread knew, if that names no thread that is new.
inline bool catchUp(ThreadState &T, const Note &Left) {
  const auto Word = [&](size_t Index) {
    return Left.Cell.peek(offsetof(Signal, Known) + Index * sizeof(Stamp));
  };
  // A note that is being rewritten gives a mix of two true clocks.
  const uint64_t Head = Word(0);
  if (Clock::floorIn(Head) > Clock::floorIn(T.Known.word(0)))
    return false;
  for (size_t I = Clock::countIn(Head); I; --I)
    if (const Stamp Point = Stamp::fromBits(Word(I));
        Point.thread() != T.Id && !T.Known.advance(Point))
      return false;
  return true;
}

/// Takes in a note, as far as \p Until, if its history needs no commit.
inline bool skim(ThreadState &T, const SkipHabit &Last, const Note &Left,
                 Stamp Until) {
  if (Last.Chain) {
    const unsigned Index = T.Past.find(Last.Chain);
    const auto Shape =
        static_cast<uint16_t>(Left.Cell.peek(offsetof(Signal, Use)) >> 32);
    if (Index == History::NotFound || Last.Class->Risky ||
        !skipsCommit(T, Label(Last.LabelBits).lockClass(), Until.thread(),
                     Shape, Doubt::None))
      return false;
    T.Past.touch(Index, {T.Now, T.ClockVersion, Left.at()}, Generation,
                 T.NextSerial);
  }
  T.letClockDrift();
  T.Latest = std::max(T.Latest, Left.at().time());
  T.PassedLines[0] = Left.hotLine();
  return catchUp(T, Left) && T.Known.advance(Until);
}

/// Carries a lull on past a signal, if the event's only signaller is in one
/// too.
inline bool prolongLull(ThreadState &T, const SkipHabit &Last) {
  const Lookout Next = Last.State->watchSignals();
  const Note *Only = nullptr;
  unsigned Count = 0;
  Last.State->forEachNote([&](const Note &Each) { Only = &Each, ++Count; });
  const void *Lock = T.Top.get()->Address;
  if (Count != 1 || Only->CountedBy != Lock)
    return false;
  const Stamp At = Only->at();
  if (At.thread() == T.Id ||
      !skim(T, Last, *Only, {At.thread(), At.time() - 1}))
    return false;
  T.Pending = {Last.State, Only, At, 0};
  T.SkipLull.Until = Next;
  T.SkipLull.Counter = glibc::Mutex(Lock).spareCounter();
  noteSkipInLull(T);
  return true;
}

/// A condition wait is passed with no lock held but its own, and any signals
/// that it has not seen come from histories that it keeps committing.
inline bool repeatSkip(ThreadState &T, uint64_t Key, const abi::Site *Where,
                       const void *Object) {
  const SkipHabit &Last = T.Skips[Key];
  if (!Last.matches(Key))
    return false;
  for (const void *Line : T.PassedLines)
    if (Line)
      __builtin_prefetch(Line, 1);
  const uint64_t Chain = T.Top.get()->Chain;
  if (T.SkipLull.isFor(Where, Object, Chain) && prolongLull(T, Last))
    return true;

  catchUpOnTime(T);
  finishLearning(T);
  const Lookout Next = Last.State->markRead();
  for (const Note *Left = Last.State->firstNote(); Left; Left = Left->Next)
    if (const Stamp At = Left->at();
        Left->Tokens > 0 && !T.knows(At) && !skim(T, Last, *Left, At))
      return false;
  notePassed(T, *Last.State, Last.Played);
  T.noteAwaited({Last.Object, Label(Last.LabelBits).lockClass()});
  const bool Pooled =
      !T.TaskDepth && idleOn(T, *Last.State, Last.Object, Last.IdlePath);
  T.SkipKey = Key;
  T.SkipLull = {Pooled ? nullptr : Where, Object, Chain, Next, nullptr,
                &T.Pending.Turn};
  return true;
}

} // namespace xrel

#endif // XREL_THREAD_REPEATEDEVENTS_H
