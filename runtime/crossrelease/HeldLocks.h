//===- HeldLocks.h - The locks that a thread holds --------------*- C++ -*-===//
//
// Any entry may be released, not only the top one. A lock is pushed before the
// thread blocks on it, so that edges are checked first.
//
// Only the thread itself changes the stack. The watchdog samples the Relaxed
// fields.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_CROSSRELEASE_HELDLOCKS_H
#define XREL_CROSSRELEASE_HELDLOCKS_H

#include "cache/ChainCache.h"
#include "support/Span.h"

namespace xrel {

struct HeldLock {
  Relaxed<const void *> Address;
  uint64_t Chain;
  /// Without the flag Used if no other thread can have reached the lock yet.
  Label Identity;
  Relaxed<uint64_t> Word; ///< A Usage, with the time at which it was taken.

  Usage how() const { return Word.get(); }
  UseId use() const { return how().use(); }
  ObjectId object() const { return Identity.objectAt(Address); }
  /// Whether it is a crosslock, which keeps other threads out as any held lock
  /// does, but starts no edge before its release.
  bool isCrosslock() const { return Identity.has(Label::Gate); }
};

using HeldSpan = Span<const HeldLock>;

/// The innermost of \p Held that edges start from, or null.
inline const HeldLock *innermostSource(HeldSpan Held) {
  for (const HeldLock *Entry = Held.end(); Entry-- != Held.begin();)
    if (!Entry->isCrosslock() && !Entry->how().has(Usage::Reentered))
      return Entry;
  return nullptr;
}

/// The chain that one more lock on top of \p Held would extend.
inline uint64_t chainOf(HeldSpan Held) { return Held.end()[-1].Chain; }

class HeldLocks {
public:
  /// Call for a new thread. Its chains will start from \p Seed.
  void start(uint64_t Seed);
  /// Makes every chain new.
  void reseed();
  /// Makes every chain another, until it is shifted back.
  void shift(uint64_t By) {
    Entries[0].Chain += By;
    for (HeldLock *Slot = Entries; Slot != Top;)
      rechain(++Slot);
  }
  uint64_t seed() const { return Entries[0].Chain; }

  bool empty() const { return Top == Entries; }
  HeldSpan all() const {
    const HeldLock *Last = Top; // Null until the state's first use.
    return outermost(XREL_LIKELY(Last) ? Last - Entries : 0);
  }
  HeldSpan outermost(size_t Depth) const { return {Entries + 1, Depth}; }
  size_t size() const { return Top - Entries; }
  /// A sentinel with no use if nothing is held.
  const HeldLock &top() const { return *Top; }

  /// The innermost entry for the lock at \p Address, or for an annotated lock
  /// that wraps it. Null if there is none.
  const HeldLock *find(const void *Address) const {
    const HeldLock *Entry = search(Address);
    return Entry ? Entry : Aliases[0].Inner ? searchAliases(Address) : nullptr;
  }

  /// The same without the annotated locks around it.
  const HeldLock *search(const void *Address) const {
    for (const HeldLock *Entry = Top; Entry != Entries; --Entry)
      if (Entry->Address == Address)
        return Entry;
    return nullptr;
  }

  /// Whether there is room for one more above \p Depth. Reports the limit if
  /// not.
  bool hasRoom(size_t Depth) {
    return XREL_LIKELY(Depth < Deepest) || deepen(Depth);
  }

  void push(const void *Address, uint64_t Chain, Label Identity, Usage How) {
    Top = fill(Top + 1, Address, Chain, Identity, How);
  }
  /// The same for a fast path, which has top() at hand and lets signal handlers
  /// in. Fails, and pushes nothing, if one has used the entry meanwhile.
  bool tryPushOn(const HeldLock &Last, const void *Address, uint64_t Chain,
                 Label Identity, Usage How) {
    HeldLock *New =
        fill(Entries + (&Last - Entries) + 1, Address, Chain, Identity, How);
    Top = New;
    std::atomic_signal_fence(std::memory_order_seq_cst); // Then look.
    if (XREL_LIKELY(New->Address == Address))
      return true;
    Top = New - 1;
    return false;
  }
  /// Puts back the entry that was on top, with the same locks below it.
  void restore(const HeldLock &Old) {
    push(Old.Address, Old.Chain, Old.Identity, Old.how());
  }
  /// Puts back an entry that may have had other locks below it.
  void push(const HeldLock &Old) {
    restore(Old);
    rechain(Top);
  }
  void pop() { Top = Top - 1; }
  /// Pops the lock at \p Address if it is the innermost.
  bool popIfTop(const void *Address) {
    HeldLock *Last = Top;
    if (XREL_UNLIKELY(Last->Address != Address))
      return false;
    Top = Last - 1;
    return true;
  }
  void remove(const HeldLock &Entry) {
    HeldLock *Last = Top;
    for (HeldLock *Slot = Entries + (&Entry - Entries); Slot != Last; ++Slot) {
      *Slot = Slot[1];
      rechain(Slot);
    }
    Top = Last - 1;
  }

  /// Lets find() take \p Inner for the annotated lock \p Outer around it, in
  /// place of any earlier one. There is room for four such locks held at once.
  void addAlias(const void *Inner, const void *Outer);
  bool isAlias(const void *Inner, const void *Outer) const;

  /// Whether the thread may hold locks that are not here, so that an unexpected
  /// unlock proves nothing.
  bool isIncomplete() const { return Incomplete; }
  void markIncomplete() { Incomplete = true; }

private:
  struct Alias {
    const void *Inner, *Outer;
  };

  static HeldLock *fill(HeldLock *New, const void *Address, uint64_t Chain,
                        Label Identity, Usage How) {
    // The address comes first and Top last, for tryPushOn()'s signal handlers.
    New->Address = Address;
    std::atomic_signal_fence(std::memory_order_seq_cst);
    New->Chain = Chain;
    New->Identity = Identity;
    New->Word = How.bits();
    std::atomic_signal_fence(std::memory_order_seq_cst);
    return New;
  }
  /// What is held below \p Slot has changed, and so has its chain.
  static void rechain(HeldLock *Slot) {
    Slot->Chain = extendChain(Slot[-1].Chain, Slot->Address, Slot->Identity,
                              Slot->use() * 0xd1b54a32d192ed03);
  }
  const HeldLock *searchAliases(const void *Inner) const;
  bool deepen(size_t Depth);

  Alias Aliases[4];
  uint32_t Deepest;
  bool Incomplete;
  Relaxed<HeldLock *> Top;
  HeldLock Entries[capacity(Limit::HeldLocks) + 1];
};

} // namespace xrel

#endif // XREL_CROSSRELEASE_HELDLOCKS_H
