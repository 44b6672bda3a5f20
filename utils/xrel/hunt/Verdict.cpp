//===- Verdict.cpp - A hunt's findings, ready for every format ------------===//

#include "hunt/Verdict.h"

#include "Console.h"
#include "format/Phrases.h"

#include "llvm/ADT/STLExtras.h"

namespace xrel::tool {
namespace {

using std::string;

/// For a recipe that has failed once.
constexpr unsigned RunsIfDoubted = 100;

std::string_view keep(const string &Text, llvm::BumpPtrAllocator &Memory) {
  return {copyInto(Memory, Text).Data, Text.size()};
}

string accountOf(const Proof &Real, const std::deque<Prediction> &Predicted,
                 Catalog &Known) {
  string Lines = "Proved in run " + std::to_string(Real.Run);
  Lines += Real.Made.empty() ? ", with no pause." : ":";
  for (const string &Each : sentencesOf(Real.Made, Known))
    Lines += "\n  " + Each;
  if (Real.StoodStill)
    Lines +=
        "\nThe process then got nowhere in " + lengthText(Real.StoodStill) +
        ", even with its sleeps and timeouts cut short. Unpaused, it ended.";
  const auto Foretold = llvm::find_if(Predicted, [&](const Prediction &Each) {
    return Each.isBorneOutBy(Real.Kept.Found);
  });
  if (Foretold != Predicted.end() && !Foretold->best().HintOnly)
    Lines += "\nThe unpaused run predicted it: " + headline(Foretold->best());
  if (Real.Doubted)
    Lines += "\nThat does not bring it about every time.";
  return Lines;
}

} // namespace

void writeVerdict(const Proofs &Real, const std::deque<Prediction> &Predicted,
                  Catalog &Known, const Settings &Asked, Inputs &Graphs,
                  llvm::BumpPtrAllocator &Memory) {
  for (const Proof &Each : Real.All)
    for (const MadePause &Pause : Each.Made)
      Known.want(*Pause.At);
  for (const Prediction &Each : Predicted)
    if (!Each.Proved)
      Each.wantSymbols(Known);

  decltype(Graphs.Merged.Findings) Findings;
  const auto Add = [&](const MergedFinding &Kept) -> Finding & {
    const std::pair Key(Kept.Found.Type, uint64_t{Findings.size()});
    return (Findings[Key] = Kept).Found;
  };
  for (const Proof &Each : Real.All) {
    Finding &Found = Add(Each.Kept);
    std::vector<PauseAt> Pauses;
    for (const MadePause &Pause : Each.Made)
      Pauses.push_back({Pause.Thread, Pause.At->isAfter(), Pause.At->Call,
                        Known.frames(*Pause.At)});
    Found.Pauses = copyInto(Memory, Pauses);
    Found.Account = keep(accountOf(Each, Predicted, Known), Memory);
    Found.Reproduce = keep(
        commandFor(Each.Made, Known, Asked, Each.Doubted ? RunsIfDoubted : 0),
        Memory);
  }
  for (const Prediction &Each : Predicted) {
    if (Each.Proved)
      continue;
    const std::string_view Account = keep(Each.account(Known), Memory);
    for (const MergedFinding &Variant : Each.Variants) {
      Finding &Found = Add(Variant);
      Found.Level = Severity::Warning;
      Found.Account = Account;
    }
  }
  for (const auto &[Key, Kept] : Graphs.Merged.Findings)
    if (Kept.Found.TimedOut)
      Add(Kept).Level = Severity::Warning;
  Graphs.Merged.Findings = std::move(Findings);
}

} // namespace xrel::tool
