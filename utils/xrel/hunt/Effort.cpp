//===- Effort.cpp - Whether a process works or only waits -----------------===//

#include "hunt/Effort.h"

#include "hang/Kernel.h"
#include "hunt/Supervisor.h"
#include "support/Hash.h"
#include "support/Strings.h"
#include "support/System.h"

#include "llvm/ADT/STLExtras.h"

#include <elf.h>
#include <set>
#include <sys/ptrace.h>
#include <sys/syscall.h>
#include <sys/uio.h>
#include <sys/user.h>
#include <sys/wait.h>
#include <unistd.h>

namespace xrel::tool {
namespace {

using std::string;

/// A round of a loop that takes longer than this does more than test a flag.
constexpr Time LongestRound = 200 * hunt::Microsecond;
/// A thread that reads and writes more between two looks is not just polling.
constexpr uint64_t MostBytesPolled = 16 << 10;

string readProc(pid_t Process, pid_t Tid, const char *Name) {
  const string Path = "/proc/" + std::to_string(Process) + "/task/" +
                      std::to_string(Tid) + "/" + Name;
  Text Bytes;
  readFile(Path.c_str(), Bytes, 1 << 16);
  return string(Bytes.view());
}

uint64_t firstNumber(const string &Fields, uint64_t Otherwise) {
  std::string_view Rest = Fields;
  parseNumber(nextField(Rest, ' '), Otherwise);
  return Otherwise;
}

/// X for a thread that is gone.
char stateOf(pid_t Process, pid_t Tid) {
  const string Status = readProc(Process, Tid, "stat");
  const size_t NameEnd = Status.rfind(") ");
  return NameEnd == string::npos ? 'X' : Status[NameEnd + 2];
}

Time timeRun(pid_t Process, pid_t Tid) {
  return static_cast<Time>(firstNumber(readProc(Process, Tid, "schedstat"), 0));
}

Time timeQueued(pid_t Process, pid_t Tid) {
  const string Fields = readProc(Process, Tid, "schedstat");
  return static_cast<Time>(firstNumber(Fields.substr(Fields.find(' ') + 1), 0));
}

uint64_t bytesMoved(pid_t Process, pid_t Tid) {
  const string Counts = readProc(Process, Tid, "io");
  std::string_view Rest = Counts;
  uint64_t Total = 0;
  for (const std::string_view Name : {"rchar: ", "wchar: "})
    if (uint64_t Count = 0;
        parseNumber(dropFront(nextField(Rest, '\n'), Name.size()), Count))
      Total += Count;
  return Total;
}

/// The program's threads.
std::vector<pid_t> threadsOf(pid_t Process) {
  Vector<pid_t> Listed;
  listThreads(Listed, Process);
  std::vector<pid_t> Tids(Listed.begin(), Listed.end());
  llvm::erase_if(Tids,
                 [&](pid_t Tid) { return isRuntimeThread(Tid, Process); });
  return Tids;
}

bool listensOutside(pid_t Process, pid_t Tid) {
  if (activityOf(Tid, Process).What != Activity::Outside)
    return false;
  const uint64_t Call = firstNumber(readProc(Process, Tid, "syscall"), 0);
  return Call != SYS_wait4 && Call != SYS_waitid;
}

/// Hashes a stopped thread's registers and the top of its stack.
uint64_t stateHash(pid_t Tid) {
  uint64_t Hash = 0;
  alignas(user_regs_struct) char Bytes[1024];
  const auto Add = [&](size_t Size) {
    Hash = mix(Hash, hashText({Bytes, Size}));
  };
  for (const int Set : {NT_PRFPREG, NT_PRSTATUS}) {
    iovec Into{Bytes, sizeof(Bytes)};
    if (ptrace(PTRACE_GETREGSET, Tid, Set, &Into) != 0)
      return 0;
    Add(Into.iov_len);
  }
  const auto &Registers = *reinterpret_cast<user_regs_struct *>(Bytes);
#ifdef __x86_64__
  const uintptr_t Top = Registers.rsp - 128; // A leaf keeps its locals below.
#else
  const uintptr_t Top = Registers.sp;
#endif
  const iovec Here{Bytes, 512}, There{toPointer(Top), 512};
  Add(std::max<ssize_t>(0, process_vm_readv(Tid, &Here, 1, &There, 1, 0)));
  return Hash;
}

/// Zero if the thread cannot be traced.
uint64_t sampleState(pid_t Tid) {
  if (ptrace(PTRACE_SEIZE, Tid, nullptr, nullptr) != 0)
    return 0;
  siginfo_t Stop = {};
  // Without reaping it: if it has exited instead, the supervisor needs to know.
  if (ptrace(PTRACE_INTERRUPT, Tid, nullptr, nullptr) != 0 ||
      waitid(P_PID, Tid, &Stop, WSTOPPED | WEXITED | WNOWAIT | __WALL) != 0 ||
      Stop.si_code != CLD_TRAPPED)
    return 0;
  const uint64_t Hash = stateHash(Tid);
  // If it stopped for a signal of its own, it must still get that.
  const bool Ours = Stop.si_status >> 8 == PTRACE_EVENT_STOP;
  ptrace(PTRACE_DETACH, Tid, nullptr, Ours ? 0 : Stop.si_status);
  return Hash;
}

/// Whether a busy thread keeps coming back to the same few states.
bool spins(pid_t Tid) {
  constexpr unsigned Samples = 24, MostStates = 16, MostNaps = 200;
  std::set<uint64_t> States;
  for (unsigned I = 0; I < Samples; ++I) {
    const uint64_t State = sampleState(Tid);
    States.insert(State);
    if (!State || States.size() > MostStates)
      return false;
    // A thread that has not run since is in the same state, spinning or not.
    const Time Ran = timeRun(Tid, Tid);
    for (unsigned Naps = 0; timeRun(Tid, Tid) < Ran + LongestRound; ++Naps) {
      if (Naps == MostNaps)
        return false;
      usleep(1000);
    }
  }
  return true;
}

} // namespace

Effort::Effort(const hunt::Board &Shared, const std::vector<pid_t> &Processes)
    : Taken(monotonicTime()) {
  for (const pid_t Process : Processes) {
    auto &Its = Threads[Process];
    for (const pid_t Tid : threadsOf(Process)) {
      const hunt::Pulse &Counts = Shared.pulseOf(Tid);
      Its[Tid] = {timeRun(Process, Tid),   timeQueued(Process, Tid),
                  stateOf(Process, Tid),   listensOutside(Process, Tid),
                  Counts.Visits,           Counts.Polls,
                  Counts.Signals,          Counts.Changes,
                  bytesMoved(Process, Tid)};
    }
  }
}

bool Effort::works(pid_t Tid, const Thread &From, const Thread &To, Time Span,
                   Idling Allowed) {
  // It waits for a disk, or somebody has stopped it.
  if (contains("DTt", {&To.State, 1}) ||
      To.Moved - From.Moved > MostBytesPolled)
    return true;
  const Time Ran = To.Ran - From.Ran;
  const bool Runnable = From.State == 'R' && To.State == 'R';
  const bool KeptBack = To.Queued - From.Queued > Span / 4;
  const uint32_t Visits = To.Visits - From.Visits,
                 Polls = To.Polls - From.Polls,
                 Changes = To.Changes - From.Changes;
  // Threads that hand work to each other hardly run on a very busy machine.
  if (KeptBack && !Polls && To.Signals != From.Signals)
    return true;
  if (Ran < Span / 50 && !Runnable)
    return Ran && !Allowed.Ticks;
  // It is paced by a heartbeat, whose sleeps will be hurried.
  if (Allowed.Ticks && Visits && !Runnable &&
      Ran + To.Queued - From.Queued < Span / 4)
    return Ran / Visits > LongestRound;
  if (To.Signals != From.Signals)
    return true;
  // A housekeeper mostly sleeps, and then looks under many locks.
  if (Polls && !Runnable && Ran < Span / 4)
    return Ran / std::max(Visits, 1U) > LongestRound;
  // Threads that take turns by yielding crawl on a busy machine.
  if (Polls)
    return Ran / Polls > LongestRound ||
           (Runnable && Changes > 1 && To.Polls < Allowed.Yields);
  if (Visits)
    return Ran / Visits > LongestRound || Changes > Visits / 100;
  return !spins(Tid);
}

bool Effort::worksSince(const Effort &Earlier, pid_t Process,
                        Idling Allowed) const {
  const auto &Old = Earlier.Threads.at(Process), &New = Threads.at(Process);
  return Old.size() != New.size() || llvm::any_of(New, [&](const auto &Each) {
           const auto Before = Old.find(Each.first);
           return Before == Old.end() ||
                  works(Each.first, Before->second, Each.second,
                        Taken - Earlier.Taken, Allowed);
         });
}

bool Effort::isBusySince(const Effort &Earlier, pid_t Process) const {
  const auto &Old = Earlier.Threads.at(Process);
  return llvm::any_of(Threads.at(Process), [&](const auto &Each) {
    const auto From = Old.find(Each.first);
    return From != Old.end() && From->second.State == 'R' &&
           Each.second.State == 'R' && From->second.Polls == Each.second.Polls;
  });
}

bool Effort::listens(pid_t Process) const {
  return llvm::any_of(Threads.at(Process),
                      [](const auto &Each) { return Each.second.Listens; });
}

bool isAlive(pid_t Process) {
  const char State = stateOf(Process, Process);
  return State != 'X' && (State != 'Z' || threadsOf(Process).size() > 1);
}

bool anyRuns(const std::vector<pid_t> &Processes) {
  return llvm::any_of(Processes, [](pid_t Process) {
    return llvm::any_of(threadsOf(Process), [&](pid_t Tid) {
      return stateOf(Process, Tid) == 'R';
    });
  });
}

Time processorTimeOf(const std::vector<pid_t> &Processes) {
  Time Total = 0;
  for (const pid_t Process : Processes)
    for (const pid_t Tid : threadsOf(Process))
      Total += timeRun(Process, Tid);
  return Total;
}

bool sleepsUnseen(const hunt::Board &Shared,
                  const std::vector<pid_t> &Processes) {
  return llvm::any_of(Processes, [&](pid_t Process) {
    return llvm::any_of(threadsOf(Process), [&](pid_t Tid) {
      const hunt::Pulse &Counts = Shared.pulseOf(Tid);
      const uint32_t Visits = Counts.Visits;
      return !Counts.InTimedCall &&
             activityOf(Tid, Process).What == Activity::Timed &&
             !Counts.InTimedCall && Counts.Visits == Visits;
    });
  });
}

} // namespace xrel::tool
