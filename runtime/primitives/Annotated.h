//===- Annotated.h - The inside of an annotated primitive -------*- C++ -*-===//
//
// What happens between the hooks of an opaque operation is the primitive's own
// business, and is not checked. It only shows what the operation does to the
// caller's locks: which lock an annotated one is built on, and whether a wait
// drops one, takes it back, and sleeps.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_PRIMITIVES_ANNOTATED_H
#define XREL_PRIMITIVES_ANNOTATED_H

#include "primitives/Waiting.h"

namespace xrel {

class Annotated {
public:
  /// Around the opaque acquisition of \p Lock.
  void beginLock() { Inner = nullptr; }
  void endLock(Context &T, const void *Lock) const {
    if (Inner)
      T.Held.addAlias(Inner, Lock);
  }

  /// \p IsOnTop says that the annotated lock has been pushed, and that
  /// endLock() may not follow.
  void locksInside(Context &T, const void *Lock, bool IsOnTop) {
    Inner = Lock;
    if (IsOnTop)
      endLock(T, T.Held.top().Address);
    retakes(T, Lock);
  }

  static void unlocksInside(Context &T, const void *Lock) {
    if (Wait *W = T.Waits.innermost(); W && W->MayUnlock && !W->Drops)
      dropLock(T, *W, T.Held.find(Lock));
  }

  /// \p Lock is the one that this inner wait gives up, or null.
  static void waitsInside(Context &T, const void *Lock) {
    if (Lock) {
      unlocksInside(T, Lock);
      retakes(T, Lock);
    }
    if (Wait *W = T.Waits.innermost(); W && W->Deferred) {
      W->Deferred = false;
      addWaitEdge(T, *W);
    }
  }

private:
  static void retakes(Context &T, const void *Lock) {
    if (Wait *W = T.Waits.innermost(); W && W->MayUnlock && W->Drops)
      W->Retakes |= W->Dropped.Address == Lock ||
                    T.Held.isAlias(Lock, W->Dropped.Address);
  }

  const void *Inner; ///< The lock last taken inside an annotated one.
};

} // namespace xrel

#endif // XREL_PRIMITIVES_ANNOTATED_H
