//===- Repeats.h - Short ways for operations that a thread repeats -*- C++
//-*-===//
//
// Each does what the general code would, in a case that needs no new use, edge,
// witness or commit. It returns false if the general code must run after all.
// They are inlined into the hooks, and run outside any Scope: they make no
// system call and leave every structure usable by a signal handler's hooks.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_THREAD_REPEATS_H
#define XREL_THREAD_REPEATS_H

#include "object/Glibc.h"
#include "thread/Checker.h"
#include "thread/Commit.h"
#include "thread/Dependencies.h"
#include "thread/HeldLocks.h"
#include "thread/Lull.h"
#include "thread/Naming.h"
#include "thread/Roles.h"
#include "thread/Signals.h"
#include "thread/Tasks.h"

namespace xrel {

/// A chain in the history comes again under another salt. If time has moved,
/// its edges would need fresh witnesses, so it must be \p Edgeless.
inline bool repeatChain(ThreadState &T, HeldLock &New, bool Edgeless) {
  const unsigned Index = T.Past.find(New.Chain);
  if (Index == History::NotFound || T.ClockState == Saving::Due ||
      !(Edgeless || T.Past.lastTime(Index) == T.Now))
    return false;
  T.Past.touch(Index, {T.Now, T.ClockVersion, {}}, Generation, T.NextSerial);
  T.LiveWords = Edgeless && !T.LiveWords ? 1 : 2;
  New.Word = T.chainSlot(New.Chain) =
      ((New.Chain + T.Salt + SharedSalt) & ~UseMask) | T.Past.useOf(Index);
  return true;
}

/// A mutex is made at a site that names its class.
inline bool repeatMutexInit(ThreadState &T, void *Object,
                            const abi::Site &Where) {
  const SiteRecord &Site = siteAt(cachedSiteId(Where));
  const ClassId Class = Site.PlaceClass;
  if (!Class || !Site.namesClass() || T.NextSerial == T.LastSerial || !Object ||
      !glibc::Mutex(Object).hasSpareBytes())
    return false;
  catchUpOnTime(T);
  *glibc::Mutex(Object).spareBytes().LabelWord =
      Label(Class, T.NextSerial++, Label::Born).bits();
  T.Salt += SaltStep; // See labelAtBirth().
  T.LastHint = 0;
  return true;
}

/// A new lock is first taken just as its predecessor at that address was, whose
/// place it takes in the history and among the links.
inline bool repeatBirth(ThreadState &T, HeldLock &New, Tag Of, uint64_t Path) {
  const uint64_t Below = T.Top.get()->Chain;
  const uint64_t Key = birthKey(Below, New.Address, New.Identity, Path);
  BirthHabit &Last = T.Births[Key];
  if (Last.Key != Key || Last.Time != T.Now ||
      !isOwnNewObject(T, New.Identity) ||
      (Last.Along && Last.Along->has(Edge::Risky)))
    return false;
  const unsigned Index = T.Past.find(Last.Chain);
  if (Index == History::NotFound)
    return false;

  const Label InUse = New.Identity.with(Label::Used);
  const ObjectId Object = New.object();
  Last.Chain = extendChain(Below, New.Address, InUse, Path);
  T.Past.renew(Index, Last.Chain, Object, Generation, T.NextSerial);
  if (Last.Along)
    TheLinks.add({Last.Source, Object, Last.Slot, Last.Time}, false);
  New.Chain = Last.Chain + 1; // As for any lock that is still private.
  New.Word =
      ((Last.Chain + T.Salt + SharedSalt) & ~UseMask) | T.Past.useOf(Index);
  T.LiveWords = 2;
  *Of.LabelWord = InUse.bits();
  *Of.ChainWord = New.Word.get();
  return true;
}

/// A signal brings this thread's note up to date.
inline bool repeatSignal(ThreadState &T, uint64_t Key, const abi::Site *Where,
                         const void *Object) {
  const SignalHabit &Last = T.Signals[Key];
  if (!Last.matches(Key) || Last.AwaitedSum != T.AwaitedSum ||
      Last.State->Skipped || Last.State->Merged)
    return false;
  Last.Own->Cell.edit([&](auto Put) {
    Put(offsetof(Signal, At), T.now().bits());
    Put(offsetof(Signal, TaskStart), T.TaskStart);
    Put(offsetof(Signal, Use),
        Last.Use | uint64_t{T.Past.shape()} << 32 | uint64_t(T.Earlier) << 48 |
            uint64_t{bystandersOf(T, *Last.State)} << 56);
    for (size_t At = 0; At < T.Known.bytes(); At += sizeof(Stamp))
      Put(offsetof(Signal, Known) + At, T.Known.word(At));
  });
  T.PassedLines[1] = Last.Own->hotLine();
  T.PassedLines[2] = Last.State->hotLine();
  T.LastSignalled = Label(Last.LabelBits).lockClass();
  T.LastSignalTime = T.Now;
  beginLull(T, {Where, Object, Last.State->markSignalled(T.now())});
  return true;
}
static_assert(offsetof(Signal, Shape) == offsetof(Signal, Use) + 4 &&
              offsetof(Signal, Earlier) == offsetof(Signal, Use) + 6 &&
              offsetof(Signal, Bystanders) == offsetof(Signal, Use) + 7);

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

/// A condition wait is reached with no lock held but its own, and any signals
/// that it has not seen come from histories that it keeps committing.
inline bool repeatSkip(ThreadState &T, uint64_t Key, const abi::Site *Where,
                       const void *Object) {
  const SkipHabit &Last = T.Skips[Key];
  if (!Last.matches(Key))
    return false;
  for (const void *Line : T.PassedLines)
    __builtin_prefetch(Line, 1);
  const Lookout Next = Last.State->markRead();
  for (const Note *Left = Last.State->firstNote(); Left; Left = Left->Next) {
    const Stamp At = Left->at();
    if (Left->Tokens <= 0 || T.knows(At))
      continue;
    T.PassedLines[0] = Left->hotLine();
    const unsigned Index = T.Past.find(Last.Chain);
    const auto Shape =
        static_cast<uint16_t>(Left->Cell.peek(offsetof(Signal, Use)) >> 32);
    if (Index == History::NotFound || Last.Class->Risky ||
        !skipsCommit(T, Last.Object, At.thread(), Shape, Doubt::None))
      return false;
    T.Past.touch(Index, {T.Now, T.ClockVersion, At}, Generation, T.NextSerial);
    T.letClockDrift();
    if (!catchUp(T, *Left) || !T.Known.advance(At))
      return false;
    T.Latest = std::max(T.Latest, At.time());
  }
  notePassed(T, *Last.State, Last.Played);
  T.noteAwaited({Last.Object, Label(Last.LabelBits).lockClass()});
  const bool Pooled =
      !T.TaskDepth && idleOn(T, *Last.State, Last.Object, Last.IdlePath);
  T.SkipLull = {Pooled ? nullptr : Where, Object, Next};
  return true;
}

} // namespace xrel

#endif // XREL_THREAD_REPEATS_H
