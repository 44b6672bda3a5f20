//===- Scope.h - Being inside the runtime -----------------------*- C++ -*-===//
//
// While a thread is in a Scope, hooks that it sets off again (from a signal
// handler, or the program's own malloc) do nothing, and errno is kept.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_THREAD_SCOPE_H
#define XREL_THREAD_SCOPE_H

#include "thread/Lifecycle.h"
#include "thread/Lull.h"
#include "thread/ThreadState.h"

#include <atomic>
#include <sys/single_threaded.h>

// ThreadSanitizer's, if it is there.
// NOLINTBEGIN(readability-identifier-naming)
extern "C" {
[[gnu::weak, gnu::visibility("default")]] void
AnnotateIgnoreWritesBegin(const char *, int);
[[gnu::weak, gnu::visibility("default")]] void
AnnotateIgnoreWritesEnd(const char *, int);
}
// NOLINTEND(readability-identifier-naming)

namespace xrel {

/// Whether the program runs under ThreadSanitizer.
extern bool UnderThreadSanitizer;

/// ThreadSanitizer sees the runtime's calls to libc but not its atomics, so it
/// must be told not to take those calls for races.
class Unobserved {
public:
  Unobserved() {
    if (UnderThreadSanitizer)
      AnnotateIgnoreWritesBegin(nullptr, 0);
  }
  ~Unobserved() {
    if (UnderThreadSanitizer)
      AnnotateIgnoreWritesEnd(nullptr, 0);
  }
  Unobserved(const Unobserved &) = delete;
  Unobserved &operator=(const Unobserved &) = delete;
};

class Scope {
public:
  Scope() : T(CurrentThread ? CurrentThread : adoptThread()) {
    if (!T || T->Busy) {
      T = nullptr;
      return;
    }
    T->Busy = true;
    ReadyThread = nullptr;
    // Only a signal handler on this thread needs to see those two in time.
    std::atomic_signal_fence(std::memory_order_seq_cst);
    SavedErrno = *T->Errno;
    T->SkipLull.Where = nullptr;
    catchUpOnTime(*T);
    finishLearning(*T);
    if (T->Solo && !__libc_single_threaded)
      endSolo(*T);
  }

  ~Scope() {
    if (!T)
      return;
    *T->Errno = SavedErrno;
    std::atomic_signal_fence(std::memory_order_seq_cst); // As above.
    ReadyThread = T->OpaqueDepth || T->IgnoreDepth ? nullptr : T;
    T->Busy = false;
  }

  Scope(const Scope &) = delete;
  Scope &operator=(const Scope &) = delete;

  /// Null if the hook must do nothing.
  ThreadState *thread() const { return T; }

private:
  Unobserved Hidden;
  ThreadState *T;
  int SavedErrno = 0;
};

} // namespace xrel

#endif // XREL_THREAD_SCOPE_H
