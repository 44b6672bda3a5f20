//===- Attempt.cpp - One run of the hunted command ------------------------===//

#include "hunt/Attempt.h"

#include "Console.h"
#include "hang/Request.h"
#include "run/Environment.h"
#include "support/Strings.h"

#include "llvm/Support/FileSystem.h"

#include <cstring>
#include <fcntl.h>
#include <fstream>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

namespace xrel::tool {
namespace {

using std::string;

/// A process must stand still for this long, and twice its unpaused time.
constexpr Time StallMargin = 1500 * Millisecond;

[[noreturn]] void fail(const string &What) {
  die("cannot " + What + ": " + std::strerror(errno));
}

void writePlans(const Schedule &Planned, hunt::Board &Onto) {
  for (const Assignment &Given : Planned) {
    const uint32_t Number = Onto.Plans.add();
    if (!Number)
      return;
    hunt::Plan &New = Onto.Plans[Number];
    New.Program = Given.Program;
    New.Arguments = Given.Arguments;
    New.For = Given.For;
    New.LongWait = Given.Duration ? 2 * Given.Duration + StallMargin : 0;
    New.FirstPause = Onto.Pauses.size() + 1;
    for (const Trial &Part : Given.Trials) {
      for (const Order &Each : Part.Orders) {
        const uint32_t Next = Onto.Pauses.add();
        if (!Next)
          break;
        hunt::Pause &Pause = Onto.Pauses[Next];
        Pause.Point = Each.Point;
        Pause.Trial = &Part - Given.Trials.data();
        Pause.Visit = Each.Visit;
        Pause.Longest = Each.Longest;
        Pause.Patience = Each.Patience;
        Pause.Gathers = Each.Gathers;
        Pause.Stubborn = Each.Stubborn;
        ++New.PauseCount;
      }
    }
  }
}

hunt::Board *makeBoard(int Descriptor, const Launch &How,
                       const Schedule &Planned) {
  // A server may change its user, and then start another program.
  if (Descriptor < 0 || fchmod(Descriptor, 0666) != 0 ||
      ftruncate(Descriptor, sizeof(hunt::Board)) != 0)
    fail("make a temporary file");
  void *Memory = mmap(nullptr, sizeof(hunt::Board), PROT_READ | PROT_WRITE,
                      MAP_SHARED | MAP_NORESERVE, Descriptor, 0);
  if (Memory == MAP_FAILED)
    fail("map a temporary file");
  madvise(Memory, sizeof(hunt::Board), MADV_RANDOM); // The file is sparse.
  auto *Made = static_cast<hunt::Board *>(Memory);
  Made->Magic = hunt::Board::Layout;
  Made->IsRepeat = How.IsRepeat;
  writePlans(Planned, *Made);
  return Made;
}

} // namespace

Attempt::Attempt(unsigned Number, Launch How, Schedule Given)
    : Number(Number), Planned(std::move(Given)) {
  Folder = makeFolder(workspace().path() + "/run-", 0711);
  Graphs = Folder.empty() ? "" : makeFolder(Folder + "/graphs-", 01777);
  if (Graphs.empty())
    fail("make a folder in '" + workspace().path() + "'");
  const string Path = Folder + "/board";
  const int Descriptor = open(Path.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0600);
  Shared = makeBoard(Descriptor, How, Planned);
  close(Descriptor);
  void *Memory = mmap(nullptr, sizeof(RunResult), PROT_READ | PROT_WRITE,
                      MAP_SHARED | MAP_ANONYMOUS, -1, 0);
  if (Memory == MAP_FAILED)
    fail("map memory");
  Result = new (Memory) RunResult;

  How.Changes[hunt::BoardVariable] = Path;
  How.Changes[TimeoutVariable] = Graphs;
  How.Changes["XREL_OPTIONS"] += ":graph_dir=" + quoted(Graphs);
  const pid_t Tool = getpid();
  Supervisor = fork();
  if (Supervisor < 0)
    fail("start a process");
  if (Supervisor == 0) {
    supervise(How, Tool, *Shared, Graphs, Folder + "/output", *Result);
    _exit(0);
  }
}

Attempt::~Attempt() {
  munmap(Shared, sizeof(*Shared));
  munmap(Result, sizeof(*Result));
  std::ignore = llvm::sys::fs::remove_directories(Folder);
}

bool Attempt::isOver() {
  if (!Supervisor)
    return true;
  if (waitpid(Supervisor, nullptr, WNOHANG) == 0)
    return false;
  Supervisor = 0;
  for (uint32_t Each = Shared->Processes.size(); Each; --Each)
    ProcessByPlan[Shared->Processes[Each].Plan] = Each;
  return true;
}

void Attempt::stop(int Signal) const {
  Result->StopSignal = Signal;
  Result->StopWanted = true;
}

std::vector<string> Attempt::lastOutput() const {
  constexpr std::streamoff MostBytes = 1000;
  constexpr size_t MostLines = 5;
  std::ifstream In(Folder + "/output", std::ios::ate);
  const std::streamoff Start = std::streamoff(In.tellg()) - MostBytes;
  In.seekg(std::max<std::streamoff>(Start, 0));
  std::vector<string> Lines;
  for (string Line; std::getline(In, Line);)
    if (!Line.empty())
      Lines.push_back(Line);
  Lines.erase(Lines.begin(), Lines.end() - std::min(Lines.size(), MostLines));
  return Lines;
}

uint32_t Attempt::processOf(const Assignment &Given) const {
  const auto Found = ProcessByPlan.find(&Given - Planned.data() + 1);
  return Found == ProcessByPlan.end() ? 0 : Found->second;
}

uint32_t Attempt::processWithPid(pid_t Pid) const {
  return tool::processWithPid(*Shared, Pid);
}

const Assignment *Attempt::assignmentOf(uint32_t Process) const {
  const uint32_t Plan = Process ? Shared->Processes[Process].Plan : 0;
  return Plan && Plan <= Planned.size() ? &Planned[Plan - 1] : nullptr;
}

Span<const hunt::Pause> Attempt::pausesOf(uint32_t Process) const {
  if (!Process)
    return {};
  const Span<hunt::Pause> All = Shared->pausesOf(Shared->Processes[Process]);
  return {All.Data, All.Size};
}

Span<const hunt::Pause> Attempt::pausesOf(uint32_t Process,
                                          const Trial &Part) const {
  const Assignment *Given = assignmentOf(Process);
  if (!Given)
    return {};
  const Span<const hunt::Pause> All = pausesOf(Process);
  const uint32_t Wanted = &Part - Given->Trials.data();
  const hunt::Pause *First = std::partition_point(
      All.begin(), All.end(),
      [&](const hunt::Pause &Each) { return Each.Trial < Wanted; });
  return {First, std::min<size_t>(All.end() - First, Part.Orders.size())};
}

bool Attempt::launches(uint32_t Process) const {
  for (uint32_t Each = Process + 1; Shared->Processes.has(Each); ++Each)
    if (Shared->Processes[Each].Parent == Shared->Processes[Process].Pid)
      return true;
  return false;
}

void executeInPlace(Launch How, const Schedule &Planned) {
  const int Descriptor = memfd_create("xrel-hunt", 0);
  makeBoard(Descriptor, How, Planned);
  How.Changes[hunt::BoardVariable] =
      "/proc/" + std::to_string(getpid()) + "/fd/" + std::to_string(Descriptor);
  sigprocmask(SIG_SETMASK, &How.Mask, nullptr);
  becomeCommand(How.Words, How.Changes);
}

} // namespace xrel::tool
