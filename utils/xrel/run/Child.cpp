//===- Child.cpp - Standing in for a command ------------------------------===//

#include "run/Child.h"

#include "Console.h"

#include <cerrno>
#include <chrono>
#include <cmath>
#include <csignal>
#include <cstdlib>
#include <cstring>
#include <fcntl.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

namespace xrel::tool {
namespace {

constexpr int Forwarded[] = {SIGHUP,  SIGINT,  SIGQUIT, SIGTERM,
                             SIGUSR1, SIGUSR2, SIGALRM};

sigset_t awaitedSignals() {
  sigset_t Awaited;
  sigemptyset(&Awaited);
  sigaddset(&Awaited, SIGCHLD);
  for (const int Signal : Forwarded)
    sigaddset(&Awaited, Signal);
  return Awaited;
}

/// What a terminal sends goes to the whole process group, so the command has
/// it already. A hangup is the exception: it goes to the session's leader.
bool needsForwarding(const siginfo_t &Info, pid_t Child) {
  if (Info.si_code != SI_KERNEL)
    return Info.si_pid != Child;
  return getpgid(Child) != getpgrp() || Info.si_signo == SIGALRM ||
         (Info.si_signo == SIGHUP && getsid(0) == getpid());
}

/// Returns only on failure.
void execute(const std::vector<std::string> &Words, const Variables &Changes) {
  for (const auto &[Name, Value] : Changes)
    setenv(Name.c_str(), Value.c_str(), /*overwrite=*/1);
  std::vector<char *> Arguments;
  Arguments.reserve(Words.size() + 1);
  for (const std::string &Word : Words)
    Arguments.push_back(const_cast<char *>(Word.c_str()));
  Arguments.push_back(nullptr);
  execvp(Arguments[0], Arguments.data());
}

/// Reaps orphans too, which come to a process that has a ProcessTree.
bool reap(pid_t Child, int &Status) {
  pid_t Ended = 0;
  while ((Ended = waitpid(-1, &Status, WNOHANG)) > 0 && Ended != Child)
    continue;
  return Ended != 0;
}

Ending await(pid_t Child, const sigset_t &Awaited, double Seconds) {
  const auto Start = std::chrono::steady_clock::now();
  int Status = 0;
  while (!reap(Child, Status)) {
    const std::chrono::duration<double> Spent =
        std::chrono::steady_clock::now() - Start;
    const double Left = Seconds - Spent.count();
    if (Seconds > 0 && Left <= 0)
      return {true, 0, 0, true, Child};
    const timespec Limit{static_cast<time_t>(Left),
                         static_cast<long>(std::fmod(Left, 1) * 1e9)};
    siginfo_t Info;
    if (sigtimedwait(&Awaited, &Info, Seconds > 0 ? &Limit : nullptr) > 0 &&
        Info.si_signo != SIGCHLD && needsForwarding(Info, Child))
      kill(Child, Info.si_signo);
  }
  if (WIFSIGNALED(Status))
    return {true, 128 + WTERMSIG(Status), WTERMSIG(Status)};
  return {true, WEXITSTATUS(Status), 0};
}

Ending failure(const std::string &Program, int Error) {
  const bool Searched = Program.find('/') == std::string::npos;
  printFatal("cannot run '" + Program + "': " +
             (Error == ENOENT && Searched ? "command not found"
                                          : std::strerror(Error)));
  return {false, Error == ENOENT ? 127 : 126, 0};
}

} // namespace

Ending runChild(const std::vector<std::string> &Words, const Variables &Changes,
                double Seconds) {
  int Pipe[2]; // Carries errno if the command cannot be started.
  if (pipe2(Pipe, O_CLOEXEC) != 0)
    return failure(Words[0], errno);

  const sigset_t Awaited = awaitedSignals();
  sigset_t Inherited;
  sigprocmask(SIG_BLOCK, &Awaited, &Inherited);
  const auto OnChild = signal(SIGCHLD, SIG_DFL);

  const pid_t Child = fork();
  int Error = errno;
  if (Child == 0) {
    signal(SIGCHLD, OnChild);
    sigprocmask(SIG_SETMASK, &Inherited, nullptr);
    // SIGKILL cannot be forwarded.
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    execute(Words, Changes);
    Error = errno;
    _exit(write(Pipe[1], &Error, sizeof(Error)) < 0 ? 126 : 127);
  }
  close(Pipe[1]);
  const bool Started = Child > 0 && read(Pipe[0], &Error, sizeof(Error)) == 0;
  close(Pipe[0]);
  const Ending End = Child > 0 ? await(Child, Awaited, Seconds) : Ending{};
  return Started ? End : failure(Words[0], Error);
}

Ending awaitChild(pid_t Child, double Seconds) {
  return await(Child, awaitedSignals(), Seconds);
}

void becomeCommand(const std::vector<std::string> &Words,
                   const Variables &Changes) {
  execute(Words, Changes);
  std::exit(failure(Words[0], errno).Status);
}

void imitateDeath(int Signal) {
  prctl(PR_SET_DUMPABLE, 0);
  signal(Signal, SIG_DFL);
  sigset_t Only;
  sigemptyset(&Only);
  sigaddset(&Only, Signal);
  sigprocmask(SIG_UNBLOCK, &Only, nullptr);
  raise(Signal);
}

} // namespace xrel::tool
