//===- HotPath.h - The hooks of operations that come again ------*- C++ -*-===//
//
// Nothing here allocates or unwinds. A known chain writes only to the thread's
// own held stack; thread/Chain.h says how a chain comes to be known.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_HOOKS_HOTPATH_H
#define XREL_HOOKS_HOTPATH_H

#include "hooks/Hooks.h"
#include "thread/RepeatedWaits.h"
#include "thread/Repeats.h"

namespace xrel {

template <Kind Primitive> Tag spareBytesOf(const void *Lock) {
  // If the lock has no spare bytes, what is read there matches no chain.
  return Primitive == Kind::Mutex ? glibc::Mutex(Lock).spareBytes()
                                  : glibc::RwLock(Lock).spareBytes();
}

/// The chain's word was not found. Out of line, to keep onLock's registers few.
template <Kind Primitive, bool Shared>
[[gnu::noinline]] void *onChangedChain(void *Object, ThreadState &T,
                                       abi::Site *Where, uint64_t Chain,
                                       Caller From) {
  catchUpOnTime(T);
  const Tag Of = spareBytesOf<Primitive>(Object);
  HeldLock New{Object, Chain, Of.LabelWord->get(), 0};
  // A writer may hold up readers, which is an edge too.
  const bool Edgeless =
      (Primitive == Kind::Mutex || Shared) && !T.holdsAnything();
  if (isExpected(T, Object))
    return onNewChain(Object, Where, From, Primitive, Shared);
  if (New.Identity.has(Label::Used)
          ? !repeatChain(T, New, Edgeless)
          : !repeatBirth(T, New, Of, pathOf(T, Where, From)))
    return onNewChain(Object, Where, From, Primitive, Shared);
  push(T, New);
  T.LastHint = 0;
  return nullptr;
}

template <Kind Primitive, bool Shared>
[[gnu::always_inline]] inline void *onLock(void *Object, void *,
                                           abi::Site *Where, Caller From) {
  ThreadState *T = ReadyThread;
  if (__builtin_expect(!T || !Object, false))
    return onNewChain(Object, Where, From, Primitive, Shared);
  const Tag Of = spareBytesOf<Primitive>(Object);
  const Label Identity = Of.LabelWord->get();
  HeldLock *Top = T->Top;
  const uint64_t Chain =
      extendChain(Top->Chain, Object, Identity, pathOf(*T, Where, From));
  const uint64_t Salted = Chain + T->Salt + SharedSalt;
  uint64_t Word = *Of.ChainWord;
  if (!sameChain(Word, Salted))
    Word = T->chainSlot(Chain);
  if (__builtin_expect(!sameChain(Word, Salted), false))
    return onChangedChain<Primitive, Shared>(Object, *T, Where, Chain, From);
  push(*T, Top, Object, Chain, Identity, Word);
  T->LastHint = 0;
  return nullptr;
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

[[gnu::always_inline]] inline void *onMutexInit(void *Object, void *,
                                                abi::Site *Where, Caller From) {
  ThreadState *T = ReadyThread;
  return T && repeatMutexInit(*T, Object, *Where)
             ? nullptr
             : onOtherInit(Object, Where, From);
}

template <abi::Op Operation>
[[gnu::noinline]] void *onEvent(void *Object, void *Extra, abi::Site *Where,
                                ThreadState &T, Caller From) {
  using abi::Op;
  const uint64_t Key =
      habitKey(Operation == Op::Signal ? 0 : T.Top.get()->Chain, Object,
               pathOf(T, Where, From));
  if (Operation == Op::Signal ? !repeatSignal(T, Key, Where, Object)
      : Operation == Op::Wait ? !repeatWait(T, Key, Object)
                              : !repeatSkip(T, Key, Where, Object))
    return onOtherBefore(Object, Extra, Where, From);
  T.LastHint = 0;
  return nullptr;
}

[[gnu::always_inline]] inline void *onBefore(void *Object, void *Extra,
                                             abi::Site *Where, Caller From) {
  if (ThreadState *T = ReadyThread) {
    if (passesInLull(*T, Where, Object))
      return nullptr;
    if (Where->Operation == abi::Op::Signal)
      return onEvent<abi::Op::Signal>(Object, Extra, Where, *T, From);
    if (Where->Operation == abi::Op::SkipWait)
      return onEvent<abi::Op::SkipWait>(Object, Extra, Where, *T, From);
    if (Where->Operation == abi::Op::Wait)
      return onEvent<abi::Op::Wait>(Object, Extra, Where, *T, From);
  }
  return onOtherBefore(Object, Extra, Where, From);
}

[[gnu::always_inline]] inline void *onAfter(void *Object, void *Extra,
                                            abi::Site *Where, Caller From) {
  ThreadState *T = ReadyThread;
  return T && Where->Operation == abi::Op::Wait && repeatWake(*T, Object)
             ? nullptr
             : onOtherAfter(Object, Extra, Where, From);
}

} // namespace xrel

#endif // XREL_HOOKS_HOTPATH_H
