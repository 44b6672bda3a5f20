//===- Hunt.cpp - xrel hunt -----------------------------------------------===//

#include "hunt/Hunt.h"

#include "Console.h"
#include "Files.h"
#include "Review.h"
#include "format/Format.h"
#include "hunt/Failures.h"
#include "hunt/Planner.h"
#include "hunt/Runner.h"
#include "hunt/Verdict.h"
#include "run/Environment.h"

#include "llvm/ADT/STLExtras.h"
#include "llvm/Support/FileSystem.h"

namespace xrel::tool {
namespace {

using std::string;

/// With no budget given, a hunt takes this long, or that many unpaused runs.
constexpr Time DefaultTime = 60 * Second;
constexpr unsigned DefaultRuns = 10;
/// With no --time, the unpaused run draws a note after the one and is ended
/// after the other.
constexpr Time SlowFirstRun = 30 * Second, LongestFirstRun = 1800 * Second;
constexpr Time TimeBetweenSaves = 10 * Second;
constexpr size_t MostVariantsAimedAt = 3;
/// halt_on_error allows this many, to find pauses that work every time.
constexpr unsigned RunsForRecipe = 20;

class Hunter {
public:
  explicit Hunter(const Settings &Asked)
      : Asked(Asked), Judge(Asked), Runs(Asked),
        Plans(Known, Book, Asked.Shard - 1, Asked.Shards), Real(Asked, Known),
        Budget(static_cast<Time>(Asked.Seconds * Second)) {}

  int run() {
    openBook();
    const std::unique_ptr<Attempt> First = runUnpaused();
    const RunResult Unpaused = First->result();
    if (!Unpaused.End.Started)
      return Unpaused.End.Status;
    learn(*First);
    if (Unpaused.Cut == Cutoff::None)
      runPaused(Unpaused);
    clearStatus();
    const bool Saved = saveBook();

    Failed.print(Known, Asked);
    writeVerdict(Real, Predicted, Known, Asked, Graphs, Memory);
    const int Found = Judge.conclude(Graphs);
    if (Unpaused.Cut != Cutoff::None && !Runs.interruption()) {
      printFatal("the first run, which has no pauses, did not end in " +
                 lengthText(Unpaused.Took) +
                 "; a hunt needs a command that ends by itself. If it only "
                 "takes longer, give it more --time");
      return Found ? Found : FatalStatus;
    }
    printNote(Runs.interruption() && Runs.started() == 1
                  ? "interrupted in the first run, before any pause"
                  : summary());
    return Runs.statusFor(Found || Saved ? Found : FatalStatus, Unpaused.End);
  }

private:
  void openBook() {
    if (Asked.Resume.empty())
      return;
    checkWritable(Asked.Resume);
    if (!llvm::sys::fs::exists(Asked.Resume))
      return;
    if (const string Error = Book.parse(readOrDie(Asked.Resume, "hunt"));
        !Error.empty())
      die(Asked.Resume + ": " + Error);
  }

  bool saveBook() {
    SavedAt = Runs.elapsed();
    if (Asked.Resume.empty())
      return true;
    Plans.updateBook();
    return writeFile(Asked.Resume,
                     [&](llvm::raw_ostream &Out) { Out << Book.print(); });
  }

  std::unique_ptr<Attempt> runUnpaused() {
    Launch How = Runs.launch();
    How.IsRepeat = false;
    How.Foreground = How.ExplainsTimeout = true;
    Runs.start(How, {});
    bool Warned = Budget != 0;
    return Runs.await(Budget ? Budget : LongestFirstRun, [&] {
      if (!Warned && (Warned = Runs.elapsed() > SlowFirstRun))
        printNote("the first run, which has no pauses, has not ended after " +
                  lengthText(SlowFirstRun) +
                  "; a hunt needs a command that ends by itself. With "
                  "--time=SECONDS, it is ended then, and shows where its "
                  "threads are");
    });
  }

  void learn(const Attempt &First) {
    const hunt::Board &Board = First.board();
    AnyJoined = Board.Processes.size();
    if (!AnyJoined && First.result().Cut == Cutoff::None)
      printNote(
          "nothing can be paused: the command is static or set-user-ID, or "
          "it cleared its environment");
    if (Board.Processes.overflowed() || Board.Places.overflowed())
      printNote("the command has more processes or points than one hunt can "
                "hold, and the rest are not tried; hunt in parts of it");
    Plans.start(First);
    Graphs.read({First.graphFolder()}, Asked.MaxFileSize);
    aim(/*Ended=*/First.result().Cut == Cutoff::None);
    absorbProofs(First,
                 [&](uint32_t Process) { return Plans.subjectOf(Process); });
  }

  void aim(bool Ended) {
    // What is suppressed is kept apart, so that it hides nothing.
    for (const bool Suppressed : {false, true})
      for (Prediction &Each :
           predictionsIn(Graphs.Merged, [&](const Finding &Found) {
             return !isProof(Found) && Judge.suppresses(Found) == Suppressed;
           })) {
        if (Suppressed)
          Each.WhyNotAimed = "it is suppressed";
        else if (!Ended)
          Each.WhyNotAimed = "the first run did not end";
        else if (!Plans.isMine(Each.best().Fingerprint))
          Each.WhyNotAimed = "it is another shard's";
        for (size_t I = 0; !Each.WhyNotAimed && I < Each.Variants.size() &&
                           I < MostVariantsAimedAt;
             ++I)
          Each.Planned +=
              Plans.aim(Each.Variants[I].Found, Predicted.size() + 1);
        Predicted.push_back(std::move(Each));
      }
  }

  std::set<uint32_t>
  absorbProofs(const Attempt &Run,
               llvm::function_ref<const Subject *(uint32_t)> SubjectOf) {
    const size_t Before = Real.All.size();
    std::set<uint32_t> Faulty =
        Real.absorb(Run, SubjectOf, [&](const Subject &In, Trial Recipe) {
          Plans.confirm(In, std::move(Recipe));
        });
    // A hang that came by luck still shows where its threads have to be.
    for (const Proof &Each : Real.All)
      if (Each.Doubted && AimedAt.insert(&Each).second)
        Plans.aim(Each.Kept.Found, 0);
    for (const Proof &New : llvm::drop_begin(Real.All, Before)) {
      Errors += !Judge.suppresses(New.Kept.Found);
      for (Prediction &Each : Predicted)
        Each.Proved |= Each.isBorneOutBy(New.Kept.Found);
    }
    return Faulty;
  }

  void absorb(const Attempt &Run, const RunResult &Unpaused) {
    Known.learn(Run.board());
    const std::set<uint32_t> Faulty = absorbProofs(Run, [&](uint32_t Process) {
      const Assignment *Given = Run.assignmentOf(Process);
      return Given ? Given->To : nullptr;
    });
    Plans.absorb(Run, Faulty);
    if (Faulty.empty())
      Failed.absorb(Run, Unpaused.End, Known);
    for (const Assignment &Given : Run.schedule())
      for (const Trial &Each : Given.Trials)
        if (Each.For && Each.Turn != Rank::Confirm &&
            Run.result().Cut != Cutoff::Stopped)
          Predicted[Each.For - 1].absorb(
              Run, Run.pausesOf(Run.processOf(Given), Each), Known);
  }

  /// Why no more runs are started, or nothing.
  string reasonToStop(Time RunLength) const {
    if (Runs.interruption())
      return "interrupted";
    const auto HasRecipe = [&](const Proof &Each) {
      return Each.Candidates.empty() &&
             (!Each.Doubted || Runs.started() > Each.Run + RunsForRecipe);
    };
    if (Asked.Shared.HaltOnError && Errors && llvm::all_of(Real.All, HasRecipe))
      return "stopped at the first error";
    if (Asked.Runs && Runs.started() >= Asked.Runs)
      return "--runs is spent";
    // A run that is killed halfway may leave its files behind.
    return Budget && Runs.elapsed() + RunLength > Budget ? "--time is spent"
                                                         : "";
  }

  void runPaused(const RunResult &Unpaused) {
    if (!Budget && !Asked.Runs)
      Budget = std::max(DefaultTime, Unpaused.Took * DefaultRuns);
    Launch How = Runs.launch();
    How.Limit = 5 * Unpaused.Took + 15 * Second;
    const auto IsSettled = [&](const Trial &Each) {
      return Each.For && Each.Turn != Rank::Confirm &&
             Predicted[Each.For - 1].Proved;
    };
    // Only the first run symbolizes its graph, and finds its files cold.
    Time Shortest = Unpaused.Took / 2;
    if (!Plans.isDone() && reasonToStop(Shortest).empty())
      printNote("running the command again, many times, with pauses" +
                (Budget ? " for up to " + lengthText(Budget) : ""));
    for (;;) {
      while ((Reason = reasonToStop(Shortest)).empty() &&
             Runs.running() < Asked.Jobs) {
        Schedule Next = Plans.next(IsSettled);
        if (Next.empty())
          break;
        Runs.start(How, std::move(Next));
      }
      if (!Runs.running())
        return;
      const std::unique_ptr<Attempt> Over =
          Runs.await(Budget, [&] { showStatus(progress()); });
      absorb(*Over, Unpaused);
      const Time Took = Over->result().Took;
      Shortest = Over->number() == 2 ? Took : std::min(Shortest, Took);
      if (Runs.elapsed() > SavedAt + TimeBetweenSaves)
        saveBook();
    }
  }

  string pointsTried() const {
    return std::to_string(Plans.triedPoints()) + " of " +
           counted(Plans.knownPoints(), "known point");
  }

  string progress() const {
    return "Run " + std::to_string(Runs.started()) +
           (Asked.Runs ? " of " + std::to_string(Asked.Runs) : "") + ", " +
           std::to_string(Runs.elapsed() / Second) +
           (Budget ? " of " + std::to_string(Budget / Second) : "") +
           " s: tried " + pointsTried() + ", " + counted(Errors, "error");
  }

  string summary() const {
    string Line = "ran the command " + counted(Runs.started(), "time") +
                  " in " + lengthText(Runs.elapsed()) + " and tried " +
                  pointsTried();
    if (!AnyJoined)
      return Line;
    if (Asked.Shards > 1)
      Line += " of this shard";
    else if (!Plans.knownPoints() && Plans.isDone())
      return Line +
             "; no process had two threads, or a lock and a timer or fork";
    if (Plans.isDone())
      return Line + "; nothing is left to try";
    return Line + "; " + Reason +
           (Asked.Resume.empty() ? ""
                                 : ", and the next hunt goes on from here");
  }

  const Settings &Asked;
  Review Judge;
  Runner Runs;
  Catalog Known;
  Logbook Book;
  Planner Plans;
  Proofs Real;
  Failures Failed;
  Inputs Graphs; ///< Of the unpaused run.
  std::deque<Prediction> Predicted;
  std::set<const Proof *> AimedAt;
  llvm::BumpPtrAllocator Memory;
  Time Budget, SavedAt = 0;
  size_t Errors = 0;
  bool AnyJoined = false; ///< A process has loaded the library.
  string Reason;
};

} // namespace

int runHunt(Settings Asked) {
  // The runs' own graphs hold predictions as errors, so keep the verdict's.
  for (const Format &Each : formats())
    if (Each.Extension == GraphExtension && !Asked.Shared.GraphDir.empty())
      Asked.Outputs.push_back({makeGraphFolder(string(Asked.Shared.GraphDir)) +
                                   "/hunt" + string(GraphExtension),
                               &Each});
  return Asked.Pauses.empty() ? Hunter(Asked).run() : runReplay(Asked);
}

} // namespace xrel::tool
