//===- PrintLock.h - The lock around all reporting --------------*- C++ -*-===//
//
// A futex, because a pthread mutex would come back through the hooks. It is
// held only with signals blocked, so a handler cannot meet it on its own
// thread, and nothing under it waits for the program.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_REPORT_PRINTLOCK_H
#define XREL_REPORT_PRINTLOCK_H

#include <atomic>
#include <cstdint>
#include <linux/futex.h>
#include <sys/syscall.h>
#include <unistd.h>

namespace xrel {

/// All-zero memory is unlocked.
class PrintLock {
public:
  void lock() {
    // Acquire: sees what the last holder wrote.
    while (Held.exchange(1, std::memory_order_acquire))
      syscall(SYS_futex, &Held, FUTEX_WAIT_PRIVATE, 1, nullptr, nullptr, 0);
  }

  /// Returns whether it was locked.
  bool unlock() {
    // Release: hands the guarded state on.
    const bool Was = Held.exchange(0, std::memory_order_release);
    syscall(SYS_futex, &Held, FUTEX_WAKE_PRIVATE, 1, nullptr, nullptr, 0);
    return Was;
  }

private:
  std::atomic<uint32_t> Held;
};

} // namespace xrel

#endif // XREL_REPORT_PRINTLOCK_H
