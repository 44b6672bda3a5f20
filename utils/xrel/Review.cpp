//===- Review.cpp - From merged graphs to reports and a status ------------===//

#include "Review.h"

#include "Console.h"
#include "Files.h"
#include "format/Format.h"
#include "format/Phrases.h"
#include "format/Seen.h"
#include "merge/CrossRun.h"
#include "support/Strings.h"
#include "support/System.h"

#include "support/Signals.h"
#include "llvm/ADT/STLExtras.h"
#include "llvm/Support/FileSystem.h"

#include <cstdlib>
#include <tuple>
#include <unistd.h>

namespace xrel::tool {
namespace {

using std::string;

bool wantsColor(ColorChoice Choice, int Descriptor) {
  if (Choice != ColorChoice::Auto)
    return Choice == ColorChoice::Always;
  const char *Refusal = std::getenv("NO_COLOR");
  return isSmartTerminal(Descriptor) && !(Refusal && *Refusal);
}

void sortBestFirst(FindingList &Findings) {
  std::stable_sort(
      Findings.begin(), Findings.end(),
      [](const MergedFinding *A, const MergedFinding *B) { return *A < *B; });
}

/// One of \p Variants for each bug, with the programs of them all.
std::vector<MergedFinding> distinctBugs(FindingList Variants,
                                        const MergedGraph &Merged) {
  sortBestFirst(Variants);
  std::vector<MergedFinding> Bugs;
  Ledger Shown(&Merged.Aliases);
  for (const MergedFinding *Kept : Variants) {
    if (const uint32_t Number = Shown.find(Kept->Found)) {
      Bugs[Number - 1].Programs.insert(Kept->Programs.begin(),
                                       Kept->Programs.end());
    } else {
      Shown.add(Kept->Found);
      Bugs.push_back(*Kept);
    }
  }
  return Bugs;
}

/// Findings whose code has the same names are numbered in the source's order.
void assignIds(std::vector<MergedFinding> &Bugs) {
  std::multimap<std::tuple<uint64_t, std::string_view, uint32_t>,
                MergedFinding *>
      Sorted;
  for (MergedFinding &Each : Bugs) {
    const Span<const Frame> &Frames = Each.Found.Steps[0].To.Frames;
    const Frame At = Frames.empty() ? Frame{} : Frames[0];
    Sorted.insert({{lastingId(Each.Found), At.File, At.Line}, &Each});
  }
  std::map<uint64_t, uint64_t> Earlier;
  for (const auto &[Key, Bug] : Sorted)
    Bug->Id = mix(std::get<0>(Key), Earlier[std::get<0>(Key)]++);
}

/// How unlikely it is that a process caused a timeout: shells and test runners
/// use no lock that xrel sees, have no source lines, and wait for children.
unsigned innocenceOf(const Finding &Found) {
  bool Locks = false, Lines = false, Parent = false;
  for (const Step &Part : Found.Steps) {
    Locks |= !Part.Holds.empty() || Part.State == ThreadIs::Waiting;
    Lines |= !Part.To.Frames.empty() && Part.To.Frames[0].Line;
    Parent |= startsWith(Part.To.Call, "wait") || Part.To.Call == "system";
  }
  return Found.TimedOut ? 4 * !Lines + 2 * !Locks + Parent : 0;
}

/// Errors first, then the likelier causes of a timeout, and then by name.
void sortFindings(FindingList &Findings) {
  std::multimap<std::tuple<bool, unsigned, string>, const MergedFinding *>
      Sorted;
  for (const MergedFinding *Kept : Findings)
    Sorted.insert({{Kept->Found.Level != Severity::Error,
                    innocenceOf(Kept->Found), headline(Kept->Found)},
                   Kept});
  Findings.clear();
  for (const auto &[Key, Kept] : Sorted)
    Findings.push_back(Kept);
}

/// Where `run` and `hunt` print in their children's place. Empty for stderr.
string logOf(const Settings &Asked) {
  const string Log(Asked.Shared.LogPath);
  if (Asked.Action == Command::Check || Log.empty() || Log == "stderr")
    return {};
  return Log == "stdout" ? "-" : Log + "." + std::to_string(getpid());
}

/// Says which of the programs that had to be checked were not.
bool checkRequired(const Settings &Asked, const MergedGraph &Merged) {
  bool All = true;
  for (const string &Glob : Asked.Required)
    if (const string Why = whyUnchecked(Merged, Glob); !Why.empty()) {
      string Line = Glob == "*" ? "nothing was" : "'" + Glob + "' was not";
      printFatal(Line.append(" checked: ").append(Why));
      All = false;
    }
  return All;
}

} // namespace

Review::Review(const Settings &Asked) : Asked(Asked) {
  if (const string Path(Asked.Shared.Suppressions); !Path.empty()) {
    Text Error;
    if (!Rules.parse(readOrDie(Path, "suppressions"), Error))
      die(Path + ": " + string(Error.view()));
  }
  if (!Asked.Baseline.empty() && !Asked.NewBaseline.empty())
    die("give either --baseline or --write-baseline, not both");
  if (!Asked.Baseline.empty()) {
    const string Error = Accepted.parse(readOrDie(Asked.Baseline, "baseline"));
    if (!Error.empty())
      die(Asked.Baseline + ": " + Error);
  }
  if (!llvm::sys::fs::is_directory(Asked.SourceRoot))
    die("--source-root: '" + Asked.SourceRoot + "' is not a folder");
  if (!Asked.NewBaseline.empty())
    checkWritable(Asked.NewBaseline);
  for (const Destination &Output : Asked.Outputs)
    checkWritable(Output.Path);
}

int Review::conclude(const Inputs &From) {
  llvm::BumpPtrAllocator Memory;
  const bool LeavesOut = !Rules.all().empty() || !Accepted.Entries.empty() ||
                         !Asked.NewBaseline.empty();
  const std::vector<MergedFinding> Across =
      findCrossRunCycles(From.Merged, LeavesOut ? &Rules : nullptr, Memory);
  FindingList Variants;
  for (const auto &[Key, Kept] : From.Merged.Findings)
    if (!Kept.Found.HintOnly)
      Variants.push_back(&Kept);
  for (const MergedFinding &Kept : Across)
    Variants.push_back(&Kept);
  sortBestFirst(Variants);

  // Variants are merged last, so that what is left out hides nothing.
  Outcome Result{From, {}, absolute(Asked.SourceRoot), Asked.OnlyFindings};
  Result.Suppressed = suppress(Variants, From.Merged);
  const bool Listed = applyBaseline(Variants, Result);
  std::vector<MergedFinding> Bugs = distinctBugs(Variants, From.Merged);
  assignIds(Bugs);
  for (const MergedFinding &Kept : Bugs)
    Result.Findings.push_back(&Kept);
  sortFindings(Result.Findings);

  const bool Written = writeOutputs(Result);
  if (Asked.Shared.PrintSuppressions)
    listUnused();
  const bool Quiet = Asked.Action != Command::Check && Asked.Shared.Quiet;
  const bool Verbose = Asked.Verbose || (isatty(STDERR_FILENO) && !Quiet);
  if (Verbose)
    for (const string &Line : describeCoverage(From.Merged))
      printNote(Line);
  if (Verbose || !From.Refused.empty() || (!Result.Findings.empty() && !Quiet))
    printNote(Result.summary());
  const bool Covered = checkRequired(Asked, From.Merged);

  if (!Listed || !Written)
    return FatalStatus;
  const FailLevel FailOn = Asked.Shared.FailOn;
  const bool Fails =
      FailOn == FailLevel::Warning
          ? !Result.Findings.empty()
          : FailOn == FailLevel::Error && Result.count(Severity::Error);
  if (Fails && Asked.Shared.ExitCode)
    return Asked.Shared.ExitCode;
  if (!Covered)
    return FatalStatus;
  return From.Refused.empty() ? 0 : RefusedStatus;
}

/// Returns how many bugs it has removed.
size_t Review::suppress(FindingList &Findings, const MergedGraph &Merged) {
  FindingList Removed;
  llvm::erase_if(Findings, [&](const MergedFinding *Kept) {
    if (!Rules.suppresses(Kept->Found))
      return false;
    Removed.push_back(Kept);
    return true;
  });
  return distinctBugs(Removed, Merged).size();
}

bool Review::applyBaseline(FindingList &Findings, Outcome &Result) {
  const MergedGraph &Merged = Result.From.Merged;
  Sources Files(Result.SourceRoot);
  if (Asked.NewBaseline.empty()) {
    Result.InBaseline =
        distinctBugs(Accepted.excuse(Findings, Merged, Files), Merged).size();
    return true;
  }
  // A list that lacks a shard's findings must not replace a full one.
  if (!Result.From.Files || !Result.From.Refused.empty()) {
    printFatal("not writing '" + Asked.NewBaseline +
               "', because graphs are missing");
    return false;
  }
  if (!writeFile(Asked.NewBaseline, [&](llvm::raw_ostream &Out) {
        Out << Baseline::print(Findings, Merged, Files);
      }))
    return false;
  Result.InBaseline = distinctBugs(Findings, Merged).size();
  printNote("listed " + counted(Result.InBaseline, "finding") + " in '" +
            Asked.NewBaseline + "'");
  Findings.clear();
  return true;
}

bool Review::writeOutputs(const Outcome &Result) const {
  const auto Write = [&](const Format &As, const string &Path) {
    Outcome Styled = Result;
    const int Descriptor = Path.empty() ? STDERR_FILENO : STDOUT_FILENO;
    Styled.Color = (Path.empty() || Path == "-") &&
                   wantsColor(Asked.Shared.Color, Descriptor);
    const auto Emit = [&](llvm::raw_ostream &Out) { As.Write(Styled, Out); };
    if (!Path.empty())
      return writeFile(Path, Emit);
    // With no stderr to complain on, the exit status still tells.
    const SignalShield Shield;
    std::ignore = writeDescriptor(Descriptor, Emit);
    return true;
  };

  bool Written = true;
  bool Shown = Asked.Action != Command::Check && Asked.Shared.Quiet;
  for (const Destination &Output : Asked.Outputs) {
    Written &= Write(*Output.As, Output.Path);
    Shown |= Output.Path == "-";
  }
  const Format &Plain = formats()[0];
  if (!Shown && !Result.Findings.empty() && !Write(Plain, logOf(Asked)))
    Write(Plain, "");
  return Written;
}

void Review::listUnused() const {
  for (const Suppression &Rule : Rules.all())
    if (!Rule.Matches)
      printNote(string(Asked.Shared.Suppressions) + ":" +
                std::to_string(Rule.Line) + ": unused suppression " +
                string(Rules.kind(Rule)) + ":" + string(Rules.pattern(Rule)));
  for (const Baseline::Entry &Each : Accepted.Entries)
    if (!Each.Used)
      printNote(Asked.Baseline + ":" + std::to_string(Each.Line) +
                ": no longer found: " + Each.Remark);
}

} // namespace xrel::tool
