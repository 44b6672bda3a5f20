//===- Failures.cpp - Paused runs that failed without hanging -------------===//

#include "hunt/Failures.h"

#include "Console.h"

#include "llvm/ADT/STLExtras.h"

#include <cstring>

namespace xrel::tool {
namespace {

using std::string;

constexpr size_t MostKept = 5, MostSentences = 3;

/// The process that was paused and ended otherwise than before, or zero.
uint32_t culpritOf(const Attempt &Run) {
  for (const Assignment &Given : Run.schedule()) {
    const uint32_t Process = Run.processOf(Given);
    if (!Process || Given.Trials.empty())
      continue;
    const int Status = Run.board().Processes[Process].Status;
    if (Status != Given.To->Status && Status != 1)
      return Process;
  }
  return 0;
}

/// In a suite, the last output may well be another test's.
string describeCulprit(const Attempt &Run, uint32_t Culprit) {
  // The first process is the command itself.
  if (Culprit <= 1 || Run.result().Cut != Cutoff::None)
    return {};
  const hunt::Process &Its = Run.board().Processes[Culprit];
  return "`" + commandOf(Its) + "` " +
         (Its.Status ? "exited with status " + std::to_string(Its.Status - 1)
                     : "was killed by a signal, or called _exit");
}

string describe(const RunResult &Result) {
  if (Result.Cut == Cutoff::Abandoned)
    return "was given up after " + lengthText(Result.Took) +
           ", though it could not be shown to hang";
  const string How =
      Result.End.Signal
          ? "was killed by signal " + std::to_string(Result.End.Signal) + " (" +
                strsignal(Result.End.Signal) + ")"
          : "failed with status " + std::to_string(Result.End.Status);
  return Result.Hurried
             ? "stood still until a timeout of its own, and then " + How
             : How;
}

} // namespace

void Failures::absorb(const Attempt &Run, const Ending &Unpaused,
                      Catalog &Known) {
  const RunResult &Result = Run.result();
  if (Result.Cut == Cutoff::Stopped || !Run.madePause())
    return;
  const uint32_t Culprit = culpritOf(Run);
  if (Result.Cut == Cutoff::None &&
      (!Result.End.Status ||
       (Result.End.Status == Unpaused.Status && !Culprit)))
    return;
  Failure New{describe(Result), describeCulprit(Run, Culprit),
              recipeOf(Run, Culprit, Known), Run.lastOutput(), 1};
  // Many pauses lead to one failure, which its last words tell apart.
  const auto Words = [](const Failure &Each) {
    string Last = Each.Output.empty() ? "" : Each.Output.back();
    llvm::erase_if(Last, [](char C) { return C >= '0' && C <= '9'; });
    return Last + (Each.Made.empty() ? "" : Each.Made[0].Program);
  };
  for (Failure &Each : Kept) {
    if (Words(Each) != Words(New) ||
        (Each.What != New.What && Result.Cut == Cutoff::None))
      continue;
    New.Times = ++Each.Times;
    if (New.Made.size() < Each.Made.size() && !New.Made.empty())
      Each = New;
    return;
  }
  if (Kept.size() < MostKept)
    Kept.push_back(New);
  else
    ++Others;
}

void Failures::print(Catalog &Known, const Settings &Asked) const {
  for (const Failure &Each : Kept)
    for (const MadePause &Pause : Each.Made)
      Known.want(*Pause.At);
  for (const Failure &Each : Kept) {
    std::vector<string> Lines = sentencesOf(Each.Made, Known);
    if (Lines.size() > MostSentences) {
      const size_t Earlier = Lines.size() - MostSentences + 1;
      Lines.erase(Lines.begin(), Lines.begin() + Earlier);
      Lines.insert(Lines.begin(), "after " + counted(Earlier, "other pause"));
    }
    if (!Each.Culprit.empty())
      Lines.push_back("then " + Each.Culprit);
    for (const string &Line : Each.Output)
      Lines.push_back("| " + Line);
    Lines.push_back("reproduce: " + commandFor(Each.Made, Known, Asked));
    printNote("a paused run " + Each.What +
                  (Each.Times > 1
                       ? ", as did " + counted(Each.Times - 1, "other")
                       : ""),
              Lines);
  }
  if (Others)
    printNote(counted(Others, "more paused run") + " failed in other ways");
}

} // namespace xrel::tool
