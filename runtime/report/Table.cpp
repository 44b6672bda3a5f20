//===- Table.cpp - The interleaving as a table of text --------------------===//

#include "report/Table.h"

#include "report/Paint.h"
#include "report/Wording.h"

namespace xrel {
namespace {

constexpr size_t MaxColumns = 4, MaxWidth = 120, Gap = 3;
/// Longer lists keep only this many items at each end.
constexpr size_t KeptActions = 2, KeptRows = 4;

bool isElided(size_t Index, size_t Count, size_t Kept) {
  return Count > 2 * Kept + 1 && Index >= Kept && Index < Count - Kept;
}

class Table {
public:
  Table(const Scenario &Plot, bool Color) : Plot(Plot), Color(Color) {
    // A thread's actions that succeed are next to each other.
    const Action *End = Plot.Actions.end();
    for (const Action *First = Plot.Actions.begin(); First != End;) {
      const size_t Count = std::find_if(First + 1, End,
                                        [&](const Action &Next) {
                                          return Next.Column != First->Column ||
                                                 Next.Outcome != Action::Done;
                                        }) -
                           First;
      for (size_t I = 0; I < Count; ++I) {
        if (!isElided(I, Count, KeptActions))
          Cells.push_back({First + I, 0});
        else if (I == KeptActions)
          Cells.push_back({First + I, Count - 2 * KeptActions});
      }
      First += Count;
    }
  }

  void render(Text &Out) {
    Out << Plot.Title << ":\n";
    if (measure())
      renderColumns(Out);
    else
      renderRows(Out);
  }

private:
  struct Cell {
    const Action *Shown;
    size_t Elided; ///< If nonzero, it stands for this many actions.
  };

  static void append(const Cell &Item, bool InColor, Text &Out) {
    const Action &Shown = *Item.Shown;
    if (Item.Elided) {
      Out << "... " << Item.Elided << " more locks";
      return;
    }
    const bool Blocks = Shown.Outcome == Action::Blocks;
    const Paint Ink(Out, InColor && Shown.Outcome != Action::Done,
                    Blocks ? Paint::Alarm : Paint::Faint);
    Out << Shown.Verb;
    if (!Shown.Bare) {
      appendName(*Shown.What, Out << '(');
      Out << ')';
    }
    if (Shown.Outcome != Action::Done)
      Out << (Blocks ? " <- blocks" : " <- never reached");
  }

  /// Sets the columns' widths, and returns whether they fit.
  bool measure() {
    if (Plot.Columns.size() > MaxColumns)
      return false;
    std::fill_n(Widths, MaxColumns, std::string_view("thread 1000").size());
    Text Plain;
    for (const Cell &Item : Cells) {
      Plain.truncate(0);
      append(Item, false, Plain);
      size_t &Width = Widths[Item.Shown->Column];
      Width = std::max(Width, Plain.size());
    }
    return Plot.Columns.size() <= 2 || start(Plot.Columns.size()) <= MaxWidth;
  }

  size_t start(size_t Column) const {
    size_t Position = 2;
    while (Column--)
      Position += Widths[Column] + Gap;
    return Position;
  }

  void renderColumns(Text &Out) const {
    Text Headings, Rules;
    for (uint32_t Column = 0; Column < Plot.Columns.size(); ++Column) {
      for (Text *Line : {&Headings, &Rules})
        Line->repeat(' ',
                     start(Column) - std::min(start(Column), Line->size()));
      Plot.heading(Column, Headings);
      Rules.repeat('-', Widths[Column]);
    }
    Paint(Out, Color, Paint::Strong) << Headings.view();
    Out << '\n' << Rules.view() << '\n';
    for (const Cell &Item : Cells) {
      append(Item, Color, Out.repeat(' ', start(Item.Shown->Column)));
      Out << '\n';
    }
  }

  void renderRows(Text &Out) const {
    const size_t Count = Plot.Columns.size();
    for (uint32_t Row = 0; Row < Count; ++Row) {
      if (isElided(Row, Count, KeptRows)) {
        if (Row == KeptRows)
          Out << "  ... " << Count - 2 * KeptRows << " more, as listed above\n";
        continue;
      }
      Plot.heading(Row, Out << "  ");
      std::string_view Separator = ": ";
      for (const Cell &Item : Cells) {
        if (Item.Shown->Column == Row) {
          append(Item, Color, Out << Separator);
          Separator = "; ";
        }
      }
      Out << '\n';
    }
  }

  const Scenario &Plot;
  const bool Color;
  Vector<Cell> Cells;
  size_t Widths[MaxColumns] = {};
};

} // namespace

void renderTable(const Scenario &Plot, bool Color, Text &Out) {
  Table(Plot, Color).render(Out);
}

} // namespace xrel
