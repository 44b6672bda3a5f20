//===- GraphWriter.cpp - Writing the graph file format --------------------===//

#include "report/GraphWriter.h"

#include "report/Spelling.h"
#include "support/Strings.h"

namespace xrel {
namespace {

using std::string_view;

struct TextField {
  string_view Raw;
};

Text &operator<<(Text &Out, TextField Field) {
  Out << '\t';
  for (string_view Rest = Field.Raw;; Out << "\\x5c") {
    const bool Last = !contains(Rest, "\\");
    Out << Escaped{nextField(Rest, '\\')};
    if (Last)
      return Out;
  }
}

/// Appends the numbers from \p Start on as a field, and drops them.
void moveList(Vector<uint32_t> &Numbers, size_t Start, Text &Out) {
  Out << '\t';
  for (size_t I = Start; I < Numbers.size(); ++I)
    Out << (I == Start ? "" : ",") << Numbers[I];
  Numbers.truncate(Start);
}

string_view flag(bool Set, string_view Letter) { return Set ? Letter : ""; }

} // namespace

GraphWriter::GraphWriter(Text &Out) : Out(Out) {
  Out << GraphMagic << '\t' << GraphVersion << '\n';
}

Interned GraphWriter::number(HashMap<uint32_t> &Numbers, uint64_t Key) {
  uint32_t *Number = Numbers.insert(Key);
  Failed |= !Number;
  if (!Number || *Number)
    return {Number ? *Number : 0, false};
  return {*Number = Numbers.size(), true};
}

uint32_t GraphWriter::define(const ClassInfo &Class) {
  if (!Class.Key && Class.Name.empty())
    return 0;
  const Interned Found = number(Classes, Class.Key);
  if (Found.Added)
    Out << "class\t" << Found.Id << '\t' << Hex{Class.Key, 16}
        << TextField{Class.Name} << TextField{Class.Home} << '\t'
        << Hex{Class.HomeDigest, 16} << TextField{Class.FormerName} << '\n';
  return Found.Id;
}

uint32_t GraphWriter::define(const Frame &Place) {
  const Interned Found = number(
      Frames, mix(hashText(Place.Function), hashText(Place.File), Place.Line,
                  Place.Column, hashText(Place.Module), Place.Offset));
  if (Found.Added)
    Out << "frame\t" << Found.Id << TextField{Place.Function}
        << TextField{Place.File} << '\t' << Place.Line << '\t' << Place.Column
        << TextField{Place.Module} << '\t' << Place.Offset << '\n';
  return Found.Id;
}

uint32_t GraphWriter::define(const Operation &Done) {
  if (!Done)
    return 0;
  const uint32_t Class = define(Done.Class);
  uint64_t Key =
      mix(Class, Done.Instance, static_cast<unsigned>(Done.Primitive),
          static_cast<unsigned>(Done.Mode), Done.Blocks, Done.Reentered,
          hashText(Done.Call));
  const size_t Start = Pending.size();
  for (const Frame &Place : Done.Frames) {
    const uint32_t Id = define(Place);
    Pending.push_back(Id);
    Key = mix(Key, Id);
  }
  const Interned Found = number(Operations, Key);
  if (Found.Added) {
    Out << "op\t" << Found.Id << '\t' << Class << '\t' << Done.Instance << '\t'
        << spelling(Done.Primitive) << '\t' << spelling(Done.Mode) << '\t'
        << flag(!Done.Blocks, "t") << flag(Done.Reentered, "r")
        << TextField{Done.Call};
    moveList(Pending, Start, Out);
    Out << '\n';
  }
  Pending.truncate(Start);
  return Found.Id;
}

void GraphWriter::program(string_view Program, uint64_t Count) {
  Out << "program" << TextField{Program} << '\t' << Count << '\n';
}

void GraphWriter::coverage(const Coverage &Counts) {
  Out << "coverage\t" << Counts.Recompiled << '\t' << Counts.Preloaded << '\t'
      << Counts.Checked << '\t' << Counts.Threads << '\n';
}

void GraphWriter::used(Span<const uint64_t> Keys) {
  if (Keys.empty())
    return;
  Out << "used\t" << Keys.Size;
  for (const uint64_t Key : Keys)
    Out << '\t' << Hex{Key, 16};
  Out << '\n';
}

void GraphWriter::blindSpot(const BlindSpot &Spot) {
  Out << "unseen\t" << spelling(Spot.How) << '\t' << spelling(Spot.As)
      << TextField{Spot.Module} << TextField{Spot.Function} << '\n';
}

void GraphWriter::edge(const EdgeInfo &Info) {
  const uint32_t From = define(Info.From), To = define(Info.To);
  Out << "edge\t" << From << '\t' << To << '\t' << spelling(Info.Type) << '\t'
      << flag(Info.Handshake, "h") << '\n';
}

void GraphWriter::step(const Step &Witnessed) {
  const Step &S = Witnessed;
  const uint32_t Origin = define(S.Origin);
  const uint32_t From = define(S.From), To = define(S.To);
  for (const Operation &Held : S.Holds)
    Pending.push_back(define(Held));
  Out << "step\t" << S.Thread << '\t' << Origin << '\t' << From << '\t' << To;
  moveList(Pending, 0, Out);
  Out << '\t' << S.WaitsFor << '\t' << spelling(S.Weakness) << '\t'
      << flag(S.Predicted, "p") << flag(S.BeforeSpawn, "b")
      << flag(S.HoldsMore, "m") << flag(S.Passes, "g")
      << flag(S.State == ThreadIs::Blocked, "c")
      << flag(S.State == ThreadIs::Asleep, "s")
      << flag(S.State == ThreadIs::Running, "r")
      << flag(S.Fate == Holder::Exited, "x")
      << flag(S.Fate == Holder::LostInFork, "f")
      << flag(S.Fate == Holder::OtherProcess, "o") << '\n';
}

void GraphWriter::finding(const Finding &Found) {
  Out << "finding\t" << spelling(Found.Type) << '\t' << spelling(Found.Level)
      << '\t' << detailOf(Found) << '\t' << Hex{Found.Fingerprint, 16} << '\t'
      << spelling(Found.Seen) << '\n';
  for (const Step &Each : Found.Steps)
    step(Each);
  for (const PauseAt &Each : Found.Pauses) {
    for (const Frame &Place : Each.Frames)
      Pending.push_back(define(Place));
    Out << "pause\t" << Each.Thread << '\t' << flag(Each.After, "a")
        << TextField{Each.Call};
    moveList(Pending, 0, Out);
    Out << '\n';
  }
  if (!Found.Command.empty() || !Found.Test.empty())
    Out << "shown-by" << TextField{Found.Command} << TextField{Found.Test}
        << '\n';
  if (Found.HintOnly)
    Out << "hint\n";
  if (!Found.Account.empty())
    Out << "hunt" << TextField{Found.Account} << TextField{Found.Reproduce}
        << '\n';
}

bool GraphWriter::end() {
  Out << "end\n";
  return !Failed && !Pending.failed() && !Out.failed();
}

} // namespace xrel
