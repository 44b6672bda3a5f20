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

} // namespace xrel
