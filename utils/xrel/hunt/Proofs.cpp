//===- Proofs.cpp - The hangs and misuses that really happened ------------===//

#include "hunt/Proofs.h"

#include "support/Strings.h"

#include "llvm/ADT/STLExtras.h"
#include "llvm/Support/FileSystem.h"

namespace xrel::tool {
namespace {

/// After this many, the last recipe stays even if it is unreliable.
constexpr unsigned MostOccasions = 8;

/// From "PROGRAM.PID.RANDOM.xrel", or "PID.xrel" for one that gave no answer.
pid_t writerOf(std::string_view Path) {
  std::string_view Name = baseName(Path);
  pid_t Pid = 0;
  if (llvm::count(Name, '.') > 1)
    nextField(Name, '.');
  parseNumber(nextField(Name, '.'), Pid);
  return Pid;
}

std::vector<std::string> graphsIn(const std::string &Folder) {
  std::vector<std::string> Paths;
  std::error_code Error;
  for (llvm::sys::fs::directory_iterator Each(Folder, Error), End;
       Each != End && !Error; Each.increment(Error))
    if (endsWith(Each->path(), GraphExtension))
      Paths.push_back(Each->path());
  llvm::sort(Paths);
  return Paths;
}

/// Whether \p Found is a relock at which its process went on to hang. The hang
/// says all that it does, and more.
bool leadsToHang(const Finding &Found, const MergedGraph &Process) {
  if (Found.Type != FindingType::Misuse || Found.What != Check::Relock)
    return false;
  const auto IsThere = [&](const Step &Part) {
    return placeKey(Part.To) == placeKey(Found.Steps[0].To);
  };
  return llvm::any_of(Process.Findings, [&](const auto &Each) {
    const Finding &Other = Each.second.Found;
    return Other.Type == FindingType::Hang && isProof(Other) &&
           llvm::any_of(Other.Steps, IsThere);
  });
}

/// Whether the thread of \p Part waits, through others, for itself.
bool isOnCycle(const Finding &Hang, const Step &Part) {
  const Step *At = &Part;
  for (size_t Left = Hang.Steps.Size; Left && At->WaitsFor; --Left) {
    At = llvm::find_if(Hang.Steps, [&](const Step &Each) {
      return Each.Thread == At->WaitsFor;
    });
    if (At == &Part || At == Hang.Steps.end())
      return At == &Part;
  }
  return false;
}

/// Where the threads of \p Found are. If it has a cycle, only that counts,
/// since other threads get stuck behind it wherever they happen to be.
std::set<uint64_t> placesOf(const Finding &Found) {
  const auto IsCause = [&](const Step &Part) { return isOnCycle(Found, Part); };
  const bool HasCycle = llvm::any_of(Found.Steps, IsCause);
  std::set<uint64_t> Places{static_cast<unsigned>(Found.Type)};
  // A thread that polls is caught somewhere else each time.
  for (const Step &Part : Found.Steps)
    if (!HasCycle || IsCause(Part))
      Places.insert(Part.State == ThreadIs::Waiting || Part.To.Frames.empty()
                        ? placeKey(Part.To)
                        : hashText(Part.To.Frames.end()[-1].Function));
  return Places;
}

/// The last trial is the likeliest cause, then the one before.
std::deque<Recipe> candidatesFrom(const Recipe &Made) {
  const auto StartOfTrial = [&](Recipe::const_iterator End) {
    auto Start = End;
    while (Start != Made.begin() && Start[-1].Trial == End[-1].Trial)
      --Start;
    return Start;
  };
  std::deque<Recipe> Candidates;
  auto End = Made.end();
  for (unsigned Count = 0; Count < 3 && End != Made.begin(); ++Count) {
    const auto Start = StartOfTrial(End);
    if (End - Start < Made.end() - Made.begin())
      Candidates.emplace_back(Start, End);
    End = Start;
  }
  Candidates.push_back(Made);
  return Candidates;
}

} // namespace

bool isProof(const Finding &Found) {
  return Found.Level == Severity::Error &&
         (Found.Type == FindingType::Hang || Found.Type == FindingType::Misuse);
}

uint64_t placeKey(const Operation &Done) {
  uint64_t Key = static_cast<unsigned>(Done.Primitive);
  // By line if it can be: a hook, its call and a skipped wait differ in offset.
  for (const Frame &Place : Done.Frames)
    Key = Place.Line ? mix(Key, hashText(Place.File), Place.Line)
                     : mix(Key, hashText(Place.Module), Place.Offset);
  return Key;
}

std::pair<size_t, bool> Proofs::add(const MergedFinding &Found) {
  size_t &Number = ByPlaces[placesOf(Found.Found)];
  if (Number || (Number = Listed.find(Found.Found)))
    return {Number, false};
  Listed.add(Found.Found);
  All.emplace_back();
  return {Number = All.size(), true};
}

void Proofs::tryCandidate(size_t Number, Request Confirm) {
  const Proof &Doubtful = All[Number - 1];
  if (Doubtful.Candidates.empty())
    return;
  Trial Again;
  Again.For = Number;
  for (const MadePause &Each : Doubtful.Candidates.front())
    Again.Orders.push_back(Each.Given);
  Confirm(*Doubtful.In, std::move(Again));
}

std::set<uint32_t>
Proofs::absorb(const Attempt &Run,
               llvm::function_ref<const Subject *(uint32_t)> SubjectOf,
               Request Confirm) {
  // Which process was to confirm each proof in this run.
  std::map<size_t, uint32_t> Testing;
  for (const Assignment &Given : Run.schedule())
    for (const Trial &Each : Given.Trials)
      if (Each.Turn == Rank::Confirm)
        Testing[Each.For] = Run.processOf(Given);

  std::set<uint32_t> Faulty;
  for (const std::string &Path : graphsIn(Run.graphFolder())) {
    const auto Source = std::make_shared<Inputs>();
    Source->read({Path}, Asked.MaxFileSize);
    const uint32_t Process = Run.processWithPid(writerOf(Path));
    for (const auto &[Key, Found] : Source->Merged.Findings) {
      if (!isProof(Found.Found) || leadsToHang(Found.Found, Source->Merged))
        continue;
      // That time ran out proves nothing, unless the process stood still.
      if (Found.Found.TimedOut && !Run.result().StoodStill)
        continue;
      Known.learn(Run.board());
      const auto [Number, IsNew] = add(Found);
      Proof &Kept = All[Number - 1];
      if (IsNew || Found.Found.Type == FindingType::Hang ||
          Found.Found.What == Check::Relock)
        Faulty.insert(Process);
      const auto Test = Testing.find(Number);
      const bool Confirms = Test != Testing.end() && Test->second == Process;
      if (!Confirms && (Kept.Confirmed || !Kept.Candidates.empty() ||
                        Kept.Occasions == MostOccasions))
        continue;

      Kept.Kept = Found;
      Kept.Source = Source;
      Kept.StoodStill =
          Found.Found.TimedOut ? Run.result().StoodStill.get() : 0;
      Kept.Made = recipeOf(Run, Process, Known);
      Kept.Doubted = false;
      if (Confirms) {
        // The pauses of other processes made no difference.
        if (Kept.Candidates.front().empty())
          Kept.Made.clear();
        Kept.Confirmed = true;
        Kept.Candidates.clear();
        Testing.erase(Test);
        continue;
      }
      Kept.Run = Run.number();
      ++Kept.Occasions;
      const bool OwnPauses = llvm::any_of(Run.pausesOf(Process), wasMade);
      if ((Kept.In = SubjectOf(Process)))
        Kept.Candidates = candidatesFrom(OwnPauses ? Kept.Made : Recipe());
      tryCandidate(Number, Confirm);
    }
  }

  for (const auto &[Number, Process] : Testing) {
    Proof &Kept = All[Number - 1];
    if (Run.result().Cut == Cutoff::Stopped)
      continue;
    Kept.Candidates.pop_front();
    Kept.Doubted = Kept.Candidates.empty();
    tryCandidate(Number, Confirm);
  }
  return Faulty;
}

} // namespace xrel::tool
