//===- Chain.h - How known chains are recognized ----------------*- C++ -*-===//
//
// A chain is a lock together with the call that takes it and everything held
// below it. Its hash is built up as locks nest. Once a chain has been checked,
// a word made of its hash, the current time and its use is left in the lock and
// in a table of the thread's; finding that word again is all that a later
// acquisition costs. Advancing the time makes every chain be looked at once
// more.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_THREAD_CHAIN_H
#define XREL_THREAD_CHAIN_H

#include "object/Label.h"
#include "support/Hash.h"
#include "support/Relaxed.h"

namespace xrel {

inline constexpr unsigned UseBits = 20;
inline constexpr uint64_t UseMask = (uint64_t{1} << UseBits) - 1;
static_assert(capacity(Limit::Uses) - 1 <= UseMask);

/// Added to a salt, it changes every chain's word.
inline constexpr uint64_t SaltStep = uint64_t{1} << UseBits;

/// The watchdog samples the Relaxed fields.
struct HeldLock {
  Relaxed<const void *> Address;
  uint64_t Chain;
  /// Without the flag Used if no other thread can have reached the lock yet.
  Label Identity;
  Relaxed<uint64_t> Word;

  UseId use() const { return Word & UseMask; }
  ObjectId object() const { return Identity.objectAt(Address); }
};

/// Tells apart the call paths that lead to a hook, without unwinding: by where
/// it returns to, how deep the stack is, and the last hint given.
inline uint64_t callPath(const void *Site, const void *Return, uintptr_t Depth,
                         uint64_t Hint) {
  return (toInteger(Return) << 16) + (toInteger(Site) << 28) + (Depth << 40) +
         (Hint << 46);
}

inline uint64_t extendChain(uint64_t Below, const void *Address, Label Identity,
                            uint64_t Path) {
  return fold(Below ^ Identity.bits(),
              (toInteger(Address) + Path) ^ 0xd1b54a32d192ed03);
}

inline uint64_t chainWord(uint64_t SaltedChain, UseId Use) {
  return (SaltedChain & ~UseMask) | Use;
}

inline bool sameChain(uint64_t Word, uint64_t SaltedChain) {
  return (Word ^ SaltedChain) >> UseBits == 0;
}

} // namespace xrel

#endif // XREL_THREAD_CHAIN_H
