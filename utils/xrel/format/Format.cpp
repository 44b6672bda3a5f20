//===- Format.cpp - The forms that output takes ---------------------------===//

#include "format/Format.h"

#include "Console.h"
#include "format/Phrases.h"
#include "report/Render.h"
#include "support/Strings.h"

namespace xrel::tool {
namespace {

void writeText(const Outcome &Result, llvm::raw_ostream &Out) {
  Text Report;
  for (const MergedFinding *Kept : Result.Findings) {
    Report.truncate(0);
    renderFinding(Kept->Found, {Result.Color, Result.SourceRoot}, Report);
    if (!Kept->Programs.empty())
      Report << "Seen in " << programNames(*Kept) << ".\n\n";
    if (Report.failed())
      die("out of memory");
    Out << Report.view();
  }
}

void writeGraph(const Outcome &Result, llvm::raw_ostream &Out) {
  serialize(Result.From.Merged, [&](std::string_view Part) { Out << Part; });
}

constexpr Format Formats[] = {
    {"text", ".txt", writeText},     {"json", ".json", writeJson},
    {"sarif", ".sarif", writeSarif}, {"dot", ".dot", writeDot},
    {"html", ".html", writeHtml},    {"graph", GraphExtension, writeGraph},
};

} // namespace

Span<const Format> formats() { return {Formats, std::size(Formats)}; }

size_t Outcome::count(Severity Level) const {
  return std::count_if(
      Findings.begin(), Findings.end(),
      [&](const MergedFinding *Kept) { return Kept->Found.Level == Level; });
}

std::map<std::pair<uint64_t, uint64_t>, Severity>
Outcome::reportedEdges() const {
  std::map<std::pair<uint64_t, uint64_t>, Severity> Edges;
  for (const MergedFinding *Kept : Findings)
    if (Kept->Found.Type == FindingType::Cycle)
      for (const Step &Part : Kept->Found.Steps)
        Edges.try_emplace({Part.From.Class.Key, Part.To.Class.Key},
                          Kept->Found.Level);
  return Edges;
}

std::vector<const MergedEdge *> Outcome::listedEdges() const {
  const auto Reported = reportedEdges();
  std::vector<const MergedEdge *> Edges;
  for (const MergedEdge &Each : From.Merged.Edges)
    if (!OnlyFindings || Reported.count({Each.Info.From.Key, Each.Info.To.Key}))
      Edges.push_back(&Each);
  return Edges;
}

std::map<uint64_t, std::string_view> Outcome::listedClasses() const {
  std::map<uint64_t, std::string_view> Classes;
  for (const MergedEdge *Each : listedEdges())
    for (const ClassInfo &End : {Each->Info.From, Each->Info.To})
      Classes.emplace(End.Key, End.Name);
  return Classes;
}

std::string Outcome::summary() const {
  std::string Line = counted(count(Severity::Error), "error") + " and " +
                     counted(count(Severity::Warning), "warning") + " in " +
                     counted(From.Merged.processes(), "process", "processes");
  if (Suppressed)
    Line += "; " + std::to_string(Suppressed) + " suppressed";
  if (InBaseline)
    Line += "; " + std::to_string(InBaseline) + " in the baseline";
  if (!From.Refused.empty())
    Line += "; " + counted(From.Refused.size(), "file") + " refused";
  return Line;
}

} // namespace xrel::tool
