//===- Unseen.cpp - Waits that no hook or row accounts for ----------------===//

#include "stubs/Unseen.h"

#include "classes/Uses.h"
#include "graph/TheGraph.h"
#include "hooks/Threads.h"
#include "report/Coverage.h"
#include "support/Errno.h"

#include <cstring>
#include <linux/futex.h>
#include <sys/syscall.h>
#include <unistd.h>

namespace xrel::stubs {
namespace {

/// So many yields in a row from one place are a spin.
constexpr unsigned YieldsInSpin = 100;
/// Of one place's waits, so many have their stacks taken, and then ever fewer.
constexpr uint32_t FirstSamples = 8;

/// The slow path of libstdc++'s futures. Rows do not reach into std.
constexpr char FutureWait[] =
    "_ZNSt28__atomic_futex_unsigned_base19_M_futex_wait_until";

Relaxed<uint32_t> WaitsByPlace[256];
__thread const void *LastYield;
__thread unsigned Yields;

bool isInOperation() {
  ThreadState *T = CurrentThread;
  return T &&
         (T->Depth.isBusy() || T->Depth.isOpaque() || T->Depth.isIgnored() ||
          T->Blocked.Address || T->Waits.innermost() ||
          (!T->Held.empty() &&
           TheGraph.Uses[T->Held.top().use()].Primitive == Kind::Once));
}

[[gnu::noinline]] void noteWait(Unseen How, const void *Return) {
  if (isInOperation())
    return;
  const uint32_t Count =
      WaitsByPlace[mix(toInteger(Return), 0) % std::size(WaitsByPlace)].add(1);
  if (Count >= FirstSamples && Count & (Count - 1))
    return;
  const ErrnoSaver Errno;
  const Entry Inside; // The unwinder's pthread_once is not the program's.
  if (const Interned At = useOfCall("", Return); At.Added)
    noteUnseenWait(How, At.Id);
}

long onSystemCall(long Number, long First, long Second, long Third, long Fourth,
                  long Fifth, long Sixth) {
  if (isEndlessFutexWait(Number, Second, Fourth))
    noteFutexWait(__builtin_return_address(0));
  return syscall(Number, First, Second, Third, Fourth, Fifth, Sixth);
}

int onYield() {
  const void *Return = __builtin_return_address(0);
  Yields = LastYield == Return ? Yields + 1 : 1;
  LastYield = Return;
  if (Yields == YieldsInSpin)
    noteWait(Unseen::Yield, Return);
  return sched_yield();
}

} // namespace

void watchWaits(const Image &Module, const Import &Each) {
  // Nearly every import comes by, so the first letter is tested first.
  if (*Each.Symbol == '_' && !Module.defines(Each) &&
      std::strncmp(Each.Symbol, FutureWait, sizeof(FutureWait) - 1) == 0)
    noteInlineLocks(Each.Slot, "std::future::wait");
  if (*Each.Symbol != 's')
    return;
  if (Each.Symbol == std::string_view("syscall"))
    Module.divert(Each, onSystemCall);
  else if (Each.Symbol == std::string_view("sched_yield"))
    Module.divert(Each, onYield);
}

bool isEndlessFutexWait(long Number, long Operation, long Timeout) {
  const int Command = static_cast<int>(Operation) & FUTEX_CMD_MASK;
  return Number == SYS_futex && !Timeout &&
         (Command == FUTEX_WAIT || Command == FUTEX_WAIT_BITSET ||
          Command == FUTEX_LOCK_PI);
}

void noteFutexWait(const void *Return) { noteWait(Unseen::Futex, Return); }

} // namespace xrel::stubs
