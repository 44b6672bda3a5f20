//===- Nesting.h - What a thread is in the middle of ------------*- C++ -*-===//
//
// One word says whether a hook may take its usual way. It may not inside the
// runtime, inside an annotated primitive, in an ignored region, or under
// ThreadSanitizer.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_THREAD_NESTING_H
#define XREL_THREAD_NESTING_H

#include "xrel/abi.h"

#include <atomic>
#include <cerrno>
#include <cstdint>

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
[[gnu::visibility("hidden")]] inline bool UnderThreadSanitizer;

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

class Nesting {
public:
  /// Call on the thread itself, when it starts.
  void start() {
    Bits = UnderThreadSanitizer ? Sanitized : 0;
    Errno = &errno;
  }

  bool isUsual() const { return !Bits; }
  /// On a usual thread, enters an operation, which may be an opaque one.
  void enterFromUsual(bool IsOpaque) { Bits = IsOpaque * Opaque; }
  /// Whether the thread is usual once it has left an operation, which may be an
  /// opaque one. Changes nothing if the answer is no.
  bool leaveToUsual(bool LeavesOpaque) {
    if (Bits != LeavesOpaque * Opaque)
      return false;
    Bits = 0;
    return true;
  }

  bool isBusy() const { return Bits & Busy; }

  bool isOpaque() const { return Bits & (Ignored - 1) & ~(Busy | Sanitized); }
  void enterOpaque() { Bits += Opaque; }
  void leaveOpaque() {
    Bits -= Bits & (Ignored - Opaque) ? Opaque : Bits & abi::InsideBits;
  }

  /// On a usual thread, enters an opaque operation that the program may end by
  /// itself. Returns the word for that; see abi::Hook::Acquire.
  void *beginAcquiring() {
    Bits = Acquiring;
    std::atomic_signal_fence(std::memory_order_seq_cst); // As in BusyScope.
    return &Bits;
  }
  void *beginReleasing() { return &(Bits = Releasing); }
  /// Whether the thread waits for its innermost lock in that way. Any thread
  /// may ask.
  bool isAcquiring() const {
    return __atomic_load_n(&Bits, __ATOMIC_RELAXED) & Acquiring; // A sample.
  }

  bool isIgnored() const { return Bits >= Ignored; }
  void beginIgnoring() { Bits += Ignored; }
  void endIgnoring() { Bits -= isIgnored() ? Ignored : 0; }

private:
  friend class BusyScope;
  friend class Scope;

  /// Four flags, and the units of two counts.
  static constexpr uint64_t Acquiring = 1, Releasing = 2, Busy = 4,
                            Sanitized = 8, Opaque = 16,
                            Ignored = uint64_t{1} << 32;
  static_assert((Acquiring | Releasing) == abi::InsideBits);

  uint64_t Bits;
  int *Errno;
};

/// While a thread is in one, hooks that it sets off again (from a signal
/// handler, or the program's own malloc) do nothing.
class BusyScope {
public:
  /// The thread must not be busy.
  explicit BusyScope(Nesting &Of) : Of(Of) {
    Of.Bits |= Nesting::Busy;
    // Only a signal handler on this thread needs to see that in time.
    std::atomic_signal_fence(std::memory_order_seq_cst);
  }
  ~BusyScope() {
    std::atomic_signal_fence(std::memory_order_seq_cst); // As above.
    Of.Bits &= ~Nesting::Busy;
  }
  BusyScope(const BusyScope &) = delete;
  BusyScope &operator=(const BusyScope &) = delete;

protected:
  Nesting &Of;
};

/// The same for code that may call libc: errno is kept.
class Scope : BusyScope {
public:
  explicit Scope(Nesting &Of) : BusyScope(Of), SavedErrno(*Of.Errno) {}
  ~Scope() { *Of.Errno = SavedErrno; }
  Scope(const Scope &) = delete;
  Scope &operator=(const Scope &) = delete;

private:
  const int SavedErrno;
};

} // namespace xrel

#endif // XREL_THREAD_NESTING_H
