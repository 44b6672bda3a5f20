//===- Context.h - One thread, as the algorithm sees it ---------*- C++ -*-===//
//
// Each member is a part with a contract of its own, and is changed only through
// that part's functions, by the thread itself. Other threads read the history
// and the spawn. Contexts are reused but never unmapped, so such a reader
// checks that the thread is still the one that it means.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_CROSSRELEASE_CONTEXT_H
#define XREL_CROSSRELEASE_CONTEXT_H

#include "cache/CommitCache.h"
#include "cache/PathCache.h"
#include "classes/Operation.h"
#include "crossrelease/Blockage.h"
#include "crossrelease/Claims.h"
#include "crossrelease/History.h"
#include "crossrelease/Signal.h"
#include "crossrelease/Waits.h"
#include "object/Owner.h"
#include "order/Solo.h"
#include "order/Turns.h"

namespace xrel {

/// See primitives/Polls.h.
struct Serving {
  uint32_t Depth;
  Kind Primitive;
};

/// The parts that start as zero.
struct BlankContext {
  Timeline Time;
  Tasks Task;
  Turns Recent;
  Blockage Blocked;
  WaitStack Waits;
  Handovers Handed;
  Claims Claimed;
  SignalLog Signalled;
  Serving Serves;
  Owner Self;
  Relaxed<ClassId> Class; ///< Where the thread was made. Zero if not seen.
};

struct Context : BlankContext {
  Namer Names;
  SeqCell<Signal>
      Spawn; ///< The signal that started the thread, if it was seen.
  CommitCache Commits;
  PathCache Paths;
  ChainCache Chains;
  History Past;
  HeldLocks Held;

  /// Makes this the context of a new thread. Threads with the same \p PathSalt
  /// share stacks.
  void start(ThreadId Thread, uint64_t Seed, uint64_t PathSalt);

  /// The context that \p Thread last had, or another, or null.
  static const Context *of(ThreadId Thread);

  /// Must come before anything that is stamped with the thread's time.
  void beforeRecording() {
    if (XREL_UNLIKELY(Handed.isPending() || Solo::isAlone(Time) ||
                      (!Held.empty() && Held.outermost(1)[0].how().time() <=
                                            Time.lastPublished().time())))
      catchUp();
  }

  /// Describes the thread's present for others to learn from. It must then
  /// publish().
  void describe(Signal &Out) const;
  void publish() {
    Time.publish();
    Names.Serials.publish();
  }

  /// Learns all that came before \p From.
  void learn(const Signal &From) {
    Time.learn(From.At, From.Known);
    if (From.By && From.By != this)
      Handed.expect(Time, From.By->Handed, From.At, From.Across);
  }

private:
  void catchUp();
};

inline bool Signal::isGone() const {
  return !By || By->Time.thread() != At.thread();
}

/// An operation, and the thread that does it.
struct Call : Operation {
  Context &T;
  bool Ignored; ///< It lies in a region that the user has excluded.

  /// What the fast path gives to a function that it calls only now and then, so
  /// that the original can stay in registers.
  Call copy() const { return on(Object, Primitive); }

  /// The same call, acting on another object, or told apart by its path.
  Call on(const void *Other, Kind Its, uint64_t PathChange = 0) const {
    return {{Names, Other, Its, Where, From, Path ^ PathChange}, T, Ignored};
  }
};

} // namespace xrel

#endif // XREL_CROSSRELEASE_CONTEXT_H
