//===- Json.cpp - Findings and the graph as JSON --------------------------===//
//
// docs/tool.md lists the fields. They are only ever added to.
//
//===----------------------------------------------------------------------===//

#include "Words.h"
#include "format/Format.h"
#include "format/JsonStream.h"
#include "format/Phrases.h"
#include "format/Seen.h"
#include "report/Render.h"
#include "report/Spelling.h"

namespace xrel::tool {
namespace {

constexpr unsigned JsonVersion = 1;

void writeFrame(const Frame &Place, JsonStream &Json) {
  const auto Object = Json.object();
  Json.text("function", Place.Function);
  Json.text("file", Place.File);
  Json.number("line", Place.Line);
  Json.number("column", Place.Column);
  Json.text("module", Place.Module);
  Json.number("offset", Place.Offset);
}

void writeOperation(llvm::StringRef Key, const Operation &Done,
                    JsonStream &Json) {
  const auto Object = Json.object(Key);
  Json.text("class", Done.Class.Name);
  Json.text("key", hexKey(Done.Class.Key));
  Json.number("instance", Done.Instance);
  Json.text("kind", spelling(Done.Primitive));
  Json.text("mode", spelling(Done.Mode));
  Json.text("call", Done.Call);
  const auto Stack = Json.array("stack");
  for (const Frame &Place : Done.Frames)
    writeFrame(Place, Json);
}

void writeStep(const Step &Part, JsonStream &Json) {
  const auto Object = Json.object();
  Json.number("thread", Part.Thread);
  Json.text("origin", Part.Origin.Name);
  Json.flag("predicted", Part.Predicted);
  Json.flag("passes", Part.Passes);
  Json.number("waits_for", Part.WaitsFor);
  if (Part.State != ThreadIs::Waiting)
    Json.text("state", spelling(Part.State));
  if (Part.Fate != Holder::Present)
    Json.text("holder", spelling(Part.Fate));
  if (Part.From)
    writeOperation("from", Part.From, Json);
  writeOperation("to", Part.To, Json);
  const auto Holds = Json.array("holds");
  for (const Operation &Held : Part.Holds)
    writeOperation({}, Held, Json);
}

void writeHunt(const Finding &Found, JsonStream &Json) {
  const auto Object = Json.object("hunt");
  Json.flag("proved", Found.isProved());
  Json.text("account", accountText(Found));
  Json.text("reproduce", Found.Reproduce);
  const auto Pauses = Json.array("pauses");
  for (const PauseAt &Each : Found.Pauses) {
    const auto Pause = Json.object();
    Json.number("thread", Each.Thread);
    Json.flag("after", Each.After);
    Json.text("call", Each.Call);
    const auto Stack = Json.array("stack");
    for (const Frame &Place : Each.Frames)
      writeFrame(Place, Json);
  }
}

void writeFinding(const MergedFinding &Kept, JsonStream &Json) {
  const Finding &Found = Kept.Found;
  const auto Object = Json.object();
  Json.text("type", spelling(Found.Type));
  Json.text("severity", spelling(Found.Level));
  Json.text("detail", detailOf(Found));
  Json.text("id", hexKey(Kept.Id));
  Json.text("fingerprint", hexKey(Found.Fingerprint));
  Json.text("message", headline(Found));
  Json.text("explanation", explainWarning(Found));
  Json.text("command", Found.Command);
  Json.text("test", Found.Test);
  if (!Found.Account.empty())
    writeHunt(Found, Json);
  if (!usualFix(Found).empty())
    Json.text("fix", usualFix(Found));
  {
    const auto Programs = Json.array("programs");
    for (const std::string_view Path : Kept.Programs)
      Json.text(Path);
  }
  const auto Steps = Json.array("steps");
  for (const Step &Part : Found.Steps)
    writeStep(Part, Json);
}

void writeInputs(const Outcome &Result, JsonStream &Json) {
  {
    const auto Summary = Json.object("summary");
    Json.number("errors", Result.count(Severity::Error));
    Json.number("warnings", Result.count(Severity::Warning));
    Json.number("suppressed", Result.Suppressed);
    Json.number("in_baseline", Result.InBaseline);
    Json.number("processes", Result.From.Merged.processes());
  }
  const auto Refused = Json.array("refused");
  for (const Refusal &Each : Result.From.Refused) {
    const auto Object = Json.object();
    Json.text("path", Each.Path);
    Json.text("reason", Each.Reason);
  }
}

void writeCounts(uint64_t Processes, const Coverage &Counts, JsonStream &Json) {
  Json.number("processes", Processes);
  Json.number("recompiled", Counts.Recompiled);
  Json.number("preloaded", Counts.Preloaded);
  Json.number("checked", Counts.Checked);
  Json.number("threads", Counts.Threads);
}

void writeCoverage(const MergedGraph &Merged, JsonStream &Json) {
  const auto Whole = Json.object("coverage");
  writeCounts(Merged.processes(), totalCoverage(Merged), Json);
  Json.number("classes", Merged.UsedClasses.size());
  Json.number("edges", Merged.Edges.size());
  {
    const auto Programs = Json.array("programs");
    for (const auto &[Path, Counts] : Merged.Covered) {
      const auto Object = Json.object();
      Json.text("path", Path);
      writeCounts(Merged.Programs.at(Path), Counts, Json);
    }
  }
  const auto Spots = Json.array("unseen");
  for (const auto &[Key, Spot] : Merged.BlindSpots) {
    const auto Object = Json.object();
    Json.text("module", Spot.Module);
    Json.text("how", spelling(Spot.How));
    Json.text("seen_as", spelling(Spot.As));
    Json.text("function", Spot.Function);
    Json.text("advice", adviceFor(Spot));
  }
}

void writeGraph(const Outcome &Result, JsonStream &Json) {
  {
    const auto Classes = Json.array("classes");
    for (const auto &[Key, Name] : Result.listedClasses()) {
      const auto Object = Json.object();
      Json.text("key", hexKey(Key));
      Json.text("name", Name);
    }
  }
  const auto Edges = Json.array("edges");
  for (const MergedEdge *Each : Result.listedEdges()) {
    const auto Object = Json.object();
    Json.text("from", hexKey(Each->Info.From.Key));
    Json.text("to", hexKey(Each->Info.To.Key));
    Json.text("type", spelling(Each->Info.Type));
  }
}

} // namespace

void writeJson(const Outcome &Result, llvm::raw_ostream &Out) {
  {
    JsonStream Json(Out);
    const auto Document = Json.object();
    Json.number("version", JsonVersion);
    writeInputs(Result, Json);
    writeCoverage(Result.From.Merged, Json);
    {
      const auto Findings = Json.array("findings");
      for (const MergedFinding *Kept : Result.Findings)
        writeFinding(*Kept, Json);
    }
    writeGraph(Result, Json);
  }
  Out << '\n';
}

} // namespace xrel::tool
