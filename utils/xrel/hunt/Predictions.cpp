//===- Predictions.cpp - What was tried for each prediction ---------------===//

#include "hunt/Predictions.h"

#include "Console.h"
#include "hunt/Proofs.h"

#include "llvm/ADT/STLExtras.h"

namespace xrel::tool {
namespace {

using std::string;

/// On the same class and line, by any call path.
bool isStuckAt(const Finding &Real, const Operation &Done) {
  return !Done.Frames.empty() &&
         llvm::any_of(Real.Steps, [&](const Step &Part) {
           const Span<const Frame> Frames = Part.To.Frames;
           return Part.To.Class.Key == Done.Class.Key && !Frames.empty() &&
                  Frames[0].File == Done.Frames[0].File &&
                  Frames[0].Line == Done.Frames[0].Line;
         });
}

/// Without the plugin, a class is named by its first use, which a pause
/// changes. So either all the places must agree, or all the classes and one
/// place.
bool bearsOut(const Finding &Real, const Finding &Predicted) {
  std::set<uint64_t> Classes, Places, Taken;
  for (const Step &Part : Real.Steps) {
    Classes.insert(Part.To.Class.Key);
    Places.insert(placeKey(Part.To));
    for (const Operation &Held : Part.Holds) {
      Classes.insert(Held.Class.Key);
      Taken.insert(placeKey(Held));
    }
  }
  const auto IsPlaced = [&](const Step &Part) {
    return Places.count(placeKey(Part.To)) != 0;
  };
  // Outside a cycle, some steps only set the stage for the one that hangs.
  if (Predicted.Type != FindingType::Cycle)
    return llvm::any_of(Predicted.Steps, [&](const Step &Part) {
      return IsPlaced(Part) || isStuckAt(Real, Part.To) ||
             isStuckAt(Real, Part.From);
    });
  // A lock function may block at another call than the one that was predicted.
  const auto IsNear = [&](const Step &Part) {
    return IsPlaced(Part) || Taken.count(placeKey(Part.From));
  };
  return llvm::all_of(
             Predicted.Steps,
             [&](const Step &Part) { return Part.Passes || IsPlaced(Part); }) ||
         (llvm::any_of(Predicted.Steps, IsNear) &&
          llvm::all_of(Predicted.Steps, [&](const Step &Part) {
            return Classes.count(Part.To.Class.Key);
          }));
}

} // namespace

std::deque<Prediction>
predictionsIn(const MergedGraph &Merged,
              llvm::function_ref<bool(const Finding &)> IsWanted) {
  std::vector<MergedFinding> Variants;
  for (const auto &[Key, Kept] : Merged.Findings)
    if (IsWanted(Kept.Found))
      Variants.push_back(Kept);
  llvm::stable_sort(Variants);
  std::deque<Prediction> Bugs;
  Ledger Listed(&Merged.Aliases);
  for (const MergedFinding &Each : Variants) {
    const uint32_t Number = Listed.find(Each.Found);
    if (!Number)
      Listed.add(Each.Found);
    (Number ? Bugs[Number - 1] : Bugs.emplace_back()).Variants.push_back(Each);
  }
  return Bugs;
}

bool Prediction::isBorneOutBy(const Finding &Real) const {
  return llvm::any_of(Variants, [&](const MergedFinding &Each) {
    return bearsOut(Real, Each.Found);
  });
}

void Prediction::absorb(const Attempt &Run, Span<const hunt::Pause> Pauses,
                        const Catalog &Known) {
  ++Runs;
  const hunt::Pause *First = nullptr;
  for (const hunt::Pause &Each : Pauses)
    if (Each.Ended && (!First || Each.Ended < First->Ended))
      First = &Each;
  if (!First)
    return;
  ++Made;
  std::vector<Seen> Together;
  const KnownPoint *Absent = nullptr;
  for (const hunt::Pause &Each : Pauses) {
    const KnownPoint *At = Known.find(Each.Point);
    if (At && Each.Began && Each.Began < First->Ended)
      Together.push_back({Each.Who.Thread, At});
    else if (!Absent)
      Absent = At;
  }
  if (Together.size() <= Held.size())
    return;
  Held = Together;
  Missing = Absent;
  OthersBlocked = First->State == hunt::Pause::AllBlocked;
  Lasted = First->Ended - First->Began;
  Others.clear();
  for (const hunt::Sighting &Each : First->Others)
    if (const KnownPoint *At = Known.find(Run.board(), Each.At))
      Others.push_back({Each.Thread, At});
}

void Prediction::wantSymbols(Catalog &Known) const {
  for (const Seen &Each : llvm::concat<const Seen>(Held, Others))
    Known.want(*Each.At);
  if (Missing)
    Known.want(*Missing);
}

string Prediction::account(Catalog &Known) const {
  if (WhyNotAimed)
    return string("Not aimed at: ") + WhyNotAimed + ".";
  if (!Planned)
    return "Not aimed at: its operations are not among the points that the "
           "unpaused run passed.";
  if (!Runs)
    return "Not tried: the hunt ended first.";
  string Lines = "Not proved by " + counted(Runs, "trial") + " aimed at it.";
  if (!Made)
    return Lines + " No thread came to those operations again.";

  Lines += " In the nearest:";
  for (const Seen &Each : Held)
    Lines += "\n  thread " + std::to_string(Each.Thread) + " was held " +
             pointText(*Each.At, Known);
  if (!Missing && Held.size() > 1)
    return Lines + "\nThey stood there together, and still went on: they used "
                   "different objects, or something else ended the wait.";
  Lines += Missing
               ? "\nMeanwhile no thread came to " + placeText(*Missing, Known)
               : "\nMeanwhile no other thread closed the cycle";
  if (Others.empty())
    return Lines +
           ", for no other was running: it had ended, or not yet begun.";
  Lines += OthersBlocked ? ", for all the others were blocked:"
                         : ", in " + lengthText(Lasted) + ":";
  for (const Seen &Each : Others)
    Lines += "\n  thread " + std::to_string(Each.Thread) +
             (OthersBlocked ? " was in " : " had got as far as ") +
             Each.At->Call + " at " + placeText(*Each.At, Known);
  return Lines;
}

} // namespace xrel::tool
