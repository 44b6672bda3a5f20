//===- Threads.h - Entering the runtime on any thread -----------*- C++ -*-===//
//
// Also the hooks that the program does not call itself: at a thread's end, and
// around a fork.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_HOOKS_THREADS_H
#define XREL_HOOKS_THREADS_H

#include "thread/ThreadState.h"

#include <optional>

namespace xrel {

/// Sets up those hooks. Call once.
void hookThreads();

/// The calling thread's state, for which it is adopted if need be. Null if a
/// hook must do nothing.
ThreadState *enterableThread();

/// A Scope for a hook that is not on its usual way.
class Entry {
public:
  Entry() : T(enterableThread()) {
    if (T)
      Inside.emplace(T->Depth);
  }

  /// Null if the hook must do nothing.
  ThreadState *thread() const { return T; }

private:
  Unobserved Hidden;
  ThreadState *T;
  std::optional<Scope> Inside;
};

/// A call in an ignored region has a path of its own.
inline uint64_t pathOf(const ThreadState &T, const abi::Site *Where,
                       Caller From, uint32_t Hint) {
  return callPath(Where, From, Hint) + T.Depth.isIgnored();
}

/// The call that a hook stands for. It uses up the last hint.
inline Call makeCall(ThreadState &T, const void *Object, Kind Primitive,
                     abi::Site &Where, Caller From, uint32_t Hint) {
  T.Names.Hinted.use();
  return {
      {T.Names, Object, Primitive, Where, From, pathOf(T, &Where, From, Hint)},
      T,
      T.Depth.isIgnored()};
}

} // namespace xrel

#endif // XREL_HOOKS_THREADS_H
