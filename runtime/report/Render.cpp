//===- Render.cpp - A finding as text -------------------------------------===//

#include "report/Render.h"

#include "report/Frames.h"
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

bool sameOperation(const Operation &A, const Operation &B) {
  return A.Class.Key == B.Class.Key &&
         std::equal(A.Frames.begin(), A.Frames.end(), B.Frames.begin(),
                    B.Frames.end(), samePlace);
}

/// Whether two stuck threads differ only in their numbers.
bool stuckAlike(const Step &A, const Step &B) {
  return A.WaitsFor == B.WaitsFor && sameOperation(A.To, B.To) &&
         std::equal(A.Holds.begin(), A.Holds.end(), B.Holds.begin(),
                    B.Holds.end(), sameOperation);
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
    else if (Found.Type == FindingType::Misuse)
      misuse(Found.Steps[0]);
    else
      hang();
    renderMissingSymbols(Found, Out);
    Out << '\n';
  }

private:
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
      Out << Escaped{Name.view()} << ' ';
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
    if (namesCall(Done))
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
        !Frames.end()[-1].Module.empty())
      Out << " in " << Escaped{baseName(Frames.end()[-1].Module)};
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

  void misuse(const Step &Part) {
    introduce(Part);
    Out << '\n';
    if (Part.From)
      taking(Part.From);
    operation(misuseVerb(Found.What), Part.To);
  }

  void hang() {
    const Step *End = Found.Steps.end();
    for (const Step *First = Found.Steps.begin(); First != End;) {
      const Step *Next = std::find_if_not(
          First + 1, End, [&](const Step &S) { return stuckAlike(*First, S); });
      stuck(*First);
      if (Next != First + 1) {
        Out << (Next == First + 2 ? "  the same for thread"
                                  : "  the same for threads");
        for (const Step *Other = First + 1; Other != Next; ++Other)
          Out << (Other == First + 1 ? " " : ", ") << Other->Thread;
        Out << '\n';
      }
      First = Next;
    }
  }

  bool isListed(ThreadId Thread) const {
    return std::any_of(Found.Steps.begin(), Found.Steps.end(),
                       [&](const Step &Part) { return Part.Thread == Thread; });
  }

  void stuck(const Step &Part) {
    introduce(Part);
    appendName(Part.To, Out << " is waiting for ");
    if (Part.WaitsFor && Part.To.Primitive == Kind::Thread)
      Out << ", which is thread " << Part.WaitsFor;
    else if (Part.WaitsFor == Part.Thread)
      Out << ", which it holds itself";
    else if (Part.WaitsFor)
      Out << ", which thread " << Part.WaitsFor
          << (isListed(Part.WaitsFor) ? " holds" : " held when it exited");
    Out << '\n';
    for (const Operation &Held : Part.Holds)
      operation("took", Held);
    taking(Part.To);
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
