//===- Variable.h - The latest writes to one variable -----------*- C++ -*-===//
//
// A write is a signal, so each is kept as one, with what it did to the value.
// Older writes are merged into one clock, which keeps their order.
//
// The table of variables has a fixed size. The one that has gone unwritten for
// longest gives way, and is merged into the record of its whole field.
//
// Lock-free. A record that is being rewritten is passed over.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_DATA_VARIABLE_H
#define XREL_DATA_VARIABLE_H

#include "crossrelease/Crosslock.h"
#include "data/LockRole.h"
#include "order/Turns.h"

namespace xrel {

struct Write {
  enum Flag : uint32_t {
    Adds = 1U << 0,    ///< It counts up or down.
    Unknown = 1U << 1, ///< It changes a container in some other way.
    Literal = 1U << 2, ///< It stores a constant.
    Racing = 1U << 3,  ///< Before may be wrong, though the difference is right.
    Restarts = 1U << 4,   ///< A write that was not seen came just before it.
    Unnotified = 1U << 5, ///< See abi::Unnotified.
    /// It puts back what its thread took out, which was no write.
    PutsBack = 1U << 6,
    Releases = 1U << 7, ///< It gives back a lock that was made by hand.
  };

  uint64_t Before, After;
  uint32_t Flags;
  uint32_t Number; ///< Its place among the variable's writes.
  uint32_t Size;
  /// If not zero, it stands for all such writes in this stretch of its thread;
  /// see data/Stretch.h.
  uint32_t Stretch;
  /// A count whose last step led to this write, so that the other steps did
  /// too.
  const void *Count;
  /// The write of its own thread that it takes back, as `--Users` does. Its own
  /// time if that one is not on record.
  Stamp Reverses;
  Turns::Awaited Awaited; ///< What its thread waited for last.
  Signal By;              ///< Its use has no class.

  bool has(Flag Which) const { return Flags & Which; }
  /// Whether what came between it and the write that it reverses is unknown.
  bool lacksOpening() const {
    return Reverses && (Stretch || Reverses.bits() == By.At.bits());
  }
  int64_t amount() const { return extended(After - Before, Size); }
  size_t bytes() const { return offsetof(Write, By) + By.bytes(); }
};

/// A wait under a lock that found its test true without anybody's help. A later
/// write that makes it true shows what the wait could have needed.
struct OpenWait {
  Observation Saw;
  ObjectId Object;
  UseId Use;
  WindowStart Start;
};

class Variable {
public:
  static constexpr unsigned Kept = 8;

  /// Null if nothing is on record for \p Address.
  static Variable *find(const void *Address);
  /// \p Key is that of its field. Null if memory ran out.
  static Variable *findOrAdd(const void *Address, uint64_t Key);

  /// Adds \p New, and gives it its number. A thread's write that stands for
  /// many takes the place of its last such.
  void add(Write &New);
  /// Copies the writes out, newest first, and returns how many there are.
  unsigned read(Write *Out) const;
  /// The writes that no longer fit and may have moved the value \p Up, or down,
  /// as one clock. Returns false if there are none.
  bool readEarlier(bool Up, Clock &Out) const;
  /// What the newest write left there, or zero.
  uint64_t lastValue() const;
  /// When the write before \p Made was made, if the same thread made it.
  Stamp ownWriteBefore(const Write &Made) const;
  /// Counts as a write for staying in the table.
  void touch();
  /// Forgets everything, for another variable.
  void reset();

  /// When the thread of write \p Number first notified after it, if it did more
  /// in between.
  Relaxed<uint64_t> &notifiedAt(uint32_t Number) {
    return Notified[Number % Kept];
  }

  /// A stand-in for the variable's address: a variable has no end of life that
  /// could be seen, and may share its address with a primitive.
  const void *asEvent() const { return &Name; }

  Relaxed<bool> GoesUp, GoesDown;
  Relaxed<bool> IsSampled;        ///< Some thread leaves writes out.
  Relaxed<bool> Rechecked, Lucky; ///< See primitives/Polls.h.
  Relaxed<bool> HasOpenWait;
  /// For a whole field, how many variables have been merged into it.
  Relaxed<uint64_t> Forgotten;
  Relaxed<ClassId> Awaited;       ///< The class of the last wait for it.
  Relaxed<const void *> LastLock; ///< Innermost at the newest write, or null.
  SeqCell<OpenWait> Waiter;
  LockRole AsLock;

private:
  void merge(bool Up, const Clock &Known, Stamp At);
  void merge(const Write &Old);
  void mergeInto(Variable &Whole) const;

  uint64_t Name;
  Relaxed<uint64_t> Key, LastUsed;
  Relaxed<uint32_t> First, Next;
  /// The range of threads whose records of stretches have been merged.
  Relaxed<ThreadId> FirstBusy, LastBusy;
  Relaxed<uint64_t> Notified[Kept];
  SeqCell<Clock> Earlier[2];
  SeqCell<Write> Writes[Kept];
};

} // namespace xrel

#endif // XREL_DATA_VARIABLE_H
