//===- Backlog.h - Reports that wait for the symbolizer ---------*- C++ -*-===//
//
// The symbolizer is slow, and a reporting thread may hold the program's locks.
// So the thread only adds a job and forks a helper, which does it on its copy
// of the process. A helper outlives a process that crashes or is killed. It is
// no thread, and having no exit signal it is hidden from wait() and SIGCHLD.
//
// Every copy runs every job, in order, and so reaches the same state. The first
// to run a job gives it its effect on the outside and leaves the symbolizer's
// answers on the Board; for the others it is a quick replay. That is how the
// process learns what was suppressed and which status to exit with. Helpers
// take turns, and one that is still waiting leaves its jobs to a newer one.
// What a dead helper left undone, the next one or the process does.
//
// For one thread at a time, under a SignalShield. All-zero memory is empty.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_REPORT_BACKLOG_H
#define XREL_REPORT_BACKLOG_H

#include "support/Vector.h"

#include <cstdint>
#include <new>
#include <sys/types.h>

namespace xrel {

class Backlog {
public:
  /// Keeps copies of two functions for good. \p Want tells the symbolizer what
  /// \p Do will ask, so that one run serves many jobs. Returns the job's
  /// number, from 1, or 0 if memory has run out.
  template <typename Wanter, typename Doer> size_t add(Wanter Want, Doer Do) {
    struct Both {
      Wanter Want;
      Doer Do;
    };
    void *Memory = allocate<Both>();
    Job *New = Memory ? Jobs.extend(1) : nullptr;
    if (!New)
      return 0;
    *New = {new (Memory) Both{Want, Do},
            [](void *Its) { static_cast<Both *>(Its)->Want(); },
            [](void *Its) { static_cast<Both *>(Its)->Do(); }};
    return Jobs.size();
  }

  /// Starts a helper for the jobs so far, or returns false. Until it ends, it
  /// marks \p Folder, unless that is empty, for awaitWriters().
  bool delegate(const char *Folder);

  /// Replays the jobs that helpers have done. Never waits.
  void catchUp();

  /// Whether a helper is still at work. Gives up on those that are stuck.
  bool isDelegated();

  /// Waits for the helpers, and does what they have left.
  void finish();

  bool hasRun(size_t Number) const { return Number <= Next; }

  /// Whether the running job has had its effect, and must only update state.
  bool isReplaying() const { return Replaying; }

  /// Gives the newest helper time to finish. Changes nothing, and so may be
  /// called at any time, also from a signal handler.
  static void awaitHelper();

private:
  struct Job {
    void *Captures;
    void (*Want)(void *);
    void (*Do)(void *);
  };

  void runAll();
  [[noreturn]] void help(pid_t Process, const char *Folder);

  LastingVector<Job> Jobs;
  LastingVector<pid_t> Helpers; ///< Those not yet reaped.
  size_t Next = 0;              ///< How many jobs this copy has run.
  uint64_t LastProgress = 0;
  bool Replaying = false;
};

/// Gives the helpers of all processes time to write their graphs in \p Folder.
void awaitWriters(const char *Folder);

} // namespace xrel

#endif // XREL_REPORT_BACKLOG_H
