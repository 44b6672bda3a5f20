//===- Replay.cpp - xrel hunt --pause -------------------------------------===//
//
// A pause is found by its id. After a rebuild no point has that id any more, so
// the next runs pause instead at the same call in the same function, with the
// same callers, nearest lines first. That keeps a `reproduce:` line a real test
// once its bug is fixed.
//
//===----------------------------------------------------------------------===//

#include "hunt/Hunt.h"

#include "Console.h"
#include "Review.h"
#include "hunt/Runner.h"
#include "hunt/Verdict.h"
#include "run/Processes.h"

#include "llvm/ADT/STLExtras.h"

#include <unistd.h>

namespace xrel::tool {
namespace {

/// A pause may need some luck besides, so a quick command gets more tries.
constexpr unsigned FewestTries = 5, MostTries = 30;
constexpr Time TimeForTries = 3 * Second;
/// A debugger stops the threads that a pause waits for, and gets one try.
constexpr unsigned DebuggerSlowdown = 20;

class Replayer {
public:
  explicit Replayer(const Settings &Asked)
      : Asked(Asked), Judge(Asked), Real(Asked, Known) {
    for (const std::string &Fields : Asked.Pauses)
      if (Fields != "none")
        Flags.emplace_back(Fields);
    Choices.resize(Flags.size());
  }

  int run() {
    Runner Runs(Asked);
    Launch How = Runs.launch();
    How.Foreground = true;
    if (statusOf(getpid(), "TracerPid") != "0" && How.LeavesHung) {
      Runs.stopServing();
      executeInPlace(How, schedule());
    }
    if (How.LeavesHung)
      printNote("a process that hangs is left for a debugger; Ctrl-C ends it");

    unsigned Tries = 0;
    Ending End{};
    for (bool Again = true; Again;) {
      Runs.start(How, schedule());
      const std::unique_ptr<Attempt> Run =
          Runs.await(static_cast<Time>(Asked.Seconds * Second));
      End = Run->result().End;
      if (!End.Started)
        return End.Status;
      Known.learn(Run->board());
      Real.absorb(*Run, [](uint32_t) { return nullptr; }, {});
      if (Run->result().Cut != Cutoff::None && !Runs.interruption())
        printNote("--time ran out in run " + std::to_string(Run->number()));
      if (End.Status && !How.Foreground && !hasHung())
        printNote("run " + std::to_string(Run->number()) + " failed",
                  Run->lastOutput());
      Again = !End.Status && Run->result().Cut == Cutoff::None && !hasHung() &&
              !Runs.interruption();
      // A run that only found out where to pause is not one of the tries.
      How.Foreground = Again && Run->number() == 1 && relocate();
      if (Again && !How.Foreground)
        Again = mayTryAgain(++Tries, Runs.elapsed()) && !How.LeavesHung &&
                !isLost();
      Round += Run->number() > 1;
    }

    Inputs Graphs;
    Graphs.Files = Runs.started();
    for (const Proof &Each : Real.All)
      Graphs.Merged.Programs.insert(Each.Source->Merged.Programs.begin(),
                                    Each.Source->Merged.Programs.end());
    llvm::BumpPtrAllocator Memory;
    writeVerdict(Real, {}, Known, Asked, Graphs, Memory);
    return Runs.statusFor(Judge.conclude(Graphs), End);
  }

private:
  bool hasHung() const {
    return llvm::any_of(Real.All, [](const Proof &Each) {
      return Each.Kept.Found.Type == FindingType::Hang ||
             Each.Kept.Found.What == Check::Relock;
    });
  }

  bool mayTryAgain(unsigned Tries, Time Spent) const {
    if (Asked.Runs)
      return Tries < Asked.Runs;
    return Tries < FewestTries || (Tries < MostTries && Spent < TimeForTries);
  }

  bool isLost() const { return !Flags.empty() && Lost == Flags.size(); }

  Schedule schedule() const {
    Schedule Planned;
    for (size_t I = 0; I < Flags.size(); ++I) {
      const PauseFlag &Each = Flags[I];
      const uint64_t Program =
          Each.Program.empty() ? 0 : hashText(Each.Program);
      auto To = llvm::find_if(Planned, [&](const Assignment &Given) {
        return Given.Program == Program && Given.Arguments == Each.Arguments;
      });
      if (To == Planned.end())
        To = Planned.insert(To, {nullptr,
                                 Program,
                                 Each.Arguments,
                                 hunt::Plan::Shared,
                                 0,
                                 {Trial()}});
      // Without a name, any process would be held to the pause's length.
      if (Program)
        To->Duration = std::max(To->Duration, Each.Duration);
      Order Next = Each.Given;
      if (Asked.Shared.OnHang == HangAction::Wait && !Next.Stubborn) {
        Next.Longest *= DebuggerSlowdown;
        Next.Patience *= DebuggerSlowdown;
      }
      if (!Choices[I].empty())
        Next.Point = Choices[I][Round % Choices[I].size()]->Key;
      To->Trials[0].Orders.push_back(Next);
    }
    return Planned;
  }

  /// Finds other points for the pauses whose own were not passed. Returns
  /// whether it did.
  bool relocate() {
    bool Moved = false;
    for (size_t I = 0; I < Flags.size(); ++I) {
      const PauseFlag &Each = Flags[I];
      if (Known.find(Each.Given.Point))
        continue;
      for (const auto &[Key, Point] : Known.all())
        if (Each.hasCall(Point))
          Known.want(Point);
      for (const auto &[Key, Point] : Known.all())
        if (Each.distance(Point, Known))
          Choices[I].push_back(&Point);
      llvm::sort(Choices[I], [&](const KnownPoint *A, const KnownPoint *B) {
        return std::pair(Each.distance(*A, Known), A->Key) <
               std::pair(Each.distance(*B, Known), B->Key);
      });
      Moved |= !Choices[I].empty();
      if (Choices[I].empty() && ++Lost)
        printNote("the command did not come to the place of pause " +
                  std::to_string(I + 1) + ", so nothing was held there");
    }
    return Moved;
  }

  const Settings &Asked;
  Review Judge;
  Catalog Known;
  Proofs Real;
  std::vector<PauseFlag> Flags;
  std::vector<std::vector<const KnownPoint *>> Choices; ///< For each flag.
  size_t Round = 0, Lost = 0;
};

} // namespace

int runReplay(const Settings &Asked) { return Replayer(Asked).run(); }

} // namespace xrel::tool
