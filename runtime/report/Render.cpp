//===- Render.cpp - A finding as text -------------------------------------===//

#include "report/Render.h"

#include "report/Frames.h"
#include "report/Hang.h"
#include "report/Nicknames.h"
#include "report/Paint.h"
#include "report/Scenario.h"
#include "report/Spelling.h"
#include "report/Table.h"
#include "report/Wording.h"
#include "support/Strings.h"

namespace xrel {
namespace {

using std::string_view;

/// With more threads than this, a cycle shows one frame of each stack.
constexpr size_t MaxDetailed = 6;
/// With more locks than this, a nest shows only its ends.
constexpr size_t MaxNested = 4;

bool samePlace(const Frame &A, const Frame &B) {
  return A.Function == B.Function && A.File == B.File && A.Line == B.Line &&
         A.Module == B.Module && A.Offset == B.Offset;
}

class Renderer {
public:
  Renderer(const Finding &Found, const RenderStyle &Style, Text &Out)
      : Found(Found), Style(Style), Out(Out) {}

  void render() {
    const bool IsError = Found.Level == Severity::Error;
    // Uncoloured up to here, so that the line can always be searched for.
    Out << "xrel: " << spelling(Found.Level) << ": ";
    {
      const Paint Ink = paint(IsError ? Paint::Error : Paint::Warning);
      renderHeadline(Found, Out);
    }
    Out << '\n';
    if (!IsError)
      Out << explainWarning(Found) << '\n';
    if (Found.Type == FindingType::Cycle)
      cycle();
    else if (isCheck(Found.Type))
      check(infoOn(Found.What));
    else
      hang();
    renderMissingSymbols(Found, Out);
    shownBy();
    account();
    Out << '\n';
  }

private:
  void shownBy() {
    // A program's name alone is no news.
    if (Found.Test.empty() && !contains(Found.Command, " "))
      return;
    Out << "\nShown by";
    if (!Found.Test.empty())
      Out << " the test " << Escaped{Found.Test} << " in";
    Out << ": " << Escaped{Found.Command} << '\n';
  }

  void account() {
    Out << (Found.Account.empty() ? "" : "\n");
    for (string_view Rest = Found.Account; !Rest.empty();)
      Out << Escaped{nextField(Rest, '\n')} << '\n';
    if (Found.isProved())
      Out << "reproduce: " << Escaped{Found.Reproduce} << '\n';
  }

  Paint paint(string_view Code) const { return {Out, Style.Color, Code}; }

  Escaped path(string_view Path) const {
    const string_view Rest = dropFront(Path, Style.Folder.size());
    if (Style.Folder.size() > 1 && startsWith(Path, Style.Folder) &&
        startsWith(Rest, "/"))
      Path = dropFront(Rest, 1);
    return {dropFront(Path, startsWith(Path, "./") ? 2 : 0)};
  }

  void frame(const Frame &Place) {
    Name.truncate(0);
    appendShortName(Place.Function, Name);
    if (!Name.empty())
      Out << Escaped{Name.view()} << (isSignalFrame(Place) ? "" : " ");
    const Paint Ink = paint(Paint::Name);
    if (Place.Line) {
      Out << path(Place.File) << ':' << Place.Line;
      if (Place.Column)
        Out << ':' << Place.Column;
      return;
    }
    Out << path(Place.File);
    if (Place.Offset)
      Out << (Place.File.empty() ? "(" : " (") << path(Place.Module) << "+0x"
          << Hex{Place.Offset} << ')';
  }

  /// Leaves out the callers that the thread's previous stack has shown.
  void stack(Span<const Frame> Frames) {
    size_t Shared = 0;
    while (Shared + 1 < Frames.Size && Shared < Previous.Size &&
           samePlace(Frames[Frames.Size - 1 - Shared],
                     Previous[Previous.Size - 1 - Shared]))
      ++Shared;
    const size_t Shown = Brief        ? std::min<size_t>(Frames.Size, 1)
                         : Shared > 1 ? Frames.Size - Shared + 1
                                      : Frames.Size;
    for (size_t I = 0; I < Shown; ++I) {
      Out << (I ? "    by " : "    at ");
      frame(Frames[I]);
      Out << (I + 1 == Shown && Shown < Frames.Size && !Brief ? " ...\n"
                                                              : "\n");
    }
    Previous = Frames;
  }

  void operation(string_view Verb, const Operation &Done) {
    appendName(Done, Out << "  " << Verb << ' ');
    place(Done, namesCall(Done));
  }

  void place(const Operation &Done, bool WithCall) {
    if (WithCall)
      paint(Paint::Faint) << " with " << Escaped{Done.Call};
    Out << '\n';
    stack(Done.Frames);
  }

  void taking(const Operation &Done) {
    operation(takingVerb(Done).InSentence, Done);
  }

  /// \p Role counts from 1, and is zero if threads name the table's columns.
  void introduce(const Step &Part, size_t Role = 0) {
    Out << '\n';
    const Paint Ink = paint(Paint::Strong);
    if (Role)
      Out << "role " << Role << ": ";
    appendThread(Part, Out);
    const Span<const Frame> &Frames = Part.To.Frames;
    if (Found.Why == Doubt::SeparateRuns && !Frames.empty() &&
        !Frames.back().Module.empty())
      Out << " in " << Escaped{baseName(Frames.back().Module)};
    Previous = {};
  }

  void cycle() {
    const Nicknames Short(Found);
    const Finding &Cycle = Short.cycle();
    const Scenario Plot(Cycle);
    Out << Short.legend();
    Brief = Plot.Columns.size() > MaxDetailed;
    const Step *End = Cycle.Steps.end();
    size_t Role = 0;
    for (const Step *First = Cycle.Steps.begin(); First != End;) {
      const Step *Last = std::find_if(
          First, End - 1, [](const Step &Each) { return !Each.Passes; });
      introduce(*First, Plot.ByRole ? ++Role : 0);
      nest({First, static_cast<size_t>(Last - First + 1)});
      First = Last + 1;
    }
    renderTable(Plot, Style.Color, Out << '\n');
  }

  /// One thread's edges: it gets each lock but the last.
  void nest(Span<const Step> Steps) {
    const Step &First = Steps[0], &Last = Steps[Steps.Size - 1];
    Step Whole = First;
    Whole.To = Last.To;
    renderStep(Whole, Out << ' ');
    Out << '\n';
    if (First.Predicted)
      Out << "  (" << PredictedRemark << ")\n";

    const bool Releases = isCrosslock(First.From.Primitive);
    if (!Releases && First.From.Mode != Access::Queue)
      taking(First.From);
    for (size_t I = 0; I < Steps.Size; ++I) {
      if (Steps.Size <= MaxNested || I == 0 || I + 2 >= Steps.Size)
        taking(Steps[I].To);
      else if (I == 1)
        Out << "  ... takes " << Steps.Size - 3 << " more locks\n";
    }
    if (Releases && First.From.Primitive != Kind::Thread) {
      Text Verb;
      Verb << (First.BeforeSpawn ? "the new thread " : "then ")
           << releasingVerb(First.From).InSentence;
      operation(Verb.view(), First.From);
    }
  }

  void check(const CheckInfo &Info) {
    for (const Step &Part : Found.Steps) {
      const PartWording &Says = Info.part(&Part - Found.Steps.Data);
      introduce(Part);
      appendWording(Says.Summary, Part, Part.To,
                    Out << (Says.Summary.empty() ? "" : " "));
      Out << '\n';
      if (Part.From)
        deed(Says.From, Part, Part.From);
      deed(Says.To, Part, Part.To);
    }
    if (!Info.Fix.empty())
      Out << '\n' << Info.Fix << '\n';
  }

  void deed(string_view Wording, const Step &Part, const Operation &Done) {
    appendWording(Wording, Part, Done, Out << "  ");
    place(Done, namesCall(Done));
  }

  void hang() {
    for (Span<const Step> Rest = Found.Steps; !Rest.empty();) {
      Span<const Step> Group = takeGroup(Rest);
      const Span<const Step> First = takeRun(Group);
      stuck(First[0]);
      if (First.Size > 1) {
        appendOthers({First.Data + 1, First.Size - 1},
                     Out << "  the same for ");
        Out << '\n';
      }
      if (!Group.empty())
        Out << "  with the same stacks, on other objects:\n";
      for (size_t Shown = 1; !Group.empty() && Shown < MostRunsShown; ++Shown)
        stuckElsewhere(takeRun(Group));
      if (!Group.empty()) {
        appendOthers(Group, Out << "    and ");
        Out << '\n';
      }
    }
  }

  void stuck(const Step &Part) {
    introduce(Part);
    appendPlight(Found, Part, Out << ' ');
    Out << '\n';
    for (const Operation &Held : Part.Holds)
      operation("took", Held);
    appendLastDeed(Part, Out << "  ");
    place(Part.To, Part.State == ThreadIs::Waiting && namesCall(Part.To));
  }

  void stuckElsewhere(Span<const Step> Run) {
    appendThread(Run[0], Out << "    ");
    for (const Operation &Held : Run[0].Holds)
      appendName(Held, Out << (&Held == Run[0].Holds.Data ? " holds " : ", "));
    appendPlight(Found, Run[0], Out << (Run[0].Holds.empty() ? " " : " and "));
    if (Run.Size > 1)
      appendOthers({Run.Data + 1, Run.Size - 1}, Out << "; the same for ");
    Out << '\n';
  }

  const Finding &Found;
  const RenderStyle &Style;
  Text &Out;
  Text Name;
  Span<const Frame> Previous;
  bool Brief = false;
};

} // namespace

void renderFinding(const Finding &Found, const RenderStyle &Style, Text &Out) {
  Renderer(Found, Style, Out).render();
}

} // namespace xrel
