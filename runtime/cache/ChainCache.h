//===- ChainCache.h - The operations that a thread has checked --*- C++ -*-===//
//
// Checking an operation means finding its object, naming it, unwinding the
// stack and adding edges. A thread does that once for each chain: an operation
// on one object, by one call path and, for a lock, under the same held locks.
// When the chain comes again the cache says "nothing new here", and only the
// primitive's bookkeeping runs. Every primitive goes through it, and it holds
// no logic: `cache=0` keeps it empty, and changes no finding.
//
// An entry is good for one life of its object, which its label tells. It also
// has one word, Seen, for whatever else must not have changed: for a lock, the
// thread's epoch.
//
// The table is small, so a lock also carries the last new chain that ended in
// it. That way the cache grows with a program that goes round a million locks.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_CACHE_CHAINCACHE_H
#define XREL_CACHE_CHAINCACHE_H

#include "object/Label.h"
#include "support/Likely.h"
#include "support/Options.h"

namespace xrel {

class Crosslock;
struct SignalSlot;

/// An operation's use, a few facts about it, and when it was last recorded.
class Usage {
public:
  enum Flag : uint64_t {
    /// It can be the blocked end of an edge: no try, timed form or re-entry.
    Blocks = 1U << 20,
    /// For a lock: the thread held it already, and may.
    Reentered = 1U << 21,
    /// For a lock: the thread is its one holder, and no other will release it.
    Exclusive = 1U << 22,
    /// For a lock, that it holds up readers while it waits. For a crosslock,
    /// that it takes part in edges; an unchecked one still orders threads.
    Queues = 1U << 23,
    Checked = Queues,
  };
  static constexpr unsigned Bits = 24;

  Usage() = default;
  constexpr Usage(uint64_t Word) : Word(Word) {}

  UseId use() const { return Word % Blocks; }
  bool has(Flag Which) const { return Word & Which; }
  uint64_t time() const { return Word >> Bits; }
  uint64_t bits() const { return Word; }
  /// With the upper bits of \p Upper, a Stamp or a hash, in place of its own.
  Usage under(uint64_t Upper) const { return Upper >> Bits << Bits | low(); }

private:
  uint64_t low() const { return Word % (uint64_t{1} << Bits); }

  uint64_t Word;
};
static_assert(capacity(Limit::Uses) <= Usage::Blocks);

/// What checking an operation came to.
struct Resolved {
  Label Identity;
  Usage How;
  union {
    uint64_t Chain;   ///< For a lock: see extendChain().
    Crosslock *State; ///< For a crosslock. Null if it cannot be tracked.
  };
  ObjectId Object;
};

struct alignas(64) KnownChain {
  uint64_t Key;
  const Relaxed<uint64_t> *LabelWord;
  uint64_t Seen;
  Resolved What;
  union {
    uint64_t PathKey; ///< For a lock, its entry in the PathCache.
    SignalSlot *Own;  ///< For a signal, where the thread left the last one.
  };

  bool isSameLife() const { return *LabelWord == What.Identity.bits(); }
};

/// Finds an operation in the cache before its object has been looked at. \p
/// Path is a factor, so it must not be zero.
inline uint64_t chainKey(uint64_t Below, const void *Address, uint64_t Path) {
  return fold(Below ^ toInteger(Address), Path);
}

/// The hash of a chain, which is built up as locks nest.
inline uint64_t extendChain(uint64_t Below, const void *Address, Label Identity,
                            uint64_t Path) {
  return chainKey(Below + Identity.bits() * 0x9e3779b97f4a7c15, Address, Path);
}

/// Only its thread uses it. Keys start from a seed of that thread's, so a new
/// owner need not clear it.
class ChainCache {
public:
  /// The entry with \p Key, which may be for an earlier life. Null if none.
  KnownChain *find(uint64_t Key) {
    KnownChain *First = &Entries[Key >> Shift];
    if (XREL_LIKELY(First->Key == Key))
      return First;
    KnownChain *Second =
        toPointer<KnownChain>(toInteger(First) ^ sizeof *First);
    return Second->Key == Key ? Second : nullptr;
  }

  /// Enters a chain. The reference is good until the next call.
  KnownChain &add(uint64_t Key, Tag Of, const Resolved &What, uint64_t Seen) {
    KnownChain *Entry = find(Key);
    if (!Entry)
      Entry = &Entries[Key >> Shift ^
                       (Entries[Key >> Shift].Key ? Evictions++ % 2 : 0)];
    *Entry = {options().Cache && Of ? Key : 0, Of.LabelWord, Seen, What, {}};
    return *Entry;
  }

  /// The copy in a lock, of a chain in one epoch. The result has a zero use if
  /// it is not there.
  static Usage findInLock(Tag Of, uint64_t Chain, uint64_t Epoch) {
    const uint64_t Word = *Of.ChainWord;
    return (Word ^ (Chain + Epoch)) >> Usage::Bits ? 0 : Word;
  }
  static void addToLock(Tag Of, uint64_t Chain, uint64_t Epoch, Usage How) {
    // Without the hash it still says how the lock was used.
    *Of.ChainWord = How.under(options().Cache ? Chain + Epoch : 0).bits();
  }

private:
  static constexpr unsigned Shift = 56;

  /// A key may be in either of a pair.
  alignas(2 * sizeof(KnownChain)) KnownChain Entries[1U << (64 - Shift)];
  unsigned Evictions;
};

} // namespace xrel

#endif // XREL_CACHE_CHAINCACHE_H
