//===- Fork.cpp - What the child of a fork holds --------------------------===//

#include "thread/Fork.h"

#include "hang/Kernel.h"
#include "object/Glibc.h"
#include "support/Memory.h"
#include "support/Probe.h"
#include "thread/Checker.h"
#include "thread/HeldLocks.h"

#include <unistd.h>

namespace xrel {
namespace {

struct FormerTid {
  pid_t Tid;
  const FormerTid *Earlier;
};

/// Those of the one thread that came through the last fork. Written only while
/// that thread is alone.
const FormerTid *FormerTids;

bool staysWithParent(const HeldLock &Entry) {
  const void *Lock = Entry.Address;
  switch (TheGraph.Uses[Entry.use()].Primitive) {
  case Kind::Once:
  case Kind::Callback:
    return false;
  case Kind::Mutex:
    if (isMapped(Lock) && !glibc::Mutex(Lock).isProcessShared())
      return false;
    break;
  case Kind::RwLock:
    if (isMapped(Lock) && !glibc::RwLock(Lock).isProcessShared())
      return false;
    break;
  default:
    break;
  }
  return liesInSharedMemory(Lock);
}

} // namespace

void surviveFork(ThreadState &T) {
  if (auto *Last = allocate<FormerTid>()) {
    *Last = {T.Tid, T.TidBeforeFork ? FormerTids : nullptr};
    FormerTids = Last;
  }
  T.TidBeforeFork = T.Tid;
  T.Tid = gettid();
  // Each lock is looked at afresh, since its holder may be gone.
  T.Held[0].Chain = mix(T.Held[0].Chain, 0);
  for (HeldLock *Entry = T.Top; Entry != T.Held; --Entry)
    if (staysWithParent(*Entry)) {
      remove(T, *Entry);
      T.Incomplete = true; // The child may yet release it for the parent.
    }
}

bool isFormerTid(const ThreadState &T, pid_t Tid) {
  if (T.TidBeforeFork)
    for (const FormerTid *Each = FormerTids; Each; Each = Each->Earlier)
      if (Each->Tid == Tid)
        return true;
  return false;
}

bool hasForked() { return FormerTids; }

} // namespace xrel
