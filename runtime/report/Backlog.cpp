//===- Backlog.cpp - Reports that wait for the symbolizer -----------------===//

#include "report/Backlog.h"

#include "report/Board.h"
#include "support/Output.h"
#include "support/Subprocess.h"
#include "support/Time.h"

#include <cerrno>
#include <csignal>
#include <ctime>
#include <fcntl.h>
#include <linux/futex.h>
#include <sched.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

namespace xrel {
namespace {

/// Longer than the symbolizer may stay silent.
constexpr uint64_t Patience = 60 * Second;

size_t jobsDone() {
  // Acquire: sees the answers that those jobs needed.
  return board().Done.load(std::memory_order_acquire);
}

pid_t newestHelper() {
  // Acquire: that helper has closed the program's files.
  return board().Newest.load(std::memory_order_acquire);
}

/// A helper from before the program dropped root cannot be signalled.
bool hasEnded(pid_t Helper) {
  return syscall(SYS_kill, Helper, 0) != 0 && errno == ESRCH;
}

void endTurn() {
  board().Turn.store(0, std::memory_order_release); // Hands the board on.
}

/// Returns false if the jobs have passed to a newer helper.
bool takeTurn(pid_t Self) {
  const uint64_t Start = now();
  for (; newestHelper() == Self; nap()) {
    // Acquire, both: sees what the last helper wrote.
    pid_t Holder = board().Turn.load(std::memory_order_acquire);
    if ((!Holder || hasEnded(Holder) || now() - Start > Patience) &&
        board().Turn.compare_exchange_strong(Holder, Self,
                                             std::memory_order_acquire)) {
      // A newer one may have had its turn since the test above.
      if (newestHelper() == Self)
        return true;
      endTurn();
    }
  }
  return false;
}

/// A lock of this kind conflicts with none that a program can take on a folder.
struct flock wholeFolder(short Type) {
  struct flock Range = {};
  Range.l_type = Type;
  return Range;
}

} // namespace

bool Backlog::delegate(const char *Folder) {
  if (!canStartProcess() || !openBoard())
    return false;
  if (!isDelegated())
    LastProgress = now();
  pid_t *Slot = Helpers.extend(1);
  const pid_t Process = getpid(), Before = newestHelper();
  // A debugger would take a child with no exit signal for a thread.
  const long Helper =
      Slot ? syscall(SYS_clone, CLONE_UNTRACED, 0, 0, 0, 0) : -1;
  if (Helper == 0)
    help(Process, Folder);
  if (Helper < 0) {
    Helpers.truncate(Helpers.size() - (Slot != nullptr));
    return false;
  }
  *Slot = static_cast<pid_t>(Helper);
  // Until then its copies of descriptors would keep open what the program
  // closes.
  const timespec Longest{1, 0};
  syscall(SYS_futex, &board().Newest, FUTEX_WAIT, Before, &Longest);
  return true;
}

void Backlog::help(pid_t Process, const char *Folder) {
  // The program's handlers must not run here, and what ends its process group
  // must not end this.
  const uint64_t All = UINT64_MAX;
  syscall(SYS_rt_sigprocmask, SIG_SETMASK, &All, nullptr, sizeof(All));
  syscall(SYS_setpgid, 0, 0);
  syscall(SYS_prctl, PR_SET_NAME, "xrel report");
  keepOnlyOutput(Process);
  const File Marked(Folder, O_RDONLY | O_DIRECTORY);
  struct flock Mark = wholeFolder(F_RDLCK);
  if (Marked)
    syscall(SYS_fcntl, Marked.descriptor(), F_OFD_SETLK, &Mark);

  const pid_t Self = getpid();
  board().Newest.store(Self, std::memory_order_release); // After the above.
  syscall(SYS_futex, &board().Newest, FUTEX_WAKE, 1);
  if (takeTurn(Self)) {
    runAll();
    endTurn();
  }
  vanish();
}

void Backlog::catchUp() {
  const size_t Done = std::min(jobsDone(), Jobs.size());
  if (Next < Done)
    LastProgress = now();
  for (Replaying = true; Next < Done; ++Next)
    Jobs[Next].Do(Jobs[Next].Captures);
  Replaying = false;
}

void Backlog::runAll() {
  catchUp();
  for (size_t Index = Next; Index < Jobs.size(); ++Index)
    Jobs[Index].Want(Jobs[Index].Captures);
  while (Next < Jobs.size()) {
    Jobs[Next].Do(Jobs[Next].Captures);
    board().Done.store(++Next, std::memory_order_release); // See jobsDone().
  }
}

bool Backlog::isDelegated() {
  catchUp();
  const bool Stuck = !Helpers.empty() && now() - LastProgress > Patience;
  const auto IsGone = [&](pid_t Helper) {
    if (syscall(SYS_wait4, Helper, nullptr, __WCLONE | WNOHANG, nullptr) != 0)
      return true;
    return Stuck && syscall(SYS_kill, Helper, SIGKILL) != 0;
  };
  Helpers.truncate(std::remove_if(Helpers.begin(), Helpers.end(), IsGone) -
                   Helpers.begin());
  return !Helpers.empty();
}

void Backlog::finish() {
  while (isDelegated())
    nap();
  runAll();
}

void Backlog::awaitHelper() {
  for (const uint64_t Start = now(); now() - Start < Patience; nap()) {
    siginfo_t Ended{};
    const pid_t Helper = newestHelper();
    if ((!Helper ||
         syscall(SYS_waitid, P_PID, Helper, &Ended,
                 WEXITED | WNOHANG | WNOWAIT | __WCLONE, nullptr) != 0 ||
         Ended.si_pid) &&
        Helper == newestHelper())
      return;
  }
}

void awaitWriters(const char *Folder) {
  const File Marked(Folder, O_RDONLY | O_DIRECTORY);
  for (const uint64_t Start = now(); now() - Start < Patience; nap()) {
    struct flock Mark = wholeFolder(F_WRLCK);
    if (syscall(SYS_fcntl, Marked.descriptor(), F_OFD_GETLK, &Mark) != 0 ||
        Mark.l_type == F_UNLCK)
      return;
  }
}

} // namespace xrel
