//===- Signalling.h - The steps of releasing a crosslock --------*- C++ -*-===//
//
// What the models share. A release commits against the windows that are open,
// leaves a signal for the waits that will end or begin later, and starts a new
// stretch of its thread's time.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_PRIMITIVES_SIGNALLING_H
#define XREL_PRIMITIVES_SIGNALLING_H

#include "primitives/Resolve.h"

namespace xrel {

/// The thread's present, as a signal on \p On.
inline void describeSignal(const Context &T, const Resolved &On, Signal &Out) {
  T.describe(Out);
  Out.Object = On.Object;
  Out.Class = On.Identity.lockClass();
  Out.Use = On.How.has(Usage::Checked) ? On.How.use() : 0;
}

/// Commits \p Now against a wait or hold of another thread; see Window.
void commitToWindow(Context &T, const WindowStart &Open, const Signal &Now,
                    bool Served = false, Doubt Weakness = Doubt::None);

/// The commits that only the releaser can make: for the waiters of mode=strong,
/// for a wait that was skipped, and for the holder of a token.
void commitAtRelease(Context &T, const Crosslock &State, Signal &Now);

/// Commits \p Now and leaves it on the crosslock, in \p Own if that is known.
SignalSlot *leaveSignal(Context &T, Crosslock &State, Signal &Now,
                        SignalSlot *Own);

inline void beginSignal(Context &T, KnownChain &On) {
  T.beforeRecording();
  if (On.Seen != T.Recent.recentWaits() && On.What.How.has(Usage::Checked)) {
    On.Seen = T.Recent.recentWaits();
    T.Recent.addRelays(On.What.Object, On.What.Identity.lockClass());
  }
}

inline void endSignal(Context &T, const Resolved &On) {
  T.Recent.noteSignal(On.Identity.lockClass());
  T.publish();
}

template <typename Function>
[[gnu::noinline]] void replaceSignal(Context &T, KnownChain &On,
                                     uint64_t Digest, Function Amend) {
  Signal Now;
  describeSignal(T, On.What, Now);
  Amend(Now);
  On.Own = leaveSignal(T, *On.What.State, Now, Now.Ticket ? nullptr : On.Own);
  if (On.Own)
    On.Own->Digest = Digest;
}

/// Signals an event, where a thread's signal replaces its last. \p Amend adds
/// the model's own details to it, and \p Details changes whenever they may.
template <typename Function>
inline void signalEvent(Context &T, KnownChain &On, uint64_t Details,
                        Function Amend) {
  const Crosslock &State = *On.What.State;
  beginSignal(T, On);
  const uint64_t Digest = On.Key + On.Seen + T.Held.top().Chain + Details +
                          (uint64_t{T.Past.shape()} << 32) +
                          (uint64_t{T.Time.clockVersion()} << 2) +
                          static_cast<unsigned>(T.Task.earlier());
  if (On.Own && On.Own->Digest == Digest && !State.Blocked && !State.Skipped)
    On.Own->setTimes(T.Task.start(), T.Time.now());
  else
    replaceSignal(T, On, Digest, Amend);
  endSignal(T, On.What);
}

} // namespace xrel

#endif // XREL_PRIMITIVES_SIGNALLING_H
