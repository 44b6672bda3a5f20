//===- Registry.cpp - All threads' states ---------------------------------===//

#include "thread/Registry.h"

#include "report/Coverage.h"
#include "support/Pool.h"

#include <sys/resource.h>

namespace xrel {

__thread ThreadState *CurrentThread;

namespace {

/// How many threads must finish after one before its history goes.
constexpr uint64_t KeptIfJoined = 16, KeptIfNot = 128;

/// The first threads each have stacks of their own in reports. Later ones share
/// them by class, so that a thread per request does not unwind forever.
constexpr ThreadId ThreadsWithOwnStacks = 64;

struct Entry {
  /// Acquire and release throughout: a change of phase hands the state over.
  std::atomic<Phase> Now;
  ThreadState *State;
  Relaxed<uint64_t> FinishedAs;
  Relaxed<bool> Committed;    ///< Its signals have been committed ahead.
  Relaxed<uint32_t> Children; ///< Those of which that is not so yet.
  uint32_t Parent;
};

Pool<Entry, Limit::Threads> Entries;
Relaxed<uint64_t> Started, Finished;
std::atomic<uint32_t> Live;

bool isLive(Phase In) { return In == Phase::Starting || In == Phase::Running; }

bool isDue(const Entry &Its, const ThreadState &T, uint64_t Count) {
  if (Its.Committed)
    return !Its.Children;
  return Its.FinishedAs + KeptIfJoined <= Count &&
         (Its.FinishedAs + KeptIfNot <= Count ||
          !T.Signalled.isExitAwaited(T.Time.thread()));
}

ThreadState *reuse() {
  const uint64_t Count = Finished;
  if (Count <= KeptIfJoined)
    return nullptr;
  for (uint32_t Slot = 1, Last = Entries.size(); Slot <= Last; ++Slot) {
    Entry &Its = Entries[Slot];
    ThreadState *T = threadAt(Slot, Phase::Finished);
    if (!T || !isDue(Its, *T, Count) ||
        !advance(*T, Phase::Finished, Phase::Preparing))
      continue;
    if (!Its.Committed.exchange(true)) {
      T->Signalled.forEachLeft(T->Time.thread(), commitAhead);
      if (Its.Parent)
        Entries[Its.Parent].Children.take();
    }
    if (!Its.Children) {
      forgetHistory(*T);
      unpinThread(T->Time.thread());
      return T;
    }
    Its.Now.store(Phase::Finished, std::memory_order_release);
  }
  return nullptr;
}

ThreadState *create() {
  if (Entries.size() + 1 >= capacity(Limit::Threads)) {
    reportLimit(Limit::Threads);
    return nullptr;
  }
  // Under a cap on address space, most of it is for the program's own stacks.
  if (rlimit Cap; getrlimit(RLIMIT_AS, &Cap) == 0 &&
                  Entries.size() * sizeof(ThreadState) > Cap.rlim_cur / 8) {
    reportLimit(Limit::Memory);
    return nullptr;
  }
  auto *T = static_cast<ThreadState *>(mapPages(sizeof(ThreadState)));
  if (!T)
    return nullptr;
  T->Slot = Entries.add();
  if (!T->Slot) {
    unmapPages(T, sizeof(ThreadState));
    return nullptr;
  }
  Entries[T->Slot].State = T;
  return T;
}

} // namespace

ThreadState *newThreadState(const ThreadState *Parent) {
  ThreadState *T = reuse();
  if (!T)
    T = create();
  if (!T)
    return nullptr;
  Entry &Its = Entries[T->Slot];
  Its.Committed = false;
  Its.Parent = Parent ? Parent->Slot : 0;
  if (Parent)
    Entries[Parent->Slot].Children.add(1);
  static_cast<BlankState &>(*T) = BlankState{};
  const uint64_t Number = Started.add(1);
  noteThread();
  T->start(newThreadId(), mix(Number, 1),
           Number < ThreadsWithOwnStacks ? Number + 1 : 0);
  T->Data.start(mix(Number, 2));
  return T;
}

bool advance(ThreadState &T, Phase From, Phase To) {
  Entry &Its = Entries[T.Slot];
  const ClassId Class = T.Class;
  if (To == Phase::Finished)
    Its.FinishedAs = Finished.add(1) + 1;
  if (!Its.Now.compare_exchange_strong(From, To, std::memory_order_acq_rel))
    return false;
  if (isLive(From) != isLive(To)) {
    const uint32_t Change = isLive(To) ? 1 : UINT32_MAX;
    Live.fetch_add(Change); // Seq_cst: see the watchdog's retirement.
    if (Class)
      TheGraph.Classes[Class].LiveThreads.add(Change);
  }
  return true;
}

uint32_t liveThreads() { return Live.load(); }

uint32_t threadSlots() { return Entries.size(); }

ThreadState *threadAt(uint32_t Slot, Phase In) {
  const Entry &Its = Entries[Slot];
  return Its.Now.load(std::memory_order_acquire) == In ? Its.State : nullptr;
}

} // namespace xrel
