//===- Thread.h - Spawning and joining threads ------------------*- C++ -*-===//
//
// A thread is an event, known by its pthread_t, that it signals as it ends. Its
// start is a signal too, which it alone receives.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_PRIMITIVES_THREAD_H
#define XREL_PRIMITIVES_THREAD_H

#include "data/Order.h"
#include "primitives/Event.h"

namespace xrel {

class Thread : public Event {
public:
  /// \p Child, which has not started, comes after all that \p Parent has done.
  static void spawn(Context &Parent, Context &Child) {
    learnDeferred(Parent);
    Parent.beforeRecording();
    Signal Start;
    Parent.describe(Start);
    Child.Spawn.writeOwned(Start, Start.bytes());
    Child.learn(Start);
    Child.Time.tick();
    Parent.publish();
  }

  /// Makes \p Handle stand for \p Started, which has not ended.
  static void file(uintptr_t Handle, const Context &Started, Label Identity) {
    ObjectRecord *Record = findOrAddObject(toPointer(Handle));
    if (!Record)
      return;
    Crosslock::endLife(*Record);
    Record->Birth = Started.Spawn.peek(offsetof(Signal, At));
    Record->LabelWord = Identity.with(Label::Used).bits();
    Crosslock::of(*Record, Kind::Thread, 0);
  }

  void signal(const Call &C, uint32_t) {
    settleData(C.T);
    KnownChain &On = resolve(C);
    if (!On.What.State)
      return;
    signalEvent(C.T, On, 0, [](Signal &Now) {
      Now.Earlier = EarlierTasks::Count; // No other worker can exit for it.
    });
    if (On.Own)
      C.T.Signalled.setExit(*On.Own);
  }

  void beginWait(const Call &C, const void *Lock) {
    startBlocking(C, prepare(C, Lock, false));
  }

  void endWait(const Call &C, bool Succeeded) {
    const Wait *W = popWait(C);
    if (!W)
      return;
    if (Succeeded) {
      joined(C.T, *W);
      // A thread that uninstrumented code started may have been seen only
      // since.
      if (const Wait Late(C.Object, C.Path, resolve(C).What);
          Late.On.State != W->On.State)
        joined(C.T, Late);
    }
    finishWait(C, *W);
  }

  void poll(const Call &C) {
    if (Crosslock *State = pollWith(C, false))
      State->dropSignals();
  }

private:
  static void joined(Context &T, const Wait &W) {
    if (!W.On.State)
      return;
    const News Found = findNews(T, W);
    wake(T, W, Found, Found.First, true);
    if (W.Pinned)
      W.On.State->dropSignals(); // A thread is joined only once.
  }
};

} // namespace xrel

#endif // XREL_PRIMITIVES_THREAD_H
