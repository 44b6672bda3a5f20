//===- State.h - What one thread keeps about data ---------------*- C++ -*-===//
//
// Only the thread itself uses this, through data/Order.h and primitives/Data.h.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_DATA_STATE_H
#define XREL_DATA_STATE_H

#include "crossrelease/Context.h"
#include "data/Causes.h"
#include "data/Sections.h"
#include "data/Stretch.h"
#include "data/Throttle.h"

#include <utility>

namespace xrel {

/// What the last few calls of getters read, for the callers that test their
/// result.
class Results {
public:
  void clear() { Next = 0; }
  Observations &add(uint64_t Function) {
    Result &New = Latest[Next++ % std::size(Latest)];
    New.Function = Function;
    New.Read.Count = 0;
    return New.Read;
  }
  /// \p Function is abi::Need::Indirect for whichever came last.
  const Observations *find(uint64_t Function) const {
    for (uint64_t I = Next; I && Next - I < std::size(Latest); --I)
      if (const Result &Old = Latest[(I - 1) % std::size(Latest)];
          Old.Function == Function || Function == abi::Need::Indirect)
        return &Old.Read;
    return nullptr;
  }

private:
  struct Result {
    uint64_t Function;
    Observations Read;
  };

  uint64_t Next;
  Result Latest[4];
};

/// A test that comes too often to be learned from each time.
struct FrequentTest {
  /// What becomes of a condition wait with this test.
  enum Way : uint8_t {
    Notified, ///< Its data does not account for it, so its notifications must.
    Deferred, ///< It only orders its thread.
    StartsTask, ///< The same, and a pool's worker idles there.
  };

  const abi::Site *Where;
  const void *Variable; ///< Of its first reading, when it was last exact.
  Way Wait;
  Observations Seen;
};

/// A thread's last write, and what it had done by then.
struct LastWrite {
  Variable *To; ///< Null if that is not on record.
  const char *Function;
  uint32_t Number, Waits;
  uint64_t Time;
  bool AwaitsNotify;
};

/// How far a thread has moved each of a few variables, and since when.
class OwnWrites {
public:
  /// Whether \p Thread's entry for \p Address is still there.
  bool has(const void *Address, ThreadId Thread) const {
    const Entry &Its = Entries[mix(toInteger(Address), 0) % std::size(Entries)];
    return Its.Address == Address && Its.Since.thread() == Thread;
  }

  /// Returns Write::Reverses for \p New, a write to \p Address at \p Now. \p
  /// FollowsWait says that the thread has just got past a condition wait.
  Stamp add(const void *Address, const Write &New, Stamp Now,
            bool FollowsWait = false) {
    Entry &Its = Entries[mix(toInteger(Address), 0) % std::size(Entries)];
    if (Its.Address != Address || Its.Since.thread() != Now.thread())
      Its = {Address, Now, 0, 0, 0, {}, {}};
    const int64_t Amount = New.amount();
    if (!Amount)
      return {};
    // What the thread did the other way may have been left out since.
    const bool MayHaveTurned = Its.IsSampled[Amount < 0];
    Its.IsSampled[Amount > 0] = New.Stretch;
    if (MayHaveTurned && (Its.Sum > 0) == (Amount > 0))
      Its.Sum = 0;
    // Whoever gave a count its start may also take from it and give back.
    const bool Refills = New.has(Write::Adds) && Its.Sum > 0 && Amount > 0 &&
                         Its.LastStep == -Amount;
    const Stamp Taken = Refills ? Its.LastAt : Stamp{};
    Its.LastStep = New.has(Write::Adds) ? Amount : 0;
    Its.LastAt = Now;
    if (!Its.Sum && Amount == Its.LastReversal)
      return Now;
    if (!Its.Sum)
      Its.Since = Now;
    const auto Sum =
        static_cast<int64_t>(static_cast<uint64_t>(Its.Sum) + Amount);
    const bool GoesBack =
        Its.Sum &&
        (New.has(Write::Adds) ? (Its.Sum > 0) != (Amount > 0) : !Sum);
    Its.Sum = GoesBack && New.Stretch ? 0 : Sum;
    if (!GoesBack)
      return Taken;
    const Stamp Opening = MayHaveTurned ? Now : Its.Since;
    Its.LastReversal = Amount;
    // A token that it waited for is one to give back, whoever put it there.
    if (FollowsWait && Amount < 0 && !New.Stretch) {
      Its.Sum = Amount;
      Its.Since = Now;
    }
    return Opening;
  }

private:
  struct Entry {
    const void *Address;
    Stamp Since;
    int64_t Sum, LastReversal, LastStep;
    Stamp LastAt;
    bool IsSampled[2]; ///< The last step down, and up, stood for many.
  } Entries[32];
};

/// The part that starts as zero.
struct BlankDataState {
  /// A bit for each of DataState::Frequent that is yet to be learned from.
  uint32_t Unlearned;
  bool HasBeenBusy; ///< Something has come too often, and UsesMet is kept.
  uint8_t NextFrequent;

  /// DataState::Predicate is that of the skipped wait that comes next.
  bool HasPredicate;
  FrequentTest *FrequentWait; ///< For the latest wait, if it is frequent.
  /// The condition wait that comes next is in a loop whose exit speaks for it.
  bool Sleeps;
  uint64_t SleptIn; ///< The generation of that wait.

  /// A count that the thread has just brought to its end.
  const void *EndedCount;
  LastWrite Last;

  PassedWait Passed; ///< For primitives/HandMade.h.
  unsigned HoldCount;
  /// Variables whose records were reused while the thread held them.
  const void *LostHolds[4];

  /// For primitives/Pipe.h: it watches several descriptors, or has seen this
  /// one to be ready.
  bool Multiplexes;
  const void *Ready;
  const void *ReadLast; ///< The pipe, until the thread writes to it.
};

struct DataState : BlankDataState {
  void start(uint64_t Seed) {
    static_cast<BlankDataState &>(*this) = {};
    Rate.start(Seed);
    Busy.end();
    Open.clear();
    Returned.clear();
  }

  Stretches Busy;
  Observations Predicate;
  VariableHold Holds[8]; ///< For primitives/Holds.h, oldest first.
  OwnWrites Wrote;
  Results Returned;
  Sections Open;
  Causes Why;
  uint64_t UsesMet[64]; ///< A Bloom filter.
  FrequentTest Frequent[32];
  Throttle Rate;
};

/// Every thread's context is one of these.
struct DataContext : Context {
  DataState Data;
};

inline DataState &dataOf(Context &T) {
  return static_cast<DataContext &>(T).Data;
}
inline const DataState &dataOf(const Context &T) {
  return static_cast<const DataContext &>(T).Data;
}

} // namespace xrel

#endif // XREL_DATA_STATE_H
