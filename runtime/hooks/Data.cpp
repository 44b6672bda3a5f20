//===- Data.cpp - The hooks of writes, tests and descriptors --------------===//
//
// These can come far more often than locks do. Each first asks the thread's
// throttle, which costs a comparison or two, and only then enters the runtime.
//
//===----------------------------------------------------------------------===//

#include "primitives/Data.h"

#include "data/Fields.h"
#include "hooks/Hooks.h"
#include "hooks/Process.h"
#include "hooks/Threads.h"
#include "primitives/HandMade.h"
#include "primitives/Holds.h"
#include "primitives/Pipe.h"

namespace xrel {
namespace {

using abi::Op;

void switchOff(abi::Site &Where) {
  __atomic_store_n(&Where.Stride, 0, __ATOMIC_RELAXED); // A hint to its module.
}

/// Relaxed: the program is about to write there, and may race with others.
uint64_t valueAt(const void *Variable, unsigned Size) {
  const auto Load = [&](auto Word) {
    return __atomic_load_n(static_cast<const decltype(Word) *>(Variable),
                           __ATOMIC_RELAXED);
  };
  if (Size && toInteger(Variable) % Size) {
    uint64_t Packed = 0;
    std::memcpy(&Packed, Variable, Size);
    return Packed;
  }
  return Size == 1   ? Load(uint8_t{})
         : Size == 2 ? Load(uint16_t{})
         : Size == 4 ? Load(uint32_t{})
         : Size == 8 ? Load(uint64_t{})
                     : 0;
}

uint64_t valueOnRecord(const void *Address) {
  const Variable *Record = Variable::find(Address);
  return Record ? Record->lastValue() : 0;
}

/// The thread, if what it does to data counts.
ThreadState *checkedThread(const Entry &Inside) {
  ThreadState *T = Inside.thread();
  return T && !T->Depth.isOpaque() ? T : nullptr;
}

/// Data sites use up no hint, which is meant for the primitive that follows.
Call dataCall(ThreadState &T, const void *Object, Kind Primitive,
              abi::Site &Where, Caller From) {
  const bool Ignored = T.Depth.isIgnored();
  return {{T.Names, Object, Primitive, Where, From,
           callPath(&Where, From, 0) + Ignored},
          T,
          Ignored};
}

[[gnu::noinline]] void *write(void *Object, uint64_t Operand, abi::Site &Where,
                              Caller From) {
  if (!cachedSiteId(Where) && !isNeeded(Where.Key))
    return switchOff(Where), nullptr;
  Write New;
  New.Size = Where.Size;
  New.Before = Where.Count ? valueOnRecord(Object) : valueAt(Object, New.Size);
  const bool Adds = Where.Operation == Op::Add;
  New.After = truncated(Adds ? New.Before + Operand : Operand, New.Size);
  New.Flags = (Adds       ? uint32_t{Write::Adds}
               : New.Size ? 0
                          : uint32_t{Write::Unknown}) |
              (Where.Flags & abi::Literal ? uint32_t{Write::Literal} : 0) |
              (Where.Flags & abi::Racing ? uint32_t{Write::Racing} : 0) |
              (Where.Flags & abi::Unnotified ? uint32_t{Write::Unnotified} : 0);
  if (New.Before == New.After && !New.has(Write::Unknown) &&
      cachedSiteId(Where))
    return nullptr;
  const Entry Inside;
  ThreadState *T = checkedThread(Inside);
  if (!T)
    return nullptr;
  const Call C = dataCall(*T, Object, Kind::Atomic, Where, From);
  C.site();
  if (New.Before == New.After && !New.has(Write::Unknown))
    return nullptr;
  HandMade::noteWrite(C, New, Where.Key);
  if (!skipsWrite(*T, Where, Object))
    signalWrite(C, New, Where.Key);
  return nullptr;
}

const abi::Reading *readingsOf(const void *Frame, const abi::Site &Where) {
  return reinterpret_cast<const abi::Reading *>(
      static_cast<const char *>(Frame) + Where.Offset);
}

/// Adds what a getter read, if \p Result is a test of what it returned.
[[gnu::noinline]] void gatherResult(const Context &T, Observation Result,
                                    Observations &Out) {
  const Observations *Inner = dataOf(T).Returned.find(Result.Key);
  if (!Inner || Inner == &Out || !Result.settle())
    return;
  for (Observation Read : *Inner) {
    // If the getter returned the value as it was, the caller's test is the
    // test.
    if (Read.Compare == abi::Relation::Same && Read.Mask == ~uint64_t{0} &&
        Read.Value == Result.Value) {
      Read.Other = Result.Other;
      Read.Mask = Result.Mask;
      Read.Bias = Result.Bias;
      Read.Shift = Result.Shift;
      Read.Compare = Result.Compare;
      Read.Flags |= Result.Flags & abi::Test::Signed;
    }
    Out.add(Read);
  }
}

/// Copies what a branch saw. A getter's result stands for what the getter read.
[[gnu::always_inline]] inline void gather(const Context &T, const void *Frame,
                                          const abi::Test *Tests,
                                          const abi::Site &Where,
                                          Observations &Out) {
  const abi::Reading *Readings = readingsOf(Frame, Where);
  Out.Count = 0;
  for (uint32_t I = 0; I < Where.Count; ++I) {
    if (!Readings[I].Variable)
      continue;
    const Observation Saw{Readings[I], Tests[I], Throttle::numberOf(Where), I};
    if (Saw.has(abi::Test::Result))
      gatherResult(T, Saw, Out);
    else
      Out.add(Saw);
  }
}

bool asksOthers(const abi::Test *Tests, const abi::Site &Where) {
  return std::any_of(Tests, Tests + Where.Count, [](const abi::Test &Each) {
    return Each.Flags & abi::Test::Result;
  });
}

/// Whether any module announces what the site's tests ask about.
bool canBeAnswered(const abi::Test *Tests, const abi::Site &Where) {
  return std::any_of(Tests, Tests + Where.Count, [](const abi::Test &Each) {
    return !(Each.Flags & abi::Test::Result) || isAnnounced(Each.Key);
  });
}

/// A wait under a lock other than its own is always recorded.
bool waitsUnderLock(const Context &T, const abi::Site &Where) {
  if (Where.Operation == Op::Wake)
    return T.Held.size() > 1;
  return Where.Operation == Op::Poll &&
         T.Held.size() > (Where.Flags & abi::MayUnlock ? 1 : 0);
}

[[gnu::noinline]] void *noteResult(void *Frame, const abi::Test *Tests,
                                   const abi::Site &Where, Context &T) {
  gather(T, Frame, Tests, Where, dataOf(T).Returned.add(Where.Key));
  return nullptr;
}

[[gnu::noinline]] void *deferResults(void *Frame, const abi::Test *Tests,
                                     const abi::Site &Where, Context &T,
                                     FrequentTest &Its) {
  gather(T, Frame, Tests, Where, Its.Seen);
  defer(T, Its);
  return nullptr;
}

/// For a frequent wait that would go by its notifications. Returns non-null if
/// it needs none: the first of its alternatives held, by a zero that nobody has
/// written, as in `Limit == 0 || ...`.
[[gnu::noinline]] void *passIfSwitchedOff(const void *Frame,
                                          const abi::Test *Tests,
                                          const abi::Site &Where,
                                          ThreadState &T) {
  const abi::Reading *First = readingsOf(Frame, Where);
  if (Where.Count < 2 || !First->Variable || First->Value ||
      Tests->Flags & abi::Test::Result ||
      std::any_of(
          First + 1, First + Where.Count,
          [](const abi::Reading &Each) { return Each.Variable; }))
    return nullptr;
  return !Variable::find(First->Variable) && !wholeField(Tests->Key) &&
                 isAnnounced(Tests->Key)
             ? &T
             : nullptr;
}

/// Fills in all of \p Its that stays the same, so that the next times need only
/// copy their readings. Fails if they would need more.
bool prepare(FrequentTest &Its, const void *Frame, const abi::Test *Tests,
             const abi::Site &Where) {
  if (asksOthers(Tests, Where))
    return false;
  const abi::Reading *Readings = readingsOf(Frame, Where);
  Its.Variable = Readings->Variable;
  Its.Seen.Count = 0;
  for (uint32_t I = 0; I < Where.Count; ++I)
    Its.Seen.add({Readings[I], Tests[I], Throttle::numberOf(Where), I});
  // For a condition wait, that depends on whether the data accounts for it.
  if (Where.Operation != Op::Wake)
    Its.Wait = FrequentTest::Deferred;
  return true;
}

[[gnu::noinline]] void *test(void *Frame, const abi::Test *Tests,
                             abi::Site &Where, Caller From) {
  const Op Operation = Where.Operation;
  if (!cachedSiteId(Where) && Operation != Op::Sleep && Operation != Op::Wake &&
      (Operation == Op::Return ? !isNeeded(Where.Key)
                               : !canBeAnswered(Tests, Where)))
    return switchOff(Where), nullptr;
  const Entry Inside;
  ThreadState *T = checkedThread(Inside);
  if (!T)
    return nullptr;
  DataState &Data = T->Data;
  if (Operation == Op::Sleep)
    return Data.Sleeps = options().Detection == Mode::Predict, nullptr;
  recordOf(Where);
  if (Operation == Op::Return)
    return noteResult(Frame, Tests, Where, *T);

  dropRefutedHolds(*T);
  FrequentTest *Frequent = countTest(*T, Where);
  const bool IsPlain = Frequent && prepare(*Frequent, Frame, Tests, Where);
  Observations &Seen = Data.Predicate;
  gather(*T, Frame, Tests, Where, Seen);
  const Call C = dataCall(*T, nullptr, Kind::Atomic, Where, From);
  if (Operation == Op::Wake) {
    Data.Sleeps = false;
    Data.HasPredicate = options().Detection == Mode::Predict;
    Data.FrequentWait = IsPlain ? Frequent : nullptr;
  } else if (Operation == Op::Poll) {
    endPolling(C, Seen);
  } else if (passTest(C, Seen,
                      Operation == Op::Enter && !Frequent ? Frame : nullptr)) {
    *static_cast<uint64_t *>(Frame) = 1;
  }
  return nullptr;
}

} // namespace

void *onWrite(void *Object, void *Extra, abi::Site *Where, Caller From) {
  ThreadState *T = CurrentThread;
  if (T && !HandMade::concerns(*T, Object) && skipsWrite(*T, *Where, Object))
    return nullptr;
  return write(Object, toInteger(Extra), *Where, From);
}

void *onTest(void *Frame, void *Extra, abi::Site *Where, Caller From) {
  const auto *Tests = static_cast<const abi::Test *>(Extra);
  ThreadState *T = CurrentThread;
  if (XREL_UNLIKELY(!T || T->Depth.isBusy() || waitsUnderLock(*T, *Where)))
    return test(Frame, Tests, *Where, From);
  FrequentTest *Its = skipsTest(*T, *Where);
  if (XREL_UNLIKELY(!Its))
    return Where->Operation == Op::Return && cachedSiteId(*Where)
               ? noteResult(Frame, Tests, *Where, *T)
               : test(Frame, Tests, *Where, From);
  if (XREL_UNLIKELY(Its->Wait == FrequentTest::Notified))
    return Where->Operation == Op::Wake
               ? passIfSwitchedOff(Frame, Tests, *Where, *T)
               : deferResults(Frame, Tests, *Where, *T, *Its);

  const abi::Reading *Readings = readingsOf(Frame, *Where);
  // Only one variable is kept in mind, so waits for many go by notifications.
  if (XREL_UNLIKELY(Its->Variable != Readings->Variable) &&
      Where->Operation == Op::Wake)
    return passIfSwitchedOff(Frame, Tests, *Where, *T);
  static_cast<abi::Reading &>(Its->Seen.Items[0]) = Readings[0];
  for (unsigned I = Its->Seen.Count; XREL_UNLIKELY(--I);)
    static_cast<abi::Reading &>(Its->Seen.Items[I]) = Readings[I];
  defer(*T, *Its);
  if (XREL_UNLIKELY(Its->Wait == FrequentTest::StartsTask))
    T->Task.idleAgain(T->Time);
  return T;
}

void *onLeave(void *Frame, void *Depth, abi::Site *, Caller) {
  const Entry Inside;
  if (ThreadState *T = Inside.thread())
    *static_cast<uint64_t *>(Frame) =
        leaveSections(*T, Frame, toInteger(Depth));
  return nullptr;
}

void *onClaim(void *Flag, void *Key, abi::Site *, Caller) {
  // The flag may be the lock of the program's malloc, so no thread is adopted.
  ThreadState *T = CurrentThread;
  if (!T || T->Depth.isBusy() || T->Depth.isOpaque())
    return nullptr;
  const BusyScope Inside(T->Depth);
  if (Key)
    T->Claimed.add(T->Held, Flag, toInteger(Key));
  else
    T->Claimed.remove(T->Held, Flag);
  return nullptr;
}

void *onKeys(void *Needs, void *Count, abi::Site *, Caller) {
  const Entry Inside;
  addNeeds(static_cast<const abi::Need *>(Needs), toInteger(Count));
  return nullptr;
}

void *onDescriptor(void *Object, void *Extra, abi::Site *Where, Caller From) {
  const auto What = static_cast<abi::Transfer>(Where->Size);
  if (!concernsPipe(What, Object) ||
      (What <= abi::Transfer::Close && isBorrowedProcess()))
    return nullptr;
  const Entry Inside;
  if (ThreadState *T = Inside.thread();
      T && (What <= abi::Transfer::Close || !T->Depth.isOpaque()))
    transfer(dataCall(*T, Object, Kind::Completion, *Where, From), What,
             toInteger(Extra));
  return nullptr;
}

} // namespace xrel
