//===- Subprocess.cpp - Questioning another program, unnoticed ------------===//
//
// A child that calls execve always raises SIGCHLD when it ends, and wait() can
// reap it. So the program is a grandchild. Its parent, the go-between, never
// calls execve and has no exit signal, which hides it from both. It shares our
// memory while the calling thread is suspended, but has its own descriptors.
//
//===----------------------------------------------------------------------===//

#include "support/Subprocess.h"

#include "support/Signals.h"
#include "support/Strings.h"
#include "support/System.h"

#include <cerrno>
#include <csignal>
#include <fcntl.h>
#include <new>
#include <poll.h>
#include <sched.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/un.h>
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

/// Lies in shared memory, since Valgrind and qemu-user make a fork of the
/// clone.
struct Reply {
  size_t Size, Room;
  bool Succeeded;
  char *bytes() { return reinterpret_cast<char *>(this + 1); }
};

/// Calls \p Fill with an empty reply, and returns whether it succeeded.
template <typename Function>
bool collect(const Exchange &What, Text &Output, Function Fill) {
  const Span<char> Pages = mapSharedPages(sizeof(Reply) + What.MostOutput);
  if (Pages.empty())
    return false;
  Reply &Got = *new (Pages.Data) Reply{0, Pages.Size - sizeof(Reply), false};
  Fill(Got);
  Output << std::string_view(Got.bytes(), Got.Size);
  const bool Succeeded = Got.Succeeded;
  unmapSharedPages(Pages);
  return Succeeded;
}

struct Job {
  const char *const *Arguments, *const *Environment;
  const Exchange &What;
  Reply &Got;
  char *ProgramStack;
};

/// Never returns to balance a sanitizer's shadow stack, which it shares.
[[gnu::no_sanitize_thread]] int startProgram(void *Argument) {
  const Job &Work = *static_cast<Job *>(Argument);
  syscall(SYS_dup3, TheirEnd, STDIN_FILENO, 0);
  syscall(SYS_openat, AT_FDCWD, "/dev/null", O_WRONLY); // Becomes stderr.
  syscall(SYS_execve, Work.Arguments[0], Work.Arguments, Work.Environment);
  return 127;
}

/// Feeds the other side and drains it. Returns whether it hung up in time.
bool converse(int Descriptor, const Exchange &What, Reply &Got) {
  std::string_view Input = What.Input;
  while (Got.Size < Got.Room) {
    if (Input.empty())
      syscall(SYS_shutdown, Descriptor, SHUT_WR);
    pollfd Socket = {Descriptor, POLLIN, 0};
    Socket.events |= Input.empty() ? 0 : POLLOUT;
    timespec Patience = {What.Patience, 0};
    if (syscall(SYS_ppoll, &Socket, 1, &Patience, nullptr, 0) <= 0)
      return false;
    if (Socket.revents == POLLOUT) {
      const long Sent =
          syscall(SYS_sendto, Descriptor, Input.data(), Input.size(),
                  MSG_DONTWAIT | MSG_NOSIGNAL, nullptr, 0);
      if (Sent < 0 && errno != EAGAIN)
        return false;
      Input = dropFront(Input, std::max(Sent, 0L));
      continue;
    }
    const long Read = syscall(SYS_read, Descriptor, Got.bytes() + Got.Size,
                              Got.Room - Got.Size);
    if (Read <= 0)
      return Read == 0;
    Got.Size += Read;
  }
  return false;
}

/// Gives the program a second to end, then kills it. Returns its status.
int reap(int Program, bool Finished) {
  const uint64_t ChildSignal = signalBit(SIGCHLD);
  const timespec Grace = {Finished ? 1 : 0, 0};
  syscall(SYS_rt_sigtimedwait, &ChildSignal, nullptr, &Grace, 8);
  syscall(SYS_kill, Program, SIGKILL);
  int Status = -1;
  syscall(SYS_wait4, Program, &Status, 0, nullptr);
  return Status;
}

void supervise(Job &Work) {
  closeDescriptorsFrom(0);
  // If SIGCHLD were ignored, the program's status would be lost.
  setAction(SIGCHLD, {});

  int Ends[2];
  if (syscall(SYS_socketpair, AF_UNIX, SOCK_STREAM, 0, Ends) != 0)
    return;
  const int Program = __clone(startProgram, Work.ProgramStack,
                              CLONE_VM | CLONE_VFORK | SIGCHLD, &Work);
  if (Program < 0)
    return;
  syscall(SYS_close, TheirEnd);
  const bool Finished = converse(OurEnd, Work.What, Work.Got);
  Work.Got.Succeeded = reap(Program, Finished) == 0 && Finished;
}

/// Like startProgram, this never returns.
[[gnu::no_sanitize_thread]] int goBetween(void *Argument) {
  supervise(*static_cast<Job *>(Argument));
  vanish();
}

} // namespace

bool canStartProcess() {
  // The link is there, but leads nowhere, until the namespace has its init.
  constexpr const char *ForChildren = "/proc/thread-self/ns/pid_for_children";
  struct stat Unused;
  Text Own, Theirs;
  if (!readLink("/proc/thread-self/ns/pid", Own) ||
      syscall(SYS_newfstatat, AT_FDCWD, ForChildren, &Unused,
              AT_SYMLINK_NOFOLLOW) != 0)
    return true;
  return readLink(ForChildren, Theirs) && Own.view() == Theirs.view();
}

[[gnu::no_sanitize_thread]] void vanish() {
  siginfo_t Info{};
  Info.si_signo = SIGKILL;
  Info.si_code = SI_QUEUE;
  syscall(SYS_rt_sigqueueinfo, syscall(SYS_getpid), SIGKILL, &Info);
  exitProcess(0);
}

bool runCommand(const char *const *Arguments, const char *const *Environment,
                const Exchange &What, Text &Output) {
  char *Stacks = canStartProcess()
                     ? static_cast<char *>(mapPages(2 * StackSize))
                     : nullptr;
  if (!Stacks)
    return false;
  const bool Succeeded = collect(What, Output, [&](Reply &Got) {
    Job Work = {Arguments, Environment, What, Got, Stacks + StackSize};
    const auto Start = [&](int ExitSignal) {
      return __clone(goBetween, Stacks + 2 * StackSize,
                     CLONE_VM | CLONE_VFORK | ExitSignal, &Work);
    };
    int Child = Start(0);
    if (Child < 0 && errno == EINVAL)
      Child = Start(SIGCHLD);
    if (Child > 0)
      syscall(SYS_wait4, Child, nullptr, __WALL, nullptr);
  });
  unmapPages(Stacks, 2 * StackSize);
  return Succeeded;
}

bool askServer(std::string_view Name, const Exchange &What, Text &Output) {
  sockaddr_un Address = {AF_UNIX, {}};
  if (Name.size() >= sizeof(Address.sun_path))
    return false;
  std::copy(Name.begin(), Name.end(), Address.sun_path + 1);
  File Socket;
  Socket.adopt(syscall(SYS_socket, AF_UNIX,
                       SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0));
  ucred Server = {};
  socklen_t Size = sizeof(Server);
  // Anyone can take an abstract name once its owner has gone.
  return Socket &&
         syscall(SYS_connect, Socket.descriptor(), &Address,
                 offsetof(sockaddr_un, sun_path) + 1 + Name.size()) == 0 &&
         syscall(SYS_getsockopt, Socket.descriptor(), SOL_SOCKET, SO_PEERCRED,
                 &Server, &Size) == 0 &&
         Server.uid == geteuid() && collect(What, Output, [&](Reply &Got) {
           Got.Succeeded = converse(Socket.descriptor(), What, Got);
         });
}

} // namespace xrel
