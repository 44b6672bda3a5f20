//===- Kernel.cpp - What the kernel knows of threads ----------------------===//

#include "hang/Kernel.h"

#include "support/Hash.h"
#include "support/Signals.h"
#include "support/Strings.h"
#include "support/System.h"
#include "support/Time.h"

#include <cerrno>
#include <climits>
#include <csignal>
#include <cstdio>
#include <ctime>
#include <dirent.h>
#include <fcntl.h>
#include <linux/futex.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

namespace xrel {
namespace {

using std::string_view;

/// FUTEX_LOCK_PI2, which older headers lack.
constexpr uint64_t LockInheritOnClock = 13;

struct TaskPath {
  /// With no \p Thread, the folder of all threads.
  explicit TaskPath(pid_t Process, pid_t Thread = 0, const char *Name = "") {
    const int Size =
        Process ? std::snprintf(Path, sizeof(Path), "/proc/%d/task", Process)
                : std::snprintf(Path, sizeof(Path), "/proc/self/task");
    if (Thread)
      std::snprintf(Path + Size, sizeof(Path) - Size, "/%d/%s", Thread, Name);
  }
  char Path[64];
};

/// The start of one of a thread's files. Empty, with errno set, on failure.
class TaskFile {
public:
  TaskFile(pid_t Process, pid_t Thread, const char *Name) {
    const File In(TaskPath(Process, Thread, Name).Path, O_RDONLY);
    if (In)
      Size = std::max(syscall(SYS_read, In.descriptor(), Bytes, sizeof(Bytes)),
                      long{0});
  }
  string_view view() const { return {Bytes, Size}; }

private:
  char Bytes[256];
  size_t Size = 0;
};

string_view statusField(string_view Status, string_view Label) {
  string_view Rest =
      dropFront(dropFront(Status, Status.find(Label)), Label.size());
  return nextField(Rest, '\n');
}

/// The name of the kernel function in which a thread sleeps is not protected
/// as its system call is.
Activity vagueActivityOf(pid_t Thread, pid_t Process) {
  const TaskFile Stat(Process, Thread, "stat");
  if (contains(Stat.view(), ") Z "))
    return {Activity::Exited};
  const TaskFile Channel(Process, Thread, "wchan");
  const string_view In = Channel.view();
  return {In.size() <= 1 ? Activity::Running
          : contains(In, "futex") || contains(In, "rt_mutex") ? Activity::Futex
          : contains(In, "nanosleep")                         ? Activity::Timed
          : contains(In, "poll")                              ? Activity::Paused
                                 : Activity::Outside,
          true};
}

} // namespace

Activity activityInCall(uint64_t Number, const uint64_t *Arguments) {
  if (Number == SYS_nanosleep || Number == SYS_clock_nanosleep)
    return {Activity::Timed, false, false, 0,
            Arguments[Number == SYS_nanosleep ? 0 : 2]};
  if (Number == SYS_restart_syscall)
    return {Activity::Timed};
  if (Number == SYS_ppoll && !Arguments[1])
    return {Activity::Paused};
  const uint64_t Command = Arguments[1] & 0x7f;
  if (Number != SYS_futex ||
      (Command != FUTEX_WAIT && Command != FUTEX_WAIT_BITSET &&
       Command != FUTEX_LOCK_PI && Command != LockInheritOnClock))
    return {Activity::Outside};
  return {Arguments[3] ? Activity::Timed : Activity::Futex, false,
          (Arguments[1] & FUTEX_PRIVATE_FLAG) != 0, Arguments[0], Arguments[3]};
}

Activity activityOf(pid_t Thread, pid_t Process) {
  errno = 0;
  const TaskFile Call(Process, Thread, "syscall");
  string_view Rest = Call.view();
  if (Rest.empty() && (errno == EACCES || errno == EPERM))
    return vagueActivityOf(Thread, Process);
  // Outside any system call, and with no stack pointer.
  if (startsWith(Rest, "-1 0x0 "))
    return {Activity::Exited};
  uint64_t Number = 0, Fields[7]; // Six arguments, then the stack pointer.
  if (!parseNumber(nextField(Rest, ' '), Number))
    return {};
  for (uint64_t &Field : Fields)
    if (!parseNumber<16>(dropFront(nextField(Rest, ' '), 2), Field))
      return {};
  Activity Found = activityInCall(Number, Fields);
  Found.StackPointer = Fields[6];
  return Found;
}

Switches switchesOf(pid_t Thread) {
  Text Status;
  Switches Found;
  Found.Asleep =
      readFile(TaskPath(0, Thread, "status").Path, Status, SIZE_MAX) &&
      parseNumber(statusField(Status.view(), "\nvoluntary_ctxt_switches:\t"),
                  Found.Voluntary) &&
      parseNumber(statusField(Status.view(), "\nnonvoluntary_ctxt_switches:\t"),
                  Found.Forced) &&
      startsWith(statusField(Status.view(), "\nState:\t"), "S");
  return Found;
}

uint64_t processorTime(pid_t Thread) {
  // The kernel's number for a thread's scheduler clock.
  return now(static_cast<clockid_t>(~static_cast<uint32_t>(Thread) << 3 | 6));
}

bool listThreads(Vector<pid_t> &Into, pid_t Process) {
  const File Folder(TaskPath(Process).Path, O_RDONLY | O_DIRECTORY);
  const size_t Before = Into.size();
  alignas(dirent64) char Entries[1024];
  for (long Size; Folder && (Size = syscall(SYS_getdents64, Folder.descriptor(),
                                            Entries, sizeof(Entries))) > 0;)
    for (long At = 0; At < Size;) {
      const auto *Entry = reinterpret_cast<const dirent64 *>(Entries + At);
      if (uint32_t Thread = 0; parseNumber(Entry->d_name, Thread))
        Into.push_back(static_cast<pid_t>(Thread));
      At += Entry->d_reclen;
    }
  // The folder has a link for each thread, besides "." and "..".
  struct stat Status;
  return Folder && syscall(SYS_fstat, Folder.descriptor(), &Status) == 0 &&
         Status.st_nlink - 2 == Into.size() - Before;
}

bool isRuntimeThread(pid_t Thread, pid_t Process) {
  return startsWith(TaskFile(Process, Thread, "comm").view(), "xrel ");
}

bool hasSignalHandlers() {
  for (int Number = 1; Number < NSIG; ++Number) {
    if (SynchronousSignals & signalBit(Number)) // A stuck thread raises none.
      continue;
    struct sigaction Action = {};
    if (sigaction(Number, nullptr, &Action) == 0 &&
        Action.sa_handler != SIG_DFL && Action.sa_handler != SIG_IGN)
      return true;
  }
  return false;
}

} // namespace xrel
