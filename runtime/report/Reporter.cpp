//===- Reporter.cpp - Where findings leave the process --------------------===//

#include "report/Reporter.h"

#include "report/Describer.h"
#include "report/GraphFile.h"
#include "report/Ledger.h"
#include "report/PrintLock.h"
#include "report/Render.h"
#include "report/Spelling.h"
#include "report/Suppressions.h"
#include "support/Message.h"
#include "support/Options.h"
#include "support/Output.h"

#include <cerrno>
#include <new>
#include <utility>

namespace xrel {
namespace {

constexpr size_t MaxSuppressionBytes = size_t{16} << 20;

/// How many variants of cycles are worth a run of the symbolizer each.
constexpr size_t PromptVariants = 16;

/// Written once, by startReporting.
struct {
  const Graph *In;
  const char *GraphDir, *SuppressionFile, *Folder;
  Suppressions *Rules;
  bool WantsColor;
} Setup;

struct Variant {
  Cycle Found;
  Novelty As;
};

struct Ledgers {
  Ledger Shown, Suppressed;
};

/// What this process has reported.
struct Record {
  LastingVector<Finding> Findings;
  LastingHashMap<bool> Misuses;
  Ledgers OfMisuses;
  LastingVector<Variant> Waiting;
  size_t Variants = 0; ///< Those that no longer wait.
  GraphFile File;
  bool Failed = false, Finished = false;
};

PrintLock Lock;
Describer Names; ///< Under Lock.
Record History;  ///< Under Lock.
/// Under Lock. A forked child keeps these, as it keeps the CycleFilter.
Ledgers OfCycles;
Relaxed<int> Process;
/// Keeps a misuse that repeats in a loop off the lock.
Relaxed<uint64_t> RecentMisuses[64];

class Session {
public:
  Session() {
    if (Process != getpid()) // A fork that ran no handlers.
      resetReportingAfterFork();
    Lock.lock();
  }
  ~Session() { Lock.unlock(); }

private:
  const SignalShield Shield;
};

void loadSuppressions(const char *Path) {
  Text Bytes, Error;
  void *Memory = allocate<Suppressions>();
  if (!Memory || !readFile(Path, Bytes, MaxSuppressionBytes))
    fatal("cannot read the suppressions in '%s': %s", Path, errorText(errno));
  Setup.Rules = new (Memory) Suppressions;
  if (!Setup.Rules->parse(Bytes.view(), Error))
    fatal("%s: %s", Path, Error.terminated());
}

void listSuppressions() {
  for (const Suppression &Rule : Setup.Rules->all()) {
    Text Line;
    Line << Setup.Rules->kind(Rule) << ':' << Setup.Rules->pattern(Rule) << " ("
         << Setup.SuppressionFile << ':' << Rule.Line << ')';
    if (Rule.Matches)
      note("suppression used %u time%s: %s", Rule.Matches,
           Rule.Matches == 1 ? "" : "s", Line.terminated());
    else
      note("unused suppression: %s", Line.terminated());
  }
}

void saveGraph() {
  if (*Setup.GraphDir)
    History.File.save(Setup.GraphDir, Names, History.Findings.span());
}

void print(const Finding &Found) {
  const Output Out;
  const ColorChoice Choice = options().Color;
  const bool Color =
      Choice == ColorChoice::Always ||
      (Choice == ColorChoice::Auto && Setup.WantsColor && Out.isTerminal());
  Text Report;
  if (!Found.Steps.empty())
    renderFinding(Found, {Color, Setup.Folder}, Report);
  if (!Report.empty() && !Report.failed())
    return Out.write(Report.view());
  Out.write(
      {"xrel: ", spelling(Found.Level), ": ",
       Found.Type == FindingType::Hang ? "deadlock" : spelling(Found.Type),
       " found, but there is no memory left to describe it\n"});
}

/// Returns false if \p Found is suppressed.
bool publish(const Finding &Found) {
  const Options &Chosen = options();
  // The watchdog knows which hangs it has reported.
  Ledgers *Known = Found.Type == FindingType::Cycle    ? &OfCycles
                   : Found.Type == FindingType::Misuse ? &History.OfMisuses
                                                       : nullptr;
  const bool Suppressed =
      Setup.Rules &&
      Setup.Rules->suppresses(Found, Known && Known->Suppressed.find(Found));
  // The tool has suppressions of its own, so the file gets every variant.
  if (*Setup.GraphDir && !Found.Steps.empty())
    History.Findings.push_back(Found);
  if (Known) {
    Ledger &Its = Suppressed ? Known->Suppressed : Known->Shown;
    if (Its.find(Found))
      return !Suppressed;
    Its.add(Found);
  }
  // The file comes first: whoever sees the report may kill the process.
  saveGraph();
  if (Suppressed)
    return false;
  if (!Chosen.Quiet)
    print(Found);

  const bool Counts =
      Found.Level == Severity::Error || Chosen.FailOn == FailLevel::Warning;
  History.Failed |= Counts && Chosen.FailOn != FailLevel::Never;
  // on_hang decides what follows a hang.
  if (Counts && Chosen.HaltOnError && Found.Type != FindingType::Hang)
    exitProcess(Chosen.ExitCode);
  return true;
}

void publishCycle(const Cycle &Found, Novelty As) {
  Finding Described = Names.cycle(Found);
  Described.Seen = As;
  publish(Described);
}

void publishVariants() {
  for (const Variant &Each : History.Waiting)
    for (const CycleStep &Part : Each.Found.Steps)
      Names.want(Part.Edge, Part.By);
  for (const Variant &Each : History.Waiting)
    publishCycle(Each.Found, Each.As);
  History.Variants += History.Waiting.size();
  History.Waiting.truncate(0);
}

/// Adds \p Key to the misuses seen, and returns whether it is new.
bool isNewMisuse(uint64_t Key) {
  bool *Seen = History.Misuses.insert(Key);
  return !Seen || !std::exchange(*Seen, true);
}

} // namespace

void startReporting(const Graph &In) {
  const SignalShield Shield;
  const Options &Chosen = options();
  Setup.In = &In;
  Process = getpid();
  Names.attach(In, Chosen.Quiet);
  Symbolizer::configure(Chosen.Symbolizer);

  const std::string_view Here = absolutePath("./");
  Setup.Folder = copyText({Here.data(), Here.size() - !Here.empty()});
  Setup.WantsColor = !*environmentValue("NO_COLOR") &&
                     std::string_view(environmentValue("TERM")) != "dumb";
  Setup.GraphDir = absolutePath(Chosen.GraphDir);
  if (*Setup.GraphDir && !makeFolders(Setup.GraphDir))
    fatal("graph_dir: cannot write to '%s': %s", Setup.GraphDir,
          errorText(errno));
  Setup.SuppressionFile = copyText(Chosen.Suppressions);
  if (*Setup.SuppressionFile)
    loadSuppressions(Setup.SuppressionFile);
}

void reportEdge(EdgeId Id) {
  const Session Guard;
  const Edge &New = Setup.In->Edges[Id];
  Names.wantClass(New.From);
  Names.wantClass(New.To);
  Names.resolve();
  Text Line;
  Line << "xrel: edge " << spelling(New.Type) << ' '
       << Escaped{Names.classInfo(New.From).Name} << " -> "
       << Escaped{Names.classInfo(New.To).Name} << '\n';
  Output().write(Line.view());
}

bool wantsRepeats() { return Setup.Rules || *Setup.GraphDir; }

void reportCycle(const Cycle &Found, Novelty As) {
  const Session Guard;
  if (As == Novelty::New)
    return publishCycle(Found, As);
  History.Waiting.push_back({{keepCopy(Found.Steps), Found.Why}, As});
  if (History.Variants < PromptVariants ||
      History.Waiting.size() >= History.Variants)
    publishVariants();
}

void reportVariants() {
  const Session Guard;
  publishVariants();
}

void reportMisuse(Misuse What, ThreadLabel Thread, UseId At, UseId Earlier) {
  const uint64_t Path = mix(static_cast<unsigned>(What), At, Earlier);
  Relaxed<uint64_t> &Recent = RecentMisuses[Path % std::size(RecentMisuses)];
  if (Recent == Path)
    return;
  const Session Guard;
  Recent = Path;
  if (isNewMisuse(Path))
    publish(Names.misuse(What, Thread, At, Earlier));
}

bool reportHang(Span<const StuckThread> Threads, bool Proven) {
  const Session Guard;
  return publish(Names.hang(Threads, Proven));
}

void finishReporting() {
  if (Process != getpid()) // A child of vfork, which shares our memory.
    return;
  const Session Guard;
  saveGraph();
  if (!std::exchange(History.Finished, true) && Setup.Rules &&
      options().PrintSuppressions)
    listSuppressions();
}

int exitStatus(int Status) {
  if (Process != getpid() || (Status & 0xff) != 0)
    return Status;
  const Session Guard; // Lets a report that is under way finish, and count.
  return History.Failed ? options().ExitCode : Status;
}

void resetReportingAfterFork() {
  Process = getpid();
  // The holder is gone, and may have left its tables half changed.
  if (Lock.unlock()) {
    (new (&Names) Describer)->attach(*Setup.In, options().Quiet);
    new (&OfCycles) Ledgers;
  }
  new (&History) Record;
  for (Relaxed<uint64_t> &Recent : RecentMisuses)
    Recent = 0;
}

} // namespace xrel
