//===- Order.h - The order that data gives to threads -----------*- C++ -*-===//
//
// A write publishes its thread's time, and a test learns from the writes that
// it needed. A test that comes too often is only noted, and is learned from
// when the thread next has something new to record.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_DATA_ORDER_H
#define XREL_DATA_ORDER_H

#include "data/State.h"

namespace xrel {

/// Whether the thread's record of an earlier write stands for this one too.
inline bool skipsWrite(Context &T, const abi::Site &Where,
                       const void *Variable) {
  DataState &Data = dataOf(T);
  if (!Data.Rate.skips(Where, Variable) && !Data.Rate.skips(Where))
    return false;
  Data.Busy.extend(T.Time.now());
  return true;
}

/// Fills in the rest of \p New, whose values and flags are set, and puts it on
/// record for the call's object. Returns that record, if it is the variable's
/// own.
Variable *recordWrite(const Call &C, Write &New, uint64_t Key);

/// The record of the test at \p Where, if that has come so often that it need
/// not be exact this time. Otherwise null.
inline FrequentTest *skipsTest(Context &T, const abi::Site &Where) {
  DataState &Data = dataOf(T);
  const Throttle::Counter *Count = Data.Rate.skips(Where);
  FrequentTest *Its = Count ? &Data.Frequent[Count->Slot] : nullptr;
  return Its && Its->Where == &Where ? Its : nullptr;
}

/// Says that \p Test has new observations, which are learned from later.
inline void defer(Context &T, const FrequentTest &Test) {
  dataOf(T).Unlearned |= 1U << (&Test - dataOf(T).Frequent);
}

/// Must come before a test that is exact. Returns its record if the next times
/// will not be, else null.
FrequentTest *countTest(Context &T, abi::Site &Where);

/// Learns from the causes that were found last, which are those of \p Saw.
/// \p Excludes says that the thread keeps the variable's lock, so that no other
/// can start what it would take back.
void learnCauses(Context &T, const Observation &Saw, bool Excludes = false);

/// Finds the causes of each of \p Seen, and learns from them for good.
void learnFrom(Context &T, const Observations &Seen);

/// Learns from the tests that were deferred.
void learnDeferred(Context &T);

/// The thread locks, waits or signals somewhere new.
void meetUse(Context &T, UseId Next);

/// Call before the thread records a chain that its cache does not have.
inline void beforeNewChain(Context &T, UseId Next) {
  const DataState &Data = dataOf(T);
  if (Data.HasBeenBusy &&
      !(Data.UsesMet[Next / 64 % std::size(Data.UsesMet)] >> Next % 64 & 1))
    meetUse(T, Next);
}

/// Call before the thread records a lock of \p Class, under \p Held. Its clock
/// must be right if that can be part of a cycle.
inline void beforeLock(Context &T, ClassId Class, HeldSpan Held) {
  if (XREL_UNLIKELY(dataOf(T).Unlearned) &&
      (TheGraph.Classes[Class].Risky ||
       (!Held.empty() && Held.end()[-1].Identity.lockClass() == Class)))
    learnDeferred(T);
}

/// Brings the thread's clock up to date, and ends its stretch of writes.
void settleData(Context &T);

} // namespace xrel

#endif // XREL_DATA_ORDER_H
