//===- Reporter.cpp - Where findings leave the process --------------------===//

#include "report/Reporter.h"

#include "report/Backlog.h"
#include "report/Board.h"
#include "report/Crash.h"
#include "report/Describer.h"
#include "report/GraphFile.h"
#include "report/Ledger.h"
#include "report/PrintLock.h"
#include "report/Render.h"
#include "report/Spelling.h"
#include "report/Suppressions.h"
#include "report/TestName.h"
#include "support/HuntLink.h"
#include "support/Message.h"
#include "support/Options.h"
#include "support/Output.h"
#include "support/Signals.h"
#include "support/Time.h"

#include <array>
#include <cerrno>
#include <new>
#include <utility>

namespace xrel {
namespace {

constexpr size_t MaxSuppressionBytes = size_t{16} << 20;

/// How many variants of cycles are worth a helper each.
constexpr size_t PromptVariants = 16;

/// Written once, by startReporting.
struct {
  const Graph *In;
  const char *GraphDir, *SuppressionFile, *Folder;
  Suppressions *Rules;
  bool WantsColor;
} Setup;

struct Ledgers {
  Ledger Shown, Suppressed;
};

/// What this process has reported.
struct Record {
  LastingVector<Finding> Findings;
  LastingHashSet Checks;
  Ledgers OfChecks;
  size_t Variants = 0, Postponed = 0; ///< Those dispatched, and those not yet.
  GraphFile File;
  Backlog Jobs;
  const char *Test = nullptr; ///< What ran when the running job was submitted.
  bool Failed = false, Halted = false, Finished = false;
};

PrintLock Lock;
Describer Names; ///< Under Lock.
Record History;  ///< Under Lock.
/// Under Lock. A forked child keeps these, as it keeps the CycleFilter.
Ledgers OfCycles;
Relaxed<int> Process;
/// Keeps a check's finding that repeats in a loop off the lock.
Relaxed<uint64_t> RecentChecks[64];

class Session {
public:
  Session() {
    if (Process != getpid()) // A fork that ran no handlers.
      resetReportingAfterFork();
    Lock.lock();
  }
  ~Session() {
    if (History.Halted)
      exitProcess(options().ExitCode);
    Lock.unlock();
  }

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
  if (!wantsPredictions() && History.Findings.empty())
    return;
  if (*Setup.GraphDir && !History.Jobs.isReplaying())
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

void printEdge(const Edge &New) {
  if (History.Jobs.isReplaying())
    return;
  Text Line;
  Line << "xrel: edge " << spelling(New.Type) << ' '
       << Escaped{Names.classInfo(New.From).Name} << " -> "
       << Escaped{Names.classInfo(New.To).Name} << '\n';
  Output().write(Line.view());
}

bool counts(Severity Level) {
  return Level == Severity::Error || options().FailOn == FailLevel::Warning;
}

/// Runs in a job. Returns false if \p Found is suppressed.
bool publish(Finding Found) {
  if (History.Halted)
    return true;
  Found.Command = commandLine();
  Found.Test = History.Test;
  const Options &Chosen = options();
  // The watchdog knows which hangs it has reported.
  Ledgers *Known = Found.Type == FindingType::Cycle ? &OfCycles
                   : isCheck(Found.Type)            ? &History.OfChecks
                                                    : nullptr;
  const bool Suppressed =
      Setup.Rules &&
      Setup.Rules->suppresses(Found, Known && Known->Suppressed.find(Found));
  // The tool has suppressions of its own, so the file gets every variant.
  if (*Setup.GraphDir && !Found.Steps.empty())
    History.Findings.push_back(Found);
  if (Found.HintOnly)
    return false;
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
  if (!Chosen.Quiet && !History.Jobs.isReplaying())
    print(Found);

  const bool Counts = counts(Found.Level);
  History.Failed |= Counts && Chosen.FailOn != FailLevel::Never;
  // on_hang decides what follows a hang.
  History.Halted =
      Counts && Chosen.HaltOnError && Found.Type != FindingType::Hang;
  return true;
}

/// Hands the jobs so far to a helper. They are done on the spot if that needs
/// no symbolizer, or if there can be no helper. Call in a Session.
void dispatch() {
  History.Variants += std::exchange(History.Postponed, 0);
  if (*Setup.GraphDir)
    History.File.name(Setup.GraphDir);
  if (History.Finished || !Symbolizer::isAvailable() ||
      !History.Jobs.delegate(Setup.GraphDir))
    History.Jobs.finish();
}

/// Adds a job to the backlog, in a Session, and returns its number.
template <typename Wanter, typename Doer>
size_t submit(Wanter Want, Doer Do, bool Postpone = false) {
  const auto DoInTest = [Do, Test = runningTest()] {
    History.Test = Test;
    Do();
  };
  const size_t Job = History.Jobs.add(Want, DoInTest);
  if (!Job) {
    History.Jobs.finish();
    DoInTest();
  } else if (!Postpone) {
    dispatch();
  }
  return Job;
}

/// Returns once this process has run \p Job. Call outside a Session, so that
/// other threads need not wait too.
void await(size_t Job) {
  for (;; nap()) {
    const Session Guard;
    if (!History.Jobs.isDelegated())
      History.Jobs.finish();
    if (History.Jobs.hasRun(Job))
      return;
  }
}

/// Whether a variant should wait for others to join it.
bool postpone() {
  return ++History.Postponed < History.Variants &&
         History.Variants >= PromptVariants;
}

/// Submits a finding. The caller goes on at once, unless halt_on_error may have
/// to stop it here.
template <typename Wanter, typename Doer>
size_t submitFinding(Severity Level, Novelty As, Wanter Want, Doer Do) {
  size_t Job = 0;
  {
    const Session Guard;
    const bool Postponed = As != Novelty::New && postpone();
    Job = submit(Want, Do, Postponed);
    if (!History.Jobs.hasRun(Job))
      guardAgainstCrash();
    if (Postponed)
      return Job;
  }
  if (options().HaltOnError && counts(Level))
    await(Job);
  return Job;
}

void submitCheck(Check What, Severity Level, Span<const CheckPart> Parts,
                 bool HintOnly) {
  const uint64_t Path =
      mix(static_cast<unsigned>(What), static_cast<unsigned>(Level),
          Parts[0].To, Parts[0].From, HintOnly);
  Relaxed<uint64_t> &Recent = RecentChecks[Path % std::size(RecentChecks)];
  if (Recent == Path)
    return;
  {
    const Session Guard;
    Recent = Path;
    if (!History.Checks.insert(Path))
      return;
  }
  std::array<CheckPart, MostCheckParts> Kept{};
  const size_t Count = std::min(Parts.Size, Kept.size());
  std::copy_n(Parts.Data, Count, Kept.begin());
  submitFinding(
      Level, Novelty::New, [=] { Names.want({Kept.data(), Count}); },
      [=] {
        Finding Described = Names.check(What, Level, {Kept.data(), Count});
        Described.HintOnly = HintOnly;
        publish(Described);
      });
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
  const auto Want = [&New] {
    Names.wantClass(New.From);
    Names.wantClass(New.To);
  };
  // Most classes have names from the compiler, and their lines need no helper.
  if (Names.isNamed(New.From) && Names.isNamed(New.To))
    return printEdge(New);
  submit(Want, [&New, Want] {
    Want();
    Names.resolve();
    printEdge(New);
  });
}

bool wantsRepeats() { return Setup.Rules || *Setup.GraphDir; }

void reportCycle(const Cycle &Found, Novelty As) {
  if (!wantsPredictions())
    return;
  const Span<const CycleStep> Copy = keepCopy(Found.Steps);
  const Cycle Kept{Copy.empty() ? Found.Steps : Copy, Found.Why};
  const size_t Job = submitFinding(
      Found.Why == Doubt::None ? Severity::Error : Severity::Warning, As,
      [Kept] { Names.want(Kept); },
      [Kept, As] {
        Finding Described = Names.cycle(Kept);
        Described.Seen = As;
        publish(Described);
      });
  if (Copy.empty())
    await(Job);
}

void reportVariants() {
  const Session Guard;
  if (History.Postponed)
    dispatch();
}

void reportCheck(Check What, Severity Level, Span<const CheckPart> Parts) {
  if (wantsPredictions() || infoOn(What).Type == FindingType::Misuse)
    submitCheck(What, Level, Parts, false);
}

void hintCheck(Check What, std::initializer_list<CheckPart> Parts) {
  if (wantsHints())
    submitCheck(What, Severity::Warning, {Parts.begin(), Parts.size()}, true);
}

bool reportHang(Span<const StuckThread> Threads, Verdict Is) {
  bool Shown = false;
  size_t Job = 0;
  {
    const Session Guard;
    // These references last, since the job has run when this returns.
    Job = submit([] {}, [&] { Shown = publish(Names.hang(Threads, Is)); });
  }
  await(Job);
  return Shown;
}

void finishReporting() {
  if (Process != getpid()) // A child of vfork, which shares our memory.
    return;
  const Session Guard;
  History.Jobs.finish();
  saveGraph();
  if (!std::exchange(History.Finished, true) && Setup.Rules &&
      options().PrintSuppressions)
    listSuppressions();
}

int exitStatus(int Status) {
  if (Process != getpid())
    return Status;
  {
    const Session Guard; // Lets reports that are under way finish, and count.
    History.Jobs.finish();
    if (History.Failed && (Status & 0xff) == 0)
      Status = options().ExitCode;
  }
  yieldToCrash();
  return Status;
}

void resetReportingAfterFork() {
  Process = getpid();
  // The holder is gone, and may have left its tables half changed.
  if (Lock.unlock()) {
    (new (&Names) Describer)->attach(*Setup.In, options().Quiet);
    new (&OfCycles) Ledgers;
  }
  new (&History) Record;
  resetBoard();
  resetCoverage();
  for (Relaxed<uint64_t> &Recent : RecentChecks)
    Recent = 0;
}

} // namespace xrel
