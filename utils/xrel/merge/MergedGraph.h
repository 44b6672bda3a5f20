//===- MergedGraph.h - The union of many graph files ------------*- C++ -*-===//
//
// Memory grows with what is distinct, not with the number of files. Wherever
// one of several equivalent records must be chosen, content alone decides, so
// the result depends on neither the order nor the grouping of the files.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_TOOL_MERGE_MERGEDGRAPH_H
#define XREL_TOOL_MERGE_MERGEDGRAPH_H

#include "merge/GraphFile.h"
#include "report/Ledger.h"

#include "llvm/ADT/STLFunctionalExtras.h"

#include <map>
#include <set>
#include <unordered_map>
#include <unordered_set>

namespace xrel::tool {

/// Stands for all the witnesses of an edge that have one shape and position.
struct MergedWitness {
  /// What a search by class can tell: kinds, modes, and the classes of the
  /// other locks held.
  uint64_t Shape;
  uint64_t Key; ///< Shape and position.
  Step Made;
  uint64_t Digest;
  /// The runs that had it, ascending. Runs with the same witnesses are one.
  std::vector<uint32_t> Runs;
};

struct MergedEdge {
  EdgeInfo Info;
  /// Fewest held locks first. Those of one shape are together, the best first.
  std::vector<MergedWitness *> Witnesses;
};

struct MergedFinding {
  Finding Found;
  uint64_t Digest = 0;
  std::set<std::string_view> Programs; ///< Those that reported it.
  /// Unique among those that are shown, and outlasts edits that move lines.
  uint64_t Id = 0;

  /// Of two findings of one bug, the one that is less is shown.
  bool operator<(const MergedFinding &Other) const;
};

class MergedGraph {
public:
  /// Copies what is new in \p File.
  void add(const GraphFile &File);

  /// Puts everything in its final order. Call once, after the last add().
  void finish();

  uint64_t processes() const;

  std::map<std::string_view, uint64_t> Programs; ///< Processes by executable.
  /// Of the programs whose files say.
  std::map<std::string_view, Coverage> Covered;
  std::set<uint64_t> UsedClasses; ///< Their keys, without their homes.
  /// One for each module and way.
  std::map<std::pair<std::string_view, Unseen>, BlindSpot> BlindSpots;
  std::vector<MergedEdge> Edges; ///< By their classes' keys.
  /// One for each type, fingerprint, and set of classes and stacks, with the
  /// worst grade that any run gave. Many may be the same bug: see Ledger.
  std::map<std::pair<FindingType, uint64_t>, MergedFinding> Findings;

  /// Classes whose keys differ though they are the same: their home was edited
  /// between two builds, or one build did not know it.
  HashMap<uint64_t> Aliases;
  uint64_t aliasOf(uint64_t Key) const;

  /// Whether another program has a class that only its home tells from this.
  bool hasNamesake(const ClassInfo &Class) const;

private:
  void addBlindSpot(BlindSpot Spot);
  void addClass(ClassInfo Class);
  void findAliases();
  size_t addEdge(const EdgeInfo &Info);
  MergedWitness &addWitness(MergedEdge &To, const GraphFile::Witness &New);
  void addRuns(const GraphFile &File, const std::vector<MergedWitness *> &Kept);
  void addFinding(const GraphFile &File, const GraphFile::Report &New);

  /// Each makes its argument point into Memory.
  void own(std::string_view &Bytes);
  void own(Span<const Frame> &Stack);
  void own(Operation &Done);
  void own(Step &Part);
  void rename(ClassInfo &Class);
  void rename(Step &Part);

  llvm::BumpPtrAllocator Memory;
  std::unordered_set<std::string_view> Strings;
  // All of these are keyed by a hash.
  std::unordered_map<uint64_t, ClassInfo> Classes;
  std::unordered_set<uint64_t> SharedLocalKeys;
  std::unordered_map<uint64_t, Span<const Frame>> Stacks;
  std::unordered_map<uint64_t, size_t> EdgeIndex;
  std::unordered_map<uint64_t, MergedWitness> Witnesses;
  std::map<uint64_t, uint32_t> RunNumbers;
};

void addCoverage(Coverage &Sum, const Coverage &More);

/// Passes the graph file of \p Merged to \p Emit, piece by piece.
void serialize(const MergedGraph &Merged,
               llvm::function_ref<void(std::string_view)> Emit);

} // namespace xrel::tool

#endif // XREL_TOOL_MERGE_MERGEDGRAPH_H
