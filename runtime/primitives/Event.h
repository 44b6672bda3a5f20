//===- Event.h - Events: the simplest crosslock -----------------*- C++ -*-===//
//
// A wait depends on every signal that its thread has not known of, and then
// comes after them all. This is the model of an annotated event, of an atomic
// that is waited on, and of a declared ordering, which only orders.
//
// It also lists the operations that every crosslock's model has, one for each
// abi::Op. The others derive from it and hide those in which they differ. A
// thread has one object of each model, for what that needs to keep.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_PRIMITIVES_EVENT_H
#define XREL_PRIMITIVES_EVENT_H

#include "primitives/Lifetime.h"
#include "primitives/Signalling.h"
#include "primitives/Waiting.h"

namespace xrel {

class Event {
public:
  /// \p Count is a semaphore's or barrier's.
  void init(const Call &C, uint64_t /*Count*/) { beginLife(C); }

  void signal(const Call &C, uint32_t /*Count*/) {
    if (KnownChain &On = resolve(C); On.What.State)
      signalEvent(C.T, On, C.T.Serves.Depth, [](Signal &) {});
  }

  /// \p Lock is the one that the wait gives up meanwhile, or null.
  void beginWait(const Call &C, const void *Lock) {
    startBlocking(C, prepare(C, Lock, true));
  }

  void endWait(const Call &C, bool Succeeded) {
    endWith(C, Succeeded, [](const Wait &, News Found) { return Found.First; });
  }

  /// Control reached a wait, under \p Lock, that did not have to run.
  void skipWait(const Call &C, const void *Lock) { skip(C, resolve(C), Lock); }

  /// A poll succeeded. It orders threads, but adds no edge.
  void poll(const Call &C) { pollWith(C, true); }

  /// The caller could wait here, though it does not now.
  void mayWait(const Call &C);

protected:
  /// Pushes the wait, and takes \p Lock off the held stack.
  static Wait &prepare(const Call &C, const void *Lock, bool BringsWork) {
    return prepare(C, Lock ? C.T.Held.find(Lock) : nullptr, BringsWork);
  }
  static Wait &prepare(const Call &C, const HeldLock *Lock, bool BringsWork) {
    const Resolved &On = resolve(C).What;
    noteWait(C, On, BringsWork);
    Wait &W = pushWait(C, On);
    dropLock(C.T, W, Lock);
    W.Retakes = W.Drops;
    W.Pinned = On.State && On.State->addWaiter();
    if (!W.Pinned)
      W.On = {};
    return W;
  }

  /// \p Over gives the point after which the wait is known not to block.
  /// Returns the wait's record.
  template <typename Function>
  static const Wait *endWith(const Call &C, bool Succeeded, Function Over) {
    const Wait *W = popWait(C);
    if (!W)
      return nullptr;
    if (W->On.State && Succeeded) {
      const News Found = findNews(C.T, *W);
      wake(C.T, *W, Found, Over(*W, Found), true);
    }
    finishWait(C, *W);
    return W;
  }

  static void skip(const Call &C, KnownChain &On, const void *Lock) {
    if (!On.What.State)
      return;
    noteWait(C, On.What, true);
    // Under no other lock, and with no new signal, there is nothing to record.
    const HeldSpan Held = C.T.Held.all();
    const uint64_t Signals = On.What.State->signalSum();
    if (On.Seen == Signals && Held.Size == 1 && Held[0].Address == Lock &&
        !isStrong())
      return;
    On.Seen = Signals;
    recordSkip(C.copy(), On.What, Lock);
  }

  /// Returns the crosslock's state.
  static Crosslock *pollWith(const Call &C, bool BringsWork);

private:
  static void recordSkip(const Call &C, const Resolved &On, const void *Lock);
};

} // namespace xrel

#endif // XREL_PRIMITIVES_EVENT_H
