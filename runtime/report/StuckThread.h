//===- StuckThread.h - A thread in a hang, for the reporter -----*- C++ -*-===//

#ifndef XREL_REPORT_STUCKTHREAD_H
#define XREL_REPORT_STUCKTHREAD_H

#include "graph/Graph.h"

namespace xrel {

/// A thread, as reports introduce it.
struct ThreadLabel {
  ThreadId Id;   ///< 1 is the thread that loaded the runtime.
  ClassId Class; ///< Where it was made. Zero if that was not seen.
};

enum class ThreadIs : uint8_t {
  Waiting, ///< In a lock or wait that has a hook, and no time limit.
  Blocked, ///< In any other call that may last for ever.
  Asleep,  ///< In a sleep, a poll or a timed wait.
  Running,
};

/// What has become of the holder of a lock.
enum class Holder : uint8_t { Present, Exited, LostInFork, OtherProcess };

enum class Verdict : uint8_t { Stall, Deadlock, Timeout };

struct UsedObject {
  const void *Address = nullptr;
  UseId Use = 0;
};

struct StuckThread {
  ThreadLabel Thread = {};
  ThreadIs State = ThreadIs::Waiting;
  Span<const UsedObject> Holds; ///< Outermost first.
  /// Unless it is Waiting, this is any thread's use of the object, or nothing.
  UsedObject Awaits;
  /// The mutex, by its holder's use, if that is what holds up a condition wait.
  UsedObject Retakes;
  const Stack *Trace = nullptr; ///< Where it is now. Null if that is at Awaits.
  const char *Call = "";        ///< What it is in, unless it is Waiting.
  ThreadId WaitsFor = 0; ///< The lock's holder or the joined thread, if known.
  Holder Fate = Holder::Present;
};

} // namespace xrel

#endif // XREL_REPORT_STUCKTHREAD_H
