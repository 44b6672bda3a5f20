//===- Serialize.cpp - A merged graph as a graph file ---------------------===//
//
// Cycles across runs are not stored: a later shard may show one whole, so each
// merge finds them again. Suppressions and baselines leave no trace either.
//
//===----------------------------------------------------------------------===//

#include "merge/MergedGraph.h"

#include "Console.h"

namespace xrel::tool {
namespace {

void writeList(std::string_view Record, const std::vector<uint32_t> &Items,
               Text &Out) {
  if (Items.empty())
    return;
  Out << Record;
  for (const uint32_t &Item : Items)
    Out << (&Item == Items.data() ? '\t' : ',') << Item;
  Out << '\n';
}

} // namespace

void serialize(const MergedGraph &Merged,
               llvm::function_ref<void(std::string_view)> Emit) {
  Text Out;
  GraphWriter Writer(Out);
  const auto Drain = [&] {
    Emit(Out.view());
    Out.truncate(0);
  };

  std::map<std::string_view, uint32_t> ProgramIds;
  for (const auto &[Path, Count] : Merged.Programs) {
    Writer.program(Path, Count);
    ProgramIds.emplace(Path, ProgramIds.size() + 1);
    if (const auto Its = Merged.Covered.find(Path); Its != Merged.Covered.end())
      Writer.coverage(Its->second);
  }
  const std::vector<uint64_t> Used(Merged.UsedClasses.begin(),
                                   Merged.UsedClasses.end());
  Writer.used({Used.data(), Used.size()});
  for (const auto &[Key, Spot] : Merged.BlindSpots)
    Writer.blindSpot(Spot);
  for (const MergedEdge &Edge : Merged.Edges) {
    Writer.edge(Edge.Info);
    for (const MergedWitness *Kept : Edge.Witnesses) {
      Writer.step(Kept->Made);
      writeList(RunsRecord, Kept->Runs, Out);
    }
    Drain();
  }
  for (const auto &[Key, Kept] : Merged.Findings) {
    Writer.finding(Kept.Found);
    std::vector<uint32_t> Ids;
    Ids.reserve(Kept.Programs.size());
    for (const std::string_view Path : Kept.Programs)
      Ids.push_back(ProgramIds[Path]);
    writeList(SeenInRecord, Ids, Out);
    Drain();
  }
  if (!Writer.end())
    die("out of memory");
  Drain();
}

} // namespace xrel::tool
