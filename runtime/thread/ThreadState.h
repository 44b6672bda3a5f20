//===- ThreadState.h - Everything that one thread keeps ---------*- C++ -*-===//
//
// Its context in the algorithm, an object of each primitive's model, and what
// the hooks and the registry need. States are reused but never unmapped.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_THREAD_THREADSTATE_H
#define XREL_THREAD_THREADSTATE_H

#include "primitives/Annotated.h"
#include "primitives/Barrier.h"
#include "primitives/Condition.h"
#include "primitives/Future.h"
#include "primitives/Latch.h"
#include "primitives/Semaphore.h"
#include "primitives/Thread.h"
#include "thread/Nesting.h"
#include "thread/StartGate.h"

#include <tuple>

namespace xrel {

struct ThreadState;

/// A thread's creation and end. For thread/Lifecycle.h.
struct Life {
  Relaxed<uint64_t> Identity;  ///< The Label of its pthread_t.
  Relaxed<bool> Filed;         ///< A join can find it by that.
  Relaxed<const void *> Token; ///< Until it starts: see abi::Op::Spawn.
  Relaxed<uintptr_t> Handle;   ///< Its pthread_t, once known.
  ThreadState *Child;          ///< The one that it is creating.
  ThreadId ChildId;
  void *(*Routine)(void *);
  void *Argument;
  uint32_t ExitRounds;
};

/// For hooks/Intercept.h: the object that a hook has just dealt with, and the
/// one that an interceptor has.
struct Interceptions {
  const void *Announced, *Intercepted;
};

/// The parts that start as zero.
struct BlankState {
  Nesting Depth;
  Interceptions Seen;
  Life Lives;
  std::tuple<Annotated, Barrier, Condition, Event, Future, Latch, LockAll,
             Semaphore, Thread>
      Models;
};

struct ThreadSlot {
  uint32_t Slot; ///< In the registry.
  StartGate Gate;
};

struct ThreadState : BlankState, ThreadSlot, DataContext {
  template <typename Model> Model &model() { return std::get<Model>(Models); }
};

/// The calling thread's state. Null before its first hook and after its end.
[[gnu::visibility("hidden")]] extern __thread ThreadState *CurrentThread;

} // namespace xrel

#endif // XREL_THREAD_THREADSTATE_H
