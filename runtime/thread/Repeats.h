//===- Repeats.h - Short ways for locks taken again -------------*- C++ -*-===//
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
#include "thread/Dependencies.h"
#include "thread/HeldLocks.h"
#include "thread/Lull.h"
#include "thread/Naming.h"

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
      chainWord(New.Chain + T.Salt + SharedSalt, T.Past.useOf(Index));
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
  New.Word = chainWord(Last.Chain + T.Salt + SharedSalt, T.Past.useOf(Index));
  T.LiveWords = 2;
  *Of.LabelWord = InUse.bits();
  *Of.ChainWord = New.Word.get();
  return true;
}

} // namespace xrel

#endif // XREL_THREAD_REPEATS_H
