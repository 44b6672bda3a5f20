//===- Lull.cpp - Signals and waits that have nothing to say --------------===//

#include "thread/Lull.h"

#include "thread/Repeats.h"

namespace xrel {

void resumeTime(ThreadState &T) {
  T.SignalLull.Where = nullptr;
  T.tick();
  HeldLock &Only = T.Held[1];
  if (Only.Word == Only.use() || repeatChain(T, Only, true))
    return;
  if (const unsigned Index = T.Past.find(Only.Chain);
      Index != History::NotFound)
    rememberAgain(T, Index);
}

void learnPending(ThreadState &T) {
  const Unlearned Note = T.Pending;
  T.Pending.On = nullptr;
  T.SkipLull.Where = nullptr;
  if (Note.Left->at().bits() == Note.At.bits() &&
      static_cast<int32_t>(Note.Left->Turn - Note.Turn) > 0)
    return;
  Note.On->markRead();
  T.learn(Note.At);
}

uint64_t countingChain(const ThreadState &T) {
  const HeldLock &Only = T.Held[1];
  return T.Top == &Only && TheGraph.Uses[Only.use()].Primitive == Kind::Mutex &&
                 Only.Identity.has(Label::Used) &&
                 glibc::Mutex(Only.Address).hasSpareCounter()
             ? Only.Chain
             : 0;
}

} // namespace xrel
