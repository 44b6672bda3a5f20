//===- Html.cpp - Findings as one web page --------------------------------===//
//
// The page has no script and loads nothing, and its policy forbids both.
//
//===----------------------------------------------------------------------===//

#include "Words.h"
#include "format/Diagram.h"
#include "format/Format.h"
#include "format/Markup.h"
#include "format/Seen.h"
#include "format/Sources.h"
#include "format/Style.h"
#include "report/Render.h"
#include "report/Spelling.h"
#include "report/Wording.h"
#include "support/Strings.h"

namespace xrel::tool {
namespace {

/// With more threads than this, the table has a row for each action.
constexpr size_t MaxColumns = 6;
constexpr size_t ContextLines = 2, MaxLineLength = 400;

const char *classOf(Action::State State) {
  return State == Action::Blocks      ? "blocks"
         : State == Action::Unreached ? "unreached"
                                      : "done";
}

const char *tagOf(Action::State State) {
  return State == Action::Blocks ? " <span class=\"state\">&larr; blocks</span>"
         : State == Action::Unreached
             ? " <span class=\"state\">&larr; never reached</span>"
             : "";
}

class Page {
public:
  Page(const Outcome &Result, llvm::raw_ostream &Out)
      : Result(Result), Out(Out), Files(Result.SourceRoot) {}

  void write() {
    Out << "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n"
           "<meta charset=\"utf-8\">\n"
           "<meta http-equiv=\"Content-Security-Policy\" content=\"default-src "
           "'none'; style-src 'unsafe-inline'\">\n"
           "<meta name=\"viewport\" content=\"width=device-width\">\n"
        << "<title>xrel: " << Result.summary() << "</title>\n<style>"
        << StyleSheet << "</style>\n</head>\n<body>\n"
        << "<header><h1>xrel report</h1><p>" << Result.summary()
        << ".</p></header>\n<main>\n";
    refusals();
    if (Result.Findings.empty())
      Out << "<p class=\"card good\">"
          << (wasAnyChecked(Result.From.Merged) ? "Nothing to report."
                                                : "Nothing was checked.")
          << "</p>\n";
    if (Result.Findings.size() > 1)
      index();
    for (const MergedFinding *Kept : Result.Findings)
      finding(*Kept);
    coverage();
    Out << "</main>\n</body>\n</html>\n";
  }

private:
  static std::string anchor(const MergedFinding &Kept) {
    return std::string(spelling(Kept.Found.Type)) + "-" + hexKey(Kept.Id);
  }

  void title(const MergedFinding &Kept) {
    const Finding &Found = Kept.Found;
    Out << "<span class=\"badge " << spelling(Found.Level) << "\">"
        << spelling(Found.Level) << "</span> ";
    if (!Found.Account.empty())
      Out << "<span class=\"badge " << spelling(Found.Level) << " hunted\">"
          << (Found.isProved() ? "proved" : "not proved") << "</span> ";
    Out << "<a href=\"#" << anchor(Kept) << "\">" << Literal{headline(Found)}
        << "</a>";
  }

  void refusals() {
    if (Result.From.Refused.empty())
      return;
    Out << "<section class=\"card warning\"><h2>These files were not "
           "checked</h2><ul>\n";
    for (const Refusal &Each : Result.From.Refused)
      Out << "<li><code>" << Literal{Each.Path}
          << "</code>: " << Literal{Each.Reason} << "</li>\n";
    Out << "</ul></section>\n";
  }

  void coverage() {
    Out << "<section class=\"card\"><h2>What was checked</h2><ul>\n";
    for (const std::string &Line : describeCoverage(Result.From.Merged))
      Out << "<li>" << Literal{Line} << "</li>\n";
    Out << "</ul></section>\n";
  }

  void index() {
    Out << "<nav class=\"card\"><ol>\n";
    for (const MergedFinding *Kept : Result.Findings) {
      Out << "<li>";
      title(*Kept);
      Out << "</li>\n";
    }
    Out << "</ol></nav>\n";
  }

  void finding(const MergedFinding &Kept) {
    const Finding &Found = Kept.Found;
    const std::vector<Role> Roles = rolesOf(Found);
    Out << "<article class=\"card " << spelling(Found.Level) << "\" id=\""
        << anchor(Kept) << "\">\n<h2>";
    title(Kept);
    Out << "</h2>\n";
    if (Found.Level == Severity::Warning)
      Out << "<p>" << Literal{explainWarning(Found)} << "</p>\n";
    if (const std::string_view Fix = usualFix(Found); !Fix.empty())
      Out << "<p>" << Literal{Fix} << "</p>\n";
    if (!Kept.Programs.empty())
      Out << "<p class=\"faint\">Seen in " << Literal{programNames(Kept)}
          << ".</p>\n";
    if (!Found.Command.empty()) {
      Out << "<p class=\"faint\">Shown by";
      if (!Found.Test.empty())
        Out << " the test <code>" << Literal{Found.Test} << "</code> in";
      Out << ": <code>" << Literal{Found.Command} << "</code></p>\n";
    }
    if (!Found.Account.empty())
      account(Found);
    Out << "<div class=\"overview\">\n";
    figure(ringOf(Found, Roles), Roles);
    if (Found.Type == FindingType::Cycle)
      interleaving(Scenario(Found), Roles);
    Out << "</div>\n<div class=\"roles\">\n";
    for (const Role &Part : Roles)
      role(Part, &Part - Roles.data());
    Out << "</div>\n</article>\n";
  }

  void account(const Finding &Found) {
    Out << "<div class=\"account\"><p>" << Literal{accountText(Found)}
        << "</p>\n";
    if (Found.isProved()) {
      for (const PauseAt &Each : Found.Pauses)
        if (!Each.Frames.empty())
          stack(Each.Frames);
      Out << "<p>Reproduce: <code>" << Literal{Found.Reproduce}
          << "</code></p>\n";
    }
    Out << "</div>\n";
  }

  void figure(const std::vector<RingLink> &Ring,
              const std::vector<Role> &Roles) {
    if (Ring.empty())
      return;
    Out << "<figure><div class=\"scroll\">";
    drawRing(Ring, Roles, Out);
    Out << "</div><figcaption>An arrow from A to B: the thread needs B before "
           "it releases A.";
    if (std::any_of(Ring.begin(), Ring.end(),
                    [](const RingLink &Link) { return Link.Predicted; }))
      Out << " A dashed arrow is predicted.";
    Out << "</figcaption></figure>\n";
  }

  void heading(const std::vector<Role> &Roles, size_t Column) {
    Out << "<th class=\"" << roleClass(Column) << "\">" << Roles[Column].Label
        << "</th>";
  }

  void interleaving(const Scenario &Plot, const std::vector<Role> &Roles) {
    const size_t Columns = Roles.size() <= MaxColumns ? Roles.size() : 0;
    Out << "<div><h3>" << Plot.Title << "</h3><div class=\"scroll\"><table>\n";
    if (Columns) {
      Out << "<tr>";
      for (size_t Column = 0; Column < Columns; ++Column)
        heading(Roles, Column);
      Out << "</tr>\n";
    }
    for (const Action &Each : Plot.Actions) {
      Out << "<tr>";
      if (!Columns)
        heading(Roles, Each.Column);
      for (size_t Column = 0; Column < std::max<size_t>(Columns, 1); ++Column)
        if (Columns && Column != Each.Column)
          Out << "<td></td>";
        else
          Out << "<td class=\"" << classOf(Each.Outcome) << "\">"
              << Literal{actionText(Each)} << tagOf(Each.Outcome) << "</td>";
      Out << "</tr>\n";
    }
    Out << "</table></div></div>\n";
  }

  void role(const Role &Part, size_t Index) {
    Out << "<section class=\"role " << roleClass(Index) << "\"><h3><b>"
        << (startsWith(Part.Thread, Part.Label) ? "" : Part.Label + ": ")
        << Literal{Part.Thread} << "</b> " << Literal{Part.Summary}
        << "</h3>\n";
    if (Part.Steps[0].Predicted)
      Out << "<p class=\"faint\">(" << PredictedRemark << ")</p>\n";
    for (const Role::Deed &Deed : Part.Deeds) {
      const Operation &Done = *Deed.What;
      Out << "<div class=\"" << classOf(Deed.Outcome) << "\"><h4>"
          << Literal{Deed.Text};
      if (namesCall(Done) && !endsWith(Deed.Text, Done.Call))
        Out << " <span class=\"faint\">with " << Literal{Done.Call}
            << "</span>";
      Out << tagOf(Deed.Outcome) << "</h4>\n";
      if (!Done.Frames.empty())
        stack(Done.Frames);
      Out << "</div>\n";
    }
    Out << "</section>\n";
  }

  void stack(Span<const Frame> Frames) {
    frame(Frames[0]);
    if (Frames.Size == 1)
      return;
    Out << "<details><summary>" << counted(Frames.Size - 1, "caller")
        << "</summary>\n";
    for (size_t I = 1; I < Frames.Size; ++I)
      frame(Frames[I]);
    Out << "</details>\n";
  }

  void frame(const Frame &Place) {
    Out << "<div><code>" << Literal{shortName(Place)}
        << "</code> <code class=\"faint\">"
        << Literal{
               Files.locate(Place.File.empty() ? Place.Module : Place.File)};
    if (Place.Line)
      Out << ':' << Place.Line;
    else if (Place.File.empty() && Place.Offset)
      (Out << "+0x").write_hex(Place.Offset);
    Out << "</code></div>\n";
    excerpt(Files.lines(Place.File), Place.Line);
  }

  void excerpt(const std::vector<std::string> &Lines, size_t Here) {
    if (!Here || Here > Lines.size())
      return;
    Out << "<pre>";
    const size_t Last = std::min(Here + ContextLines, Lines.size());
    for (size_t Number = Here - std::min(Here - 1, ContextLines);
         Number <= Last; ++Number) {
      Out << "<span data-line=\"" << Number
          << (Number == Here ? "\" class=\"here\">" : "\">");
      std::string_view Rest = takeFront(Lines[Number - 1], MaxLineLength);
      while (contains(Rest, "\t"))
        Out << Literal{nextField(Rest, '\t')} << "    ";
      Out << Literal{Rest} << "</span>";
    }
    Out << "</pre>\n";
  }

  const Outcome &Result;
  llvm::raw_ostream &Out;
  Sources Files;
};

} // namespace

void writeHtml(const Outcome &Result, llvm::raw_ostream &Out) {
  Page(Result, Out).write();
}

} // namespace xrel::tool
