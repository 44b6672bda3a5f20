//===- Timeout.cpp - Asking a command why it has not ended ----------------===//

#include "run/Timeout.h"

#include "Console.h"
#include "Files.h"
#include "hang/Kernel.h"
#include "report/GraphWriter.h"
#include "report/Hang.h"
#include "support/Signals.h"
#include "support/Strings.h"
#include "support/System.h"

#include "llvm/ADT/STLExtras.h"
#include "llvm/Support/FileSystem.h"

#include <chrono>
#include <map>
#include <thread>
#include <unistd.h>

namespace xrel::tool {
namespace {

using namespace std::chrono_literals;
using Clock = std::chrono::steady_clock;
using std::string;

/// A process that has taken a signal and not begun by then has ignored it.
constexpr auto TimeToBegin = 1s;
/// For a signal to be taken, on a loaded machine.
constexpr auto TimeToTake = 5s;
/// For all of them. Symbolizing a large program is slow.
constexpr auto TimeToFinish = 60s;

bool hasBit(pid_t Process, const char *Field, int Signal) {
  uint64_t Mask = 0;
  return parseNumber<16>(statusOf(Process, Field), Mask) &&
         Mask & signalBit(Signal);
}

/// One process, from the request to its answer.
class Asked {
public:
  Asked(pid_t Process, const string &Folder)
      : Process(Process), Stem(Folder + "/" + std::to_string(Process)) {
    observe();
    send(SpareSignal);
  }

  /// Whether there may yet be an answer.
  bool isPending() {
    if (!Signal || hasEnded(Process))
      return false;
    // In this order, since the one is renamed to the other.
    if (llvm::sys::fs::exists(Stem + BusyEnding))
      return true;
    if (hasAnswered())
      return false;
    if (hasBit(Process, "ShdPnd", Signal) && Clock::now() < Sent + TimeToTake)
      Untaken = Clock::now();
    if (Clock::now() > Untaken + TimeToBegin)
      send(Signal + 1);
    return Signal;
  }

  /// Whether it ended by itself after all.
  bool hasLeft() const { return !hasAnswered() && hasEnded(Process); }

  void conclude(bool EvenIfLeft) const {
    const bool Skip = hasAnswered() || (hasLeft() && !EvenIfLeft);
    unlink((Stem + BusyEnding).c_str());
    unlink((Stem + DoneEnding).c_str());
    if (Skip)
      return;
    printNote("process " + std::to_string(Process) + " (" +
              string(baseName(Program)) +
              ") gave no stacks: it is not checked, or could not answer");
    writeFinding();
  }

private:
  bool hasAnswered() const { return llvm::sys::fs::exists(Stem + DoneEnding); }

  /// Sends the request by the first signal, from \p First on, that the process
  /// handles. If the handler is still glibc's, it ignores the request.
  void send(int First) {
    for (Signal = First; Signal <= RequestSignal; ++Signal) {
      if (!hasBit(Process, "SigCgt", Signal) ||
          sigqueue(Process, Signal, encodeRequest(Request::Explain, Process)))
        continue;
      if (startsWith(statusOf(Process, "State"), "T"))
        kill(Process, SIGCONT);
      Sent = Untaken = Clock::now();
      return;
    }
    Signal = 0;
    kill(Process, SIGSTOP);
  }

  /// Before a signal disturbs it.
  void observe() {
    Text Path;
    readLink(("/proc/" + std::to_string(Process) + "/exe").c_str(), Path);
    Program = Path.empty() ? statusOf(Process, "Name") : string(Path.view());
    Vector<pid_t> Threads;
    listThreads(Threads, Process);
    for (const pid_t Thread : Threads) {
      const Activity Doing = activityOf(Thread, Process);
      if (Doing.What == Activity::Exited || isRuntimeThread(Thread, Process))
        continue;
      Step New;
      New.Thread = Thread == Process;
      New.State = stateOf(Doing);
      Steps.push_back(New);
    }
    if (Steps.empty())
      Steps.emplace_back().State = ThreadIs::Running;
    orderHang({Steps.data(), Steps.size()});
  }

  void writeFinding() const {
    Finding Found;
    Found.Type = FindingType::Hang;
    Found.TimedOut = true;
    Found.Fingerprint = mix(hashText(baseName(Program)), hashText("timeout"));
    Found.Steps = {Steps.data(), Steps.size()};
    Text Graph;
    GraphWriter Writer(Graph);
    Writer.program(Program);
    Writer.finding(Found);
    if (Writer.end())
      writeFile(Stem + string(GraphExtension),
                [&](llvm::raw_ostream &Out) { Out << Graph.view(); });
  }

  const pid_t Process;
  const string Stem;
  string Program;
  std::vector<Step> Steps;
  int Signal = 0; ///< Zero once there is none left to try.
  Clock::time_point Sent, Untaken;
};

} // namespace

void explainProcesses(const ProcessTree &Tree, const string &Folder) {
  const Clock::time_point Deadline = Clock::now() + TimeToFinish;
  std::map<pid_t, Asked> All;
  // Until it is stopped, a process may start another.
  for (size_t Before = 1; Before != All.size() && Clock::now() < Deadline;) {
    Before = All.size();
    for (const pid_t Process : Tree.list())
      if (!isRuntimeThread(Process, Process))
        All.try_emplace(Process, Process, Folder);
    while (llvm::count_if(All,
                          [](auto &Each) { return Each.second.isPending(); }) &&
           Clock::now() < Deadline)
      std::this_thread::sleep_for(10ms);
  }
  // A timeout must not go without a finding.
  const bool AllLeft =
      llvm::all_of(All, [](auto &Each) { return Each.second.hasLeft(); });
  for (const auto &[Process, Each] : All)
    Each.conclude(AllLeft);
}

} // namespace xrel::tool
