//===- Session.cpp - This process's part in a hunt ------------------------===//

#include "hunt/Session.h"

#include "hunt/Intercept.h"
#include "support/Errno.h"
#include "support/Message.h"
#include "support/Strings.h"
#include "support/System.h"

#include <cstdlib>
#include <cstring>
#include <fcntl.h>
#include <pthread.h>
#include <sys/auxv.h>
#include <sys/mman.h>
#include <sys/single_threaded.h>
#include <sys/syscall.h>
#include <unistd.h>

namespace xrel::hunt {

Session TheSession;
__thread Visitor Me;

namespace {

struct Range {
  uintptr_t Begin, Size;
} OwnCode[2];

Seat Seats[4096];

/// Each is a Module's address, above its number on the board.
Relaxed<uint64_t> ModuleNumbers[256];

Range rangeOf(const void *Code) {
  dl_find_object Found;
  if (_dl_find_object(const_cast<void *>(Code), &Found) != 0)
    return {};
  const uintptr_t Begin = toInteger(Found.dlfo_map_start);
  const Range Whole{Begin, toInteger(Found.dlfo_map_end) - Begin};
  // A runtime that is linked statically shares its file with the program.
  return getauxval(AT_ENTRY) - Begin < Whole.Size ? Range{} : Whole;
}

Board *mapBoard(const char *Path) {
  const File Opened(Path, O_RDWR);
  if (!Opened || lseek(Opened.descriptor(), 0, SEEK_END) != sizeof(Board))
    return nullptr;
  void *Memory = mmap(nullptr, sizeof(Board), PROT_READ | PROT_WRITE,
                      MAP_SHARED | MAP_NORESERVE, Opened.descriptor(), 0);
  if (Memory == MAP_FAILED)
    return nullptr;
  // Reading ahead would fill megabytes with zeros for each page touched.
  madvise(Memory, sizeof(Board), MADV_RANDOM);
  auto *Mapped = static_cast<Board *>(Memory);
  return Mapped->Magic == Board::Layout ? Mapped : nullptr;
}

uint32_t takePlan(Board &Shared, const Process &Self) {
  bool Known = false;
  for (const bool Exactly : {true, false}) {
    for (uint32_t Number = 1; Shared.Plans.has(Number); ++Number) {
      Plan &Each = Shared.Plans[Number];
      const bool Program = Each.Program == Self.Program;
      const bool Arguments = Each.Arguments == Self.Arguments;
      Known |= Program && Arguments;
      if (Each.For == Plan::Shared
              ? (Program || !Each.Program) && (Arguments || !Each.Arguments)
              : Program &&
                    (Exactly ? Arguments : !Known && Each.For == Plan::Loose) &&
                    !Each.Taken.exchange(true))
        return Number;
    }
  }
  return 0;
}

void followPlan(Board &Shared, Process &Self) {
  Self.Plan = takePlan(Shared, Self);
  if (!Self.Plan)
    return;
  const Plan &Taken = Shared.Plans[Self.Plan];
  TheSession.LongWait = Taken.LongWait;
  if (!Taken.PauseCount ||
      !(Self.FirstPause = Shared.Pauses.add(Taken.PauseCount)))
    return;
  Self.PauseCount = Taken.PauseCount;
  std::copy_n(&Shared.Pauses[Taken.FirstPause], Taken.PauseCount,
              &Shared.Pauses[Self.FirstPause]);
}

void onForkChild() {
  TheSession.InFork = true;
  TheSession.Parent = TheSession.Self;
  if (const uint32_t Number = TheSession.Shared->Forks.add())
    TheSession.Shared->Forks[Number] = {getpid(), TheSession.Number};
  Me.Tid = 0;
  Me.Kind = mix(Me.Kind, hashText("fork"));
}

void onExit(int Status, void *) {
  if (TheSession.Self->Pid == getpid())
    TheSession.Self->Status = (Status & 0xff) + 1;
}

/// Before the runtime's last report, whose time is not the program's.
[[gnu::destructor]] void finish() {
  if (TheSession.Self && TheSession.Self->Pid == getpid())
    TheSession.Self->Ended = realTime();
}

void noteCommand(Process &Self, int Count, char **Words) {
  size_t Used = 0;
  const auto Append = [&](std::string_view Part) {
    Used += Part.copy(Self.Command + Used, sizeof(Self.Command) - Used);
  };
  for (int I = 0; I < Count; ++I) {
    Append(I ? " " : "");
    Append(I ? Words[I] : baseName(Words[I]));
  }
}

void join(const char *Path, int Count, char **Words) {
  Board *Shared = TheSession.Shared = mapBoard(Path);
  if (!Shared)
    return note("cannot map '%s', so this process is not hunted", Path);
  // The tool says so if the board is full.
  const uint32_t Number = TheSession.Number = Shared->Processes.add();
  if (!Number)
    return;
  Process &Self = Shared->Processes[Number];
  const Module *Program = mainProgram();
  Self.Module = moduleNumber(Program);
  Self.Program = hashText(baseName(Program ? Program->Path : "unknown"));
  Self.Arguments = 1;
  for (int I = 1; I < Count; ++I)
    Self.Arguments = mix(Self.Arguments, hashText(Words[I]));
  noteCommand(Self, Count, Words);
  Self.LastNews = Self.Began = realTime();
  followPlan(*Shared, Self);
  Self.Parent = getppid();
  for (uint32_t Other = Number - 1; Other && !TheSession.Parent; --Other)
    if (Shared->Processes[Other].Pid == Self.Parent)
      TheSession.Parent = &Shared->Processes[Other];
  Self.Pid = getpid();
  TheSession.HasCompany = !__libc_single_threaded;
  TheSession.Self = &Self;
  pthread_atfork(nullptr, nullptr, onForkChild);
  on_exit(onExit, nullptr);
}

/// glibc passes a constructor the arguments of main.
[[gnu::constructor]] void start(int Count, char **Words) {
  const ErrnoSaver Errno;
  OwnCode[0] = rangeOf(&OwnCode);
  OwnCode[1] = rangeOf(reinterpret_cast<void *>(&__xrel_intercept));
  if (const char *Path = environmentValue(BoardVariable); *Path)
    join(Path, Count, Words);
}

} // namespace

Seat &seatOf(int32_t Tid) { return Seats[Tid % std::size(Seats)]; }

Seat &Visitor::seat() {
  if (!Tid)
    Tid = gettid();
  Seat &Mine = seatOf(Tid);
  if (Mine.Tid != Tid)
    Mine = {Tid, 0, 0, 0, false, false};
  return Mine;
}

bool isOwnCode(const void *Code) {
  return toInteger(Code) - OwnCode[0].Begin < OwnCode[0].Size ||
         toInteger(Code) - OwnCode[1].Begin < OwnCode[1].Size;
}

uint32_t moduleNumber(const Module *In) {
  if (!In)
    return 0;
  Relaxed<uint64_t> &Slot =
      ModuleNumbers[mix(toInteger(In), 0) % std::size(ModuleNumbers)];
  if (const uint64_t Known = Slot; Known >> 16 == toInteger(In))
    return Known & 0xffff;
  auto &Modules = TheSession.Shared->Modules;
  const std::string_view Path =
      takeFront(In->Path, sizeof(ModuleName::Path) - 1);
  // One that is being filled in does not match, and is only listed twice.
  uint32_t Number = Modules.size();
  while (Number &&
         (Modules[Number].Build != In->Key || Modules[Number].Path != Path))
    --Number;
  if (!Number && (Number = Modules.add())) {
    Path.copy(Modules[Number].Path, Path.size());
    Modules[Number].Build = In->Key;
  }
  Slot = toInteger(In) << 16 | Number;
  return Number;
}

Time realTime(clockid_t Clock) {
  XREL_FIND_REAL(clock_gettime);
  timespec Now = {};
  Real(Clock, &Now);
  return toTime(Now);
}

} // namespace xrel::hunt
