//===- Tasks.h - Work items of thread pools ---------------------*- C++ -*-===//
//
// What a worker did for one task does not hold up the next if another worker
// could take that one. With a single worker it does. Marked tasks drop the
// earlier history; a pool that is only recognized by its idle wait keeps it as
// evidence for a warning.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_ORDER_TASKS_H
#define XREL_ORDER_TASKS_H

#include "order/Timeline.h"
#include "support/Hash.h"

namespace xrel {

/// How far a signal depends on what its thread did before its current task.
enum class EarlierTasks : uint8_t { Count, Weak, Skip };

/// A step in the work of a thread that a library's pool has recruited.
enum class Shift : uint8_t {
  First, ///< It begins its first task for this pool.
  Next,  ///< It begins another.
  All,   ///< Its signals now depend on all of those.
};

/// The call paths by which threads wait for work on one event. Lock-free. Of
/// two threads that come first at once, one is only seen at its next wait.
class IdleWaits {
public:
  void clear() {
    for (Relaxed<uint64_t> &Each : Paths)
      Each = 0;
  }

  /// Whether another thread has also waited here by \p Path.
  bool isShared(uint32_t Path, ThreadId Thread) {
    const uint64_t Mine = uint64_t{Path} << 32 | Thread;
    const uint64_t Many = Mine | UINT32_MAX;
    for (Relaxed<uint64_t> &Each : Paths) {
      const uint64_t Old = Each;
      if (Old == Mine || Old == Many)
        return Old == Many;
      if (!Old || Old >> 32 == Path) {
        Each = Old ? Many : Mine;
        return Old;
      }
    }
    return false;
  }

private:
  Relaxed<uint64_t> Paths[3]; ///< Path and thread, or path and all ones.
};

class Tasks {
public:
  /// When the current task began, and what to make of the history before it.
  uint64_t start() const { return Start; }
  EarlierTasks earlier() const { return Earlier; }

  /// Around a marked task. \p HasSiblings says that other live threads were
  /// made where this one was, which makes a pool if there is no idle wait to go
  /// by.
  void begin(Timeline &Time, bool HasSiblings) {
    if (Depth++)
      return;
    if (IdleOn ? IdleOn->isShared(IdlePath, Time.thread())
               : HasRun && HasSiblings)
      startTask(Time, EarlierTasks::Skip);
    HasRun = true;
  }
  void end() {
    if (!Depth)
      return;
    --Depth;
    if (!Depth && !IdleOn)
      Earlier = EarlierTasks::Count;
  }

  /// The thread was given this work for being idle, or a new one would have
  /// been made. So not even a barrier waits for its past.
  void recruit(Timeline &Time, Shift Which) {
    startTask(Time, EarlierTasks::Skip);
    if (Which == Shift::First)
      Recruited = Start;
    else if (Which == Shift::All)
      Start = Recruited;
    IsRecruit = true;
  }
  bool isRecruit() const { return IsRecruit; }

  /// The thread waits on an event that could bring work. \p Path is the same in
  /// every thread that runs the same code.
  void idle(Timeline &Time, IdleWaits &On, uint32_t Path) {
    if (Depth)
      return;
    IdleOn = &On;
    IdlePath = Path;
    if (!On.isShared(Path, Time.thread()))
      return;
    // Only a wait that the thread comes back to is the head of a loop.
    const uint64_t Key = toInteger(&On) ^ uint64_t { Path } << 32;
    if (Loops[0] == Key || Loops[1] == Key)
      return startTask(Time, EarlierTasks::Weak);
    Loops[1] = Loops[0];
    Loops[0] = Key;
  }

  /// The thread is back at the wait at which idle() last started a task.
  void idleAgain(Timeline &Time) {
    if (!Depth)
      startTask(Time, EarlierTasks::Weak);
  }

private:
  void startTask(Timeline &Time, EarlierTasks Before) {
    Time.tick();
    Start = Time.time();
    Earlier = Before;
    IsRecruit = false;
  }

  uint64_t Start, Recruited;
  IdleWaits *IdleOn; ///< Where it last waited between tasks, and by which path.
  uint32_t IdlePath;
  uint32_t Depth;
  uint64_t Loops[2];
  EarlierTasks Earlier;
  bool HasRun, IsRecruit;
};

} // namespace xrel

#endif // XREL_ORDER_TASKS_H
