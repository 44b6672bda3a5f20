//===- Wakers.h - The signals that ended a wait -----------------*- C++ -*-===//

#ifndef XREL_THREAD_WAKERS_H
#define XREL_THREAD_WAKERS_H

#include "support/Options.h"
#include "thread/Commit.h"
#include "thread/Handover.h"
#include "thread/Polls.h"
#include "thread/Registry.h"

namespace xrel {

inline ObjectId monitorOf(const Wait &W) {
  return W.Retakes ? W.Dropped.object() : 0;
}

inline bool isStrong() { return options().Detection == Mode::Strong; }

inline bool isNews(const ThreadState &T, const Wait &W, const Note &Left) {
  return !T.knows(Left.at()) &&
         (W.On.Primitive != Kind::Barrier || Left.ticket() == T.LastPhase);
}

/// The signals that ended a wait, as they are gathered.
class Wakers {
public:
  Wakers(ThreadState &T, const Wait &W) : T(T), W(W) {}

  void add(const Signal &By) {
    if (W.Blocks && !isStrong())
      commit(T, W.On, By,
             {T.now(), T.Known, W.Generation, Doubt::None, T.held(), false,
              monitorOf(W)});
    if (T.HasDebts && W.Blocks && !isStrong())
      collectDebts(T, W, By);
    if (Count++) {
      All.Known.learn(By.Known, T.Id);
      All.Known.learn(By.At);
    } else {
      std::memcpy(&All, &By, By.bytes());
    }
    expectHandovers(T, By);
    if (W.On.Primitive == Kind::Thread)
      markJoined(By.Thread, By.At.thread());
  }

  void addNotes() {
    W.On.State->markRead();
    W.On.State->forEachNote([&](const Note &Left) {
      if (!isNews(T, W, Left))
        return;
      Signal By;
      if (Left.read(By))
        add(By);
      else
        T.learn(Left.at()); // It is being replaced by a later one.
    });
  }

  /// A point after which the wait is known not to block.
  Stamp over() const {
    if (W.On.Primitive == Kind::Barrier)
      return {T.Id, T.LastSignalTime};
    return Count == 1 || (Count && W.On.Primitive != Kind::Latch) ? All.At
                                                                  : Stamp{};
  }

  bool any() const { return Count; }

  void learn() {
    if (Count)
      T.learn(All);
  }

private:
  ThreadState &T;
  const Wait &W;
  unsigned Count = 0;
  Signal All;
};

} // namespace xrel

#endif // XREL_THREAD_WAKERS_H
