//===- StartGate.h - Holding a new thread for its creator -------*- C++ -*-===//
//
// A new thread's handle is read from the program's memory once pthread_create
// has returned. The thread itself may free that memory, so it runs none of the
// program's code until its creator is done, as under ThreadSanitizer.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_THREAD_STARTGATE_H
#define XREL_THREAD_STARTGATE_H

#include "support/Errno.h"

#include <atomic>
#include <cerrno>
#include <cstdint>
#include <ctime>
#include <linux/futex.h>
#include <sys/syscall.h>
#include <unistd.h>

namespace xrel {

class StartGate {
public:
  /// Relaxed: creating the thread orders this before pass().
  void close() { State.store(Closed, std::memory_order_relaxed); }

  void open() {
    // Release: the creator's reads are over.
    if (State.exchange(Open, std::memory_order_release) == Awaited)
      syscall(SYS_futex, &State, FUTEX_WAKE_PRIVATE, 1);
  }

  /// Gives up in the end, since a signal handler that interrupted the creator
  /// may be waiting for this thread. Keeps errno.
  void pass() {
    const ErrnoSaver Errno;
    const timespec Patience{2, 0};
    uint32_t Seen = Closed;
    // Acquire, both: pairs with open().
    State.compare_exchange_strong(Seen, Awaited, std::memory_order_acquire);
    while (State.load(std::memory_order_acquire) == Awaited)
      if (syscall(SYS_futex, &State, FUTEX_WAIT_PRIVATE, Awaited, &Patience) &&
          errno != EINTR && errno != EAGAIN)
        break;
  }

private:
  enum : uint32_t { Open, Closed, Awaited };
  std::atomic<uint32_t> State;
};

} // namespace xrel

#endif // XREL_THREAD_STARTGATE_H
