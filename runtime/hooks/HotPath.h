//===- HotPath.h - Locking and unlocking along a known chain ----*- C++ -*-===//
//
// Nothing here allocates, unwinds, calls anything, or writes outside the
// thread's own state. thread/Chain.h says how a chain comes to be known.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_HOOKS_HOTPATH_H
#define XREL_HOOKS_HOTPATH_H

#include "hooks/Hooks.h"
#include "object/Glibc.h"

namespace xrel {

template <Kind Primitive, bool Shared>
[[gnu::always_inline]] inline void *onLock(void *Object, void *,
                                           abi::Site *Where, Caller From) {
  if (ThreadState *T = ReadyThread; __builtin_expect(T && Object, true)) {
    // If the lock has no spare bytes, what is read here matches no chain.
    const Tag Of = Primitive == Kind::Mutex
                       ? glibc::Mutex(Object).spareBytes()
                       : glibc::RwLock(Object).spareBytes();
    const Label Identity = Of.LabelWord->get();
    HeldLock *Top = T->Top;
    const uint64_t Chain =
        extendChain(Top->Chain, Object, Identity,
                    callPath(Where, From.Return, From.Stack, T->LastHint));
    const uint64_t Salted = Chain + T->Salt + SharedSalt;
    uint64_t Word = *Of.ChainWord;
    if (!sameChain(Word, Salted))
      Word = T->chainSlot(Chain);
    if (__builtin_expect(sameChain(Word, Salted), true)) {
      ++Top;
      Top->Address = Object;
      Top->Chain = Chain;
      Top->Identity = Identity;
      Top->Word = Word;
      T->Top = Top;
      T->LastHint = 0;
      return nullptr;
    }
  }
  return onNewChain(Object, Where, From, Primitive, Shared);
}

template <Kind Primitive>
[[gnu::always_inline]] inline void *onUnlock(void *Object, void *,
                                             abi::Site *Where, Caller From) {
  if (ThreadState *T = ReadyThread; __builtin_expect(T != nullptr, true)) {
    HeldLock *Top = T->Top;
    if (__builtin_expect(Top->Address == Object, true)) {
      T->Top = Top - 1;
      T->LastHint = 0;
      return nullptr;
    }
  }
  return onOtherUnlock(Object, Where, From, Primitive);
}

} // namespace xrel

#endif // XREL_HOOKS_HOTPATH_H
