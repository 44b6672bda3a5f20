//===- Dot.cpp - The graph for Graphviz -----------------------------------===//

#include "Words.h"
#include "format/Format.h"
#include "report/Spelling.h"
#include "support/Strings.h"

namespace xrel::tool {
namespace {

/// Graphviz refuses a string of over 16 KB, and one byte may become five.
constexpr size_t MaxLabel = 1000;

/// Graphviz acts on backslashes and on HTML entities even in a quoted label.
std::string label(std::string_view Name) {
  std::string Quoted = "\"";
  for (const char C : printable(takeFront(Name, MaxLabel))) {
    if (C == '"' || C == '\\')
      Quoted += '\\';
    Quoted += C;
    if (C == '&')
      Quoted += "amp;";
  }
  return Quoted + (Name.size() > MaxLabel ? "...\"" : "\"");
}

} // namespace

void writeDot(const Outcome &Result, llvm::raw_ostream &Out) {
  const std::vector<const MergedEdge *> Edges = Result.listedEdges();
  std::set<uint64_t> Crosslocks;
  for (const MergedEdge *Each : Edges) {
    const EdgeInfo &Info = Each->Info;
    if (Info.Type == EdgeType::CT || Info.Type == EdgeType::CC)
      Crosslocks.insert(Info.From.Key);
    if (Info.Type == EdgeType::TC || Info.Type == EdgeType::CC)
      Crosslocks.insert(Info.To.Key);
  }

  Out << "digraph xrel {\n"
         "  node [shape=box, fontname=monospace];\n"
         "  edge [color=gray50, fontname=monospace, fontsize=10];\n";
  for (const auto &[Key, Name] : Result.listedClasses())
    Out << "  c" << hexKey(Key) << " [label=" << label(Name)
        << (Crosslocks.count(Key) ? ", shape=ellipse];\n" : "];\n");

  const auto Reported = Result.reportedEdges();
  for (const MergedEdge *Each : Edges) {
    const EdgeInfo &Info = Each->Info;
    Out << "  c" << hexKey(Info.From.Key) << " -> c" << hexKey(Info.To.Key)
        << " [label=" << spelling(Info.Type);
    const auto Grade = Reported.find({Info.From.Key, Info.To.Key});
    if (Grade != Reported.end())
      Out << ", penwidth=2, color="
          << (Grade->second == Severity::Error ? "red" : "orange");
    Out << "];\n";
  }
  Out << "}\n";
}

} // namespace xrel::tool
