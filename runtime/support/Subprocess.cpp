//===- Subprocess.cpp - Running a program, unnoticed ----------------------===//
//
// A child that calls execve always raises SIGCHLD when it ends, and wait() can
// reap it. So the program is a grandchild. Its parent, the go-between, never
// calls execve and has no exit signal, which hides it from both. It shares our
// memory while the calling thread is suspended, but has its own descriptors.
//
//===----------------------------------------------------------------------===//

#include "support/Subprocess.h"

#include "support/Strings.h"

#include <cerrno>
#include <csignal>
#include <fcntl.h>
#include <poll.h>
#include <sched.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

// clone() by the name that the sanitizers do not take for a fork.
extern "C" int __clone(int (*Function)(void *), void *Stack, int Flags,
                       void *Argument, ...);

namespace xrel {
namespace {

constexpr size_t StackSize = size_t{64} << 10;
/// The go-between closes everything first, so a socket pair gets these.
constexpr int OurEnd = 0, TheirEnd = 1;

struct Job {
  const Command &What;
  Text &Output;
  char *ProgramStack;
  bool Succeeded;
};

/// Never returns to balance a sanitizer's shadow stack, which it shares.
[[gnu::no_sanitize_thread]] int startProgram(void *Argument) {
  const Command &What = static_cast<Job *>(Argument)->What;
  syscall(SYS_dup3, TheirEnd, STDIN_FILENO, 0);
  syscall(SYS_openat, AT_FDCWD, "/dev/null", O_WRONLY); // Becomes stderr.
  syscall(SYS_execve, What.Arguments[0], What.Arguments, What.Environment);
  return 127;
}

/// Feeds the program and drains it. Returns whether it closed its end in time.
bool converse(const Command &What, Text &Output) {
  constexpr size_t Block = size_t{16} << 10;
  std::string_view Input = What.Input;
  for (;;) {
    if (Input.empty())
      syscall(SYS_shutdown, OurEnd, SHUT_WR);
    pollfd Socket = {OurEnd, POLLIN, 0};
    Socket.events |= Input.empty() ? 0 : POLLOUT;
    timespec Patience = {What.Patience, 0};
    if (syscall(SYS_ppoll, &Socket, 1, &Patience, nullptr, 0) <= 0)
      return false;
    if (Socket.revents == POLLOUT) {
      const long Sent = syscall(SYS_sendto, OurEnd, Input.data(), Input.size(),
                                MSG_DONTWAIT | MSG_NOSIGNAL, nullptr, 0);
      if (Sent < 0 && errno != EAGAIN)
        return false;
      Input = dropFront(Input, std::max(Sent, 0L));
      continue;
    }
    const size_t Size = Output.size();
    char *Room = Output.extend(Block);
    const long Got = Room ? syscall(SYS_read, OurEnd, Room, Block) : -1;
    Output.truncate(Size + std::max(Got, 0L));
    if (Got <= 0)
      return Got == 0;
  }
}

/// Gives the program a second to end, then kills it. Returns its status.
int reap(int Program, bool Finished) {
  const uint64_t ChildSignal = uint64_t{1} << (SIGCHLD - 1);
  const timespec Grace = {Finished ? 1 : 0, 0};
  syscall(SYS_rt_sigtimedwait, &ChildSignal, nullptr, &Grace, 8);
  syscall(SYS_kill, Program, SIGKILL);
  int Status = -1;
  syscall(SYS_wait4, Program, &Status, 0, nullptr);
  return Status;
}

int goBetween(void *Argument) {
  Job &Work = *static_cast<Job *>(Argument);
  if (syscall(SYS_close_range, 0, ~0U, 0) != 0)
    for (int Descriptor = 0; Descriptor < 4096; ++Descriptor)
      syscall(SYS_close, Descriptor);
  // If SIGCHLD were ignored, the program's status would be lost.
  const uint64_t DefaultAction[4] = {};
  syscall(SYS_rt_sigaction, SIGCHLD, DefaultAction, nullptr, 8);

  int Ends[2];
  if (syscall(SYS_socketpair, AF_UNIX, SOCK_STREAM, 0, Ends) != 0)
    return 0;
  const int Program = __clone(startProgram, Work.ProgramStack,
                              CLONE_VM | CLONE_VFORK | SIGCHLD, &Work);
  if (Program < 0)
    return 0;
  syscall(SYS_close, TheirEnd);
  const bool Finished = converse(Work.What, Work.Output);
  Work.Succeeded = reap(Program, Finished) == 0 && Finished;
  return 0;
}

} // namespace

bool runCommand(const Command &What, Text &Output) {
  char *Stacks = static_cast<char *>(mapPages(2 * StackSize));
  if (!Stacks)
    return false;
  Job Work = {What, Output, Stacks + StackSize, false};
  const int Child =
      __clone(goBetween, Stacks + 2 * StackSize, CLONE_VM | CLONE_VFORK, &Work);
  if (Child > 0)
    syscall(SYS_wait4, Child, nullptr, __WCLONE, nullptr);
  unmapPages(Stacks, 2 * StackSize);
  return Work.Succeeded;
}

} // namespace xrel
