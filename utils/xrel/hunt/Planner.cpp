//===- Planner.cpp - What each run of a hunt tries ------------------------===//

#include "hunt/Planner.h"

#include "hunt/Aim.h"

#include "llvm/ADT/STLExtras.h"

namespace xrel::tool {
namespace {

using hunt::Deed;

/// The limits of a pause that shares its era, has it alone, or is patient.
constexpr Time LongestShared = 300 * Millisecond, LongestAlone = 2 * Second,
               LongestPatient = 20 * Second;
constexpr Time LeastPatience = 40 * Millisecond,
               MostPatience = 200 * Millisecond;
constexpr unsigned MostPausesPerTrial = 3;
/// A later visit than this is unlikely to have the same number in two runs.
constexpr uint32_t SteadyVisits = 8;
/// A trial is given up once this many runs have not come to it.
constexpr unsigned MostMisses = 2;

/// A pause this long lets the others do all that they did in the unpaused run.
Time fullLength(const Subject &Of) {
  const Time Length = Of.Duration + Of.Duration / 4 + 60 * Millisecond;
  return Length - Length % (10 * Millisecond);
}

uint64_t keyOf(const Subject &In, const Trial &Each) {
  uint64_t Key = mix(In.Key, Each.Patient, Each.Alone);
  for (const Order &Pause : Each.Orders)
    Key = mix(Key, Pause.Point, Pause.Visit, Pause.Gathers);
  return Key;
}

/// The points that decide which of two threads comes first. Pausing at any
/// other differs only in the atomics and plain accesses in between.
bool isDecisive(const KnownPoint &Point) {
  return Point.mayBlock() || Point.What == Deed::Start ||
         (Point.What == Deed::Signal && !Point.isAfter()) ||
         (Point.What == Deed::Access && !Point.UnderLock);
}

/// The points whose last visits, on other threads, came just before the last
/// visit to \p Point.
std::vector<const Visited *> cuesFor(const Visited &Point,
                                     const std::vector<Visited> &All) {
  constexpr size_t MostCues = 2;
  std::vector<const Visited *> Cues;
  for (const Visited &Each : All)
    if (Each.Counts->LastTid != Point.Counts->LastTid && isDecisive(*Each.At) &&
        Each.Counts->LastAt < Point.Counts->LastAt)
      Cues.push_back(&Each);
  const size_t Count = std::min(Cues.size(), MostCues);
  std::partial_sort(Cues.begin(), Cues.begin() + Count, Cues.end(),
                    [](const Visited *A, const Visited *B) {
                      return A->Counts->LastAt > B->Counts->LastAt;
                    });
  Cues.resize(Count);
  return Cues;
}

/// Whether \p Made ended while another thread could still have come.
bool wasCutShort(const hunt::Pause &Made, const Subject &In) {
  return Made.State == hunt::Pause::NoNews ||
         (Made.State == hunt::Pause::TimeUp && Made.Longest < fullLength(In));
}

/// Whether one of \p Pauses was cut short before all of them had begun.
bool gaveUpEarly(Span<const hunt::Pause> Pauses, const Subject &In) {
  return llvm::any_of(Pauses, [&](const hunt::Pause &Early) {
    return wasCutShort(Early, In) &&
           llvm::any_of(Pauses, [&](const hunt::Pause &Late) {
             return !wasMade(Late) || Late.Began > Early.Ended;
           });
  });
}

} // namespace

void Planner::start(const Attempt &First) {
  const hunt::Board &Board = First.board();
  auto Visits = Known.learn(Board);
  for (uint32_t Number = 1; Board.Processes.has(Number); ++Number)
    if (Board.Processes[Number].Pid)
      addSubject(First, Number, std::move(Visits[Number]));

  std::map<uint64_t, unsigned> Launches, Ordinals;
  for (const auto &[Number, In] : Subjects)
    ++Launches[In.Program];
  for (auto &[Number, In] : Subjects) {
    // Arguments may hold a port or a temporary name, so use them only at need.
    In.HasTwins = Launches[In.Program] > 1;
    In.Key = mix(In.Key, In.HasTwins ? In.Arguments : 0);
    In.Key = mix(In.Key, Ordinals[In.Key]++);
    for (const Visited &Point : In.FirstVisits)
      planPoint(In, Point);
    for (const auto &[Key, Waiting] :
         llvm::make_range(Book.Waiting.equal_range(In.Key)))
      plan(In, Waiting);
  }
}

void Planner::addSubject(const Attempt &First, uint32_t Number,
                         std::vector<Visited> Visits) {
  const hunt::Board &Board = First.board();
  const hunt::Process &From = Board.Processes[Number];
  Quarry &New = Subjects[Number];
  New.Program = From.Program;
  New.Arguments = From.Arguments;
  New.Key =
      Board.Modules.has(From.Module) ? Board.Modules[From.Module].Build : 0;
  New.Duration = std::max<Time>(From.Ended - From.Began, Millisecond);
  New.Status = From.Status;
  bool Locks = false, Sleeps = false;
  for (const Visited &Each : Visits) {
    Locks |= Each.At->mayBlock();
    Sleeps |= Each.At->What == Deed::Sleep;
    New.HandlerLocks |= Each.InHandler && Each.At->mayBlock();
    New.Seen.insert(Each.At->Key);
  }
  // One thread can still race a signal, a timer or its own fork. But shells and
  // test runners have all those, and are not what the user is after.
  New.PausesAlone = Locks && (From.Instrumented || !First.launches(Number)) &&
                    (New.HandlerLocks || From.ForkLocks ||
                     (Sleeps && llvm::none_of(Visits, [](const Visited &Each) {
                        return Each.Counts->FirstInCompany != 0;
                      })));
  llvm::stable_sort(Visits, [](const Visited &A, const Visited &B) {
    return A.Counts->SeenAt < B.Counts->SeenAt;
  });
  New.FirstVisits = std::move(Visits);
}

void Planner::planPoint(Quarry &In, const Visited &Point) {
  const KnownPoint &At = *Point.At;
  const uint32_t InCompany = Point.Counts->FirstInCompany;
  if ((!InCompany && !In.PausesAlone) || !isMine(At.Key) ||
      !In.Worthwhile.insert(At.Key).second)
    return;
  const uint32_t First = std::max(InCompany, 1U), Last = Point.Counts->Visits;
  const auto Plan = [&](Rank Turn, uint32_t Visit, bool Gathers = false) {
    Trial New;
    New.Orders = {{At.Key, Visit, Gathers, !InCompany}};
    New.Turn = Turn;
    New.Era = Point.Counts->Era;
    if (Book.Tried.count(keyOf(In, New)))
      In.Tried.insert(At.Key);
    plan(In, std::move(New));
  };
  // A signal or a fork finds a lock held anywhere in its section.
  const bool Exposed = (In.PausesAlone || In.HandlerLocks) &&
                       At.What == Deed::Lock && At.isAfter();
  const bool Decisive = isDecisive(At) || Exposed;
  Plan(!Decisive                                 ? Rank::Elsewhere
       : At.UnderLock && At.What != Deed::Signal ? Rank::UnderLock
                                                 : Rank::BeforeSync,
       First);
  if (Last == First)
    return;
  if (Point.Counts->ManyThreads)
    Plan(Decisive ? Rank::Repeat : Rank::Again, First, /*Gathers=*/true);
  Plan(Decisive ? Rank::Repeat : Rank::Again, Last);
  // A worker's last wait is the one that follows the last work it was given.
  if (At.mayBlock() && Last > SteadyVisits) {
    for (const Visited *Cue : cuesFor(Point, In.FirstVisits)) {
      Trial New;
      New.Orders = {{Cue->At->Key, Cue->Counts->Visits},
                    {At.Key, hunt::NextVisit}};
      New.Turn = At.What == Deed::Wait ? Rank::Repeat : Rank::Again;
      New.Era = Point.Counts->Era;
      plan(In, std::move(New));
    }
  }
  if (Decisive)
    for (const uint32_t Visit :
         {First + 1, Last - 1,
          First + static_cast<uint32_t>(At.Key % (Last - First))})
      Plan(Rank::Again, Visit);
}

bool Planner::plan(Quarry &In, Trial New) {
  const uint64_t Key = keyOf(In, New);
  // A prediction is aimed at in every hunt, so that its warning can say how.
  if ((!New.For && Book.Tried.count(Key)) ||
      !In.Planned.insert(mix(Key, New.For)).second)
    return false;
  // The aims are in order of promise, so each gets its time before the next.
  if (New.Turn == Rank::AimAtError && New.Patient)
    In.Pending.putBack(std::move(New));
  else
    In.Pending.add(std::move(New));
  return true;
}

size_t Planner::aim(const Finding &Predicted, size_t For) {
  size_t Count = 0;
  for (auto &[Number, In] : Subjects) {
    for (Trial &Each : aimAt(Predicted, In.FirstVisits)) {
      Each.For = For;
      Each.Turn = Predicted.Level == Severity::Error ? Rank::AimAtError
                                                     : Rank::AimAtWarning;
      Count += plan(In, std::move(Each));
    }
  }
  return Count;
}

void Planner::confirm(const Subject &In, Trial Recipe) {
  Recipe.Turn = Rank::Confirm;
  for (auto &[Number, Each] : Subjects)
    if (&Each == &In)
      Each.Pending.add(Recipe);
}

Subject *Planner::subjectOf(uint32_t Process) {
  const auto Found = Subjects.find(Process);
  return Found == Subjects.end() ? nullptr : &Found->second;
}

void Planner::setLengths(const Quarry &In, std::vector<Trial> &Trials) {
  std::map<uint32_t, unsigned> InEra;
  for (const Trial &Each : Trials)
    ++InEra[Each.Era];
  for (Trial &Each : Trials) {
    if (Each.Turn == Rank::Confirm)
      continue;
    for (Order &Pause : Each.Orders) {
      Pause.Longest =
          std::min(fullLength(In), Each.Patient          ? LongestPatient
                                   : InEra[Each.Era] > 1 ? LongestShared
                                                         : LongestAlone);
      const Time Patience =
          std::clamp(In.Duration / 4, LeastPatience, MostPatience);
      Pause.Patience =
          Each.Patient ? Pause.Longest : Patience - Patience % Millisecond;
    }
  }
}

Schedule Planner::next(llvm::function_ref<bool(const Trial &)> IsSettled) {
  Schedule Next;
  std::set<uint64_t> Programs;
  for (auto &[Number, In] : Subjects) {
    // Only a process with points can be seen to stand still.
    Assignment New{&In,
                   In.Program,
                   In.Arguments,
                   In.Steady ? hunt::Plan::Exact : hunt::Plan::Loose,
                   0,
                   {}};
    while (New.Trials.empty() && !In.Pending.empty()) {
      New.Trials = In.Pending.take();
      llvm::erase_if(New.Trials, IsSettled);
    }
    setLengths(In, New.Trials);
    if (!New.Trials.empty()) {
      New.Duration = In.Duration;
      Programs.insert(In.Program);
    }
    Next.push_back(std::move(New));
  }
  // The empty plans keep a process from taking that of its twin.
  llvm::erase_if(Next, [&](const Assignment &Each) {
    return !Programs.count(Each.Program);
  });
  return Next;
}

void Planner::followUp(Quarry &In, const Trial &Made,
                       Span<const hunt::Pause> Pauses, const hunt::Board &On,
                       bool Shared) {
  const auto Again = [&](bool Trial::*How) {
    Trial New = Made;
    New.Turn = Rank::Again;
    New.Misses = 0;
    New.*How = true;
    return New;
  };
  const KnownPoint *Root = Known.find(Made.Orders[0].Point);
  const bool Decisive = Root && isDecisive(*Root);
  if (Shared)
    plan(In, Again(&Trial::Alone));
  if (Made.Orders.size() == 1 && !Made.Patient && !Shared) {
    const hunt::Pause &Only = Pauses[0];
    // With every other thread blocked, only a signal can change anything.
    const bool Exposed =
        In.HandlerLocks && Root && Root->UnderLock && !Only.Stubborn;
    if (wasCutShort(Only, In) || Exposed) {
      Trial New = Again(&Trial::Patient);
      New.Orders[0].Stubborn |= Exposed;
      New.Turn = Made.For              ? Made.Turn
                 : Decisive || Exposed ? Rank::Repeat
                                       : New.Turn;
      plan(In, New);
    }
  }
  if (!Decisive || Made.Patient || Made.Orders.size() >= MostPausesPerTrial)
    return;
  for (const hunt::Pause::Passage &Each : Pauses.end()[-1].Passed) {
    const KnownPoint *Next = Known.find(On, Each.At);
    const bool Second = Made.Orders.size() == 1;
    if (!Next || (!Second && !Next->mayBlock()))
      continue;
    Trial New;
    New.Era = Made.Era;
    New.Orders = Made.Orders;
    New.Orders.push_back({Next->Key, Each.Visit > SteadyVisits
                                         ? hunt::NextVisit
                                         : std::max(Each.Visit, 1U)});
    New.Turn = !Second                               ? Rank::Triple
               : Next->UnderLock && Next->mayBlock() ? Rank::PairUnderLock
                                                     : Rank::Pair;
    plan(In, New);
    // Letting the second go first reorders two threads behind the third's back.
    if (Second && Next->mayBlock()) {
      std::swap(New.Orders[0], New.Orders[1]);
      New.Turn = Rank::Triple;
      plan(In, New);
    }
  }
}

void Planner::absorbProcess(Quarry &In, const Assignment &Given,
                            const Attempt &Run, uint32_t Process,
                            const std::vector<Visited> &Visits, bool Faulty) {
  std::map<uint64_t, uint32_t> Counts;
  for (const Visited &Each : Visits)
    Counts[Each.At->Key] = Each.Counts->Visits;
  std::map<uint32_t, unsigned> MadeInEra;
  for (const Trial &Each : Given.Trials)
    MadeInEra[Each.Era] += llvm::any_of(Run.pausesOf(Process, Each), wasMade);
  const bool AnyMade = llvm::any_of(Run.pausesOf(Process), wasMade);
  // If another trial ended the run or the process, that is no miss.
  const bool CutShort =
      Run.result().Cut == Cutoff::Stopped ||
      (Process ? AnyMade && (Faulty ||
                             Run.board().Processes[Process].Status != In.Status)
               : Run.madePause());

  for (const Trial &Each : Given.Trials) {
    if (Each.Turn == Rank::Confirm)
      continue;
    const Span<const hunt::Pause> Pauses = Run.pausesOf(Process, Each);
    if (llvm::any_of(Pauses, wasMade) && Run.result().Cut != Cutoff::Stopped) {
      for (const hunt::Pause &Pause : Pauses)
        if (wasMade(Pause) && In.Worthwhile.count(Pause.Point))
          In.Tried.insert(Pause.Point);
      if (Faulty)
        continue;
      Book.Tried.insert(keyOf(In, Each));
      if (llvm::all_of(Pauses, wasMade))
        followUp(In, Each, Pauses, Run.board(), MadeInEra[Each.Era] > 1);
      if (Each.Turn == Rank::AimAtError && gaveUpEarly(Pauses, In)) {
        Trial Longer = Each;
        Longer.Patient = true;
        plan(In, std::move(Longer));
      }
      continue;
    }
    Trial Missed = Each;
    Order &First = Missed.Orders[0];
    const uint32_t Came = Counts[First.Point];
    const bool Crowded = AnyMade && Came >= First.Visit;
    if (Came && Came < First.Visit && !CutShort)
      First.Visit = Came;
    if (CutShort || Crowded || ++Missed.Misses < MostMisses)
      In.Pending.putBack(std::move(Missed));
    else
      Book.Tried.insert(keyOf(In, Each));
  }

  // A point that only this trial has led to is tried behind it.
  for (const Visited &Each : Visits) {
    if (!In.Seen.insert(Each.At->Key).second || Faulty)
      continue;
    if (!AnyMade)
      planPoint(In, Each);
    const auto Cause = llvm::find_if(Given.Trials, [&](const Trial &Made) {
      return Made.Era == Each.Counts->Era && MadeInEra[Made.Era] == 1 &&
             Made.Orders.size() == 1 && Made.Turn != Rank::Confirm;
    });
    if (Cause == Given.Trials.end() || !isDecisive(*Each.At))
      continue;
    Trial New;
    New.Era = Cause->Era;
    New.Turn = Each.At->UnderLock ? Rank::PairUnderLock : Rank::Pair;
    New.Orders = {Cause->Orders[0], {Each.At->Key}};
    plan(In, New);
  }
}

void Planner::absorb(const Attempt &Run, const std::set<uint32_t> &Faulty) {
  auto Visits = Known.learn(Run.board());
  for (const Assignment &Given : Run.schedule()) {
    auto &In = static_cast<Quarry &>(*Given.To);
    const uint32_t Process = Run.processOf(Given);
    In.Steady |=
        Process && Run.board().Processes[Process].Arguments == In.Arguments;
    if (!Given.Trials.empty())
      absorbProcess(In, Given, Run, Process, Visits[Process],
                    Faulty.count(Process));
  }
}

bool Planner::isDone() const {
  return llvm::all_of(
      Subjects, [](const auto &Each) { return Each.second.Pending.empty(); });
}

size_t Planner::knownPoints() const {
  size_t Count = 0;
  for (const auto &[Number, In] : Subjects)
    Count += In.Worthwhile.size();
  return Count;
}

size_t Planner::triedPoints() const {
  size_t Count = 0;
  for (const auto &[Number, In] : Subjects)
    Count += In.Tried.size();
  return Count;
}

void Planner::updateBook() {
  for (const auto &[Number, In] : Subjects) {
    Book.Waiting.erase(In.Key);
    // The next hunt plans the first single pauses and the aims by itself.
    for (const Trial &Each : In.Pending.all())
      if (!Each.For && Each.Turn > Rank::AimAtWarning &&
          (Each.Orders.size() > 1 || Each.Patient || Each.Alone))
        Book.Waiting.emplace(In.Key, Each);
  }
}

} // namespace xrel::tool
