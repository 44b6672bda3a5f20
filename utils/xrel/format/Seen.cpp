//===- Seen.cpp - What was checked, in words ------------------------------===//

#include "format/Seen.h"

#include "Words.h"
#include "format/Phrases.h"
#include "support/Strings.h"

#include <fnmatch.h>

namespace xrel::tool {
namespace {

using std::string, std::string_view;

constexpr char StaticAdvice[] =
    "a static program must be built with the plugin and linked with "
    "libxrel_rt.a, and one that is set-user-ID or has its environment cleared "
    "is not seen";

string noPrimitiveIn(const std::set<string> &Programs) {
  return "no lock or wait that xrel knows was used by " + listOf(Programs);
}

string totalsOf(const MergedGraph &Merged) {
  const Coverage Total = totalCoverage(Merged);
  const uint64_t Processes = Merged.processes();
  string Line = "saw " + counted(Processes, "process", "processes") + " (" +
                std::to_string(Total.Recompiled) + " recompiled, " +
                std::to_string(Total.Preloaded) + " preloaded";
  if (const uint64_t Known = Total.Recompiled + Total.Preloaded;
      Known < Processes)
    Line += ", " + std::to_string(Processes - Known) + " of an older xrel";
  return Line + "), " + counted(Total.Threads, "thread") + ", " +
         counted(Merged.UsedClasses.size(), "class", "classes") + " and " +
         counted(Merged.Edges.size(), "edge");
}

string_view symptomOf(Unseen How) {
  switch (How) {
  case Unseen::Futex:
    return "blocked on a futex in a way that xrel does not understand";
  case Unseen::Yield:
    return "spun on sched_yield in a way that xrel does not understand";
  case Unseen::Inline:
    return "compiled in locks or waits that preloading cannot see";
  }
  return {};
}

string nameOf(const BlindSpot &Spot) {
  string Module = printable(baseName(Spot.Module));
  if (Spot.Function.empty())
    return Module;
  Frame Named;
  Named.Function = Spot.Function;
  return Module + (Spot.How == Unseen::Inline ? " (it calls " : " (in ") +
         shortName(Named) + ")";
}

} // namespace

Coverage totalCoverage(const MergedGraph &Merged) {
  Coverage Total;
  for (const auto &[Path, Its] : Merged.Covered)
    addCoverage(Total, Its);
  return Total;
}

bool wasAnyChecked(const MergedGraph &Merged) {
  return !Merged.UsedClasses.empty() ||
         Merged.Covered.size() < Merged.Programs.size();
}

string_view adviceFor(const BlindSpot &Spot) {
  if (Spot.As == Sight::Recompiled)
    return "annotate the primitive with <xrel/xrel.h>, or describe it in a "
           "file that XREL_PRIMITIVES names";
  if (Spot.As == Sight::Described)
    return "calls into such a library are checked, but for its own locks and "
           "waits it must be recompiled with the plugin";
  if (Spot.How == Unseen::Inline)
    return "recompile with the plugin";
  return "for futures, latches and atomics, recompile with the plugin; "
         "describe any other primitive in a file that XREL_PRIMITIVES names";
}

std::vector<string> describeCoverage(const MergedGraph &Merged) {
  std::vector<string> Lines{totalsOf(Merged)};
  std::set<string> Idle;
  for (const auto &[Path, Its] : Merged.Covered)
    if (!Its.Checked)
      Idle.insert(printable(baseName(Path)));
  if (!Idle.empty())
    Lines.push_back(!wasAnyChecked(Merged)
                        ? "nothing was checked: " + noPrimitiveIn(Idle) + "; " +
                              StaticAdvice
                        : noPrimitiveIn(Idle));

  std::map<std::pair<Unseen, string_view>, std::set<string>> Groups;
  for (const auto &[Key, Spot] : Merged.BlindSpots)
    Groups[{Spot.How, adviceFor(Spot)}].insert(nameOf(Spot));
  for (const auto &[Key, Names] : Groups)
    Lines.push_back(listOf(Names) + " " + string(symptomOf(Key.first)) + ": " +
                    string(Key.second));
  return Lines;
}

string whyUnchecked(const MergedGraph &Merged, const string &Pattern) {
  std::set<string> Idle;
  for (const auto &[Path, Count] : Merged.Programs) {
    if (fnmatch(Pattern.c_str(), string(Path).c_str(), 0) &&
        fnmatch(Pattern.c_str(), string(baseName(Path)).c_str(), 0))
      continue;
    if (const auto Its = Merged.Covered.find(Path);
        Its != Merged.Covered.end() && Its->second.Checked)
      return {};
    Idle.insert(printable(baseName(Path)));
  }
  return (Idle.empty() ? "no such process left a graph" : noPrimitiveIn(Idle)) +
         "; " + StaticAdvice;
}

} // namespace xrel::tool
