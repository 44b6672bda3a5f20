//===- Recipe.cpp - The pauses that made a run go wrong -------------------===//

#include "hunt/Recipe.h"

#include "Console.h"
#include "format/Phrases.h"
#include "support/Strings.h"

#include "llvm/ADT/STLExtras.h"
#include "llvm/ADT/StringExtras.h"

namespace xrel::tool {
namespace {

using hunt::Deed;
using std::string;
using std::string_view;

void addPauses(const Attempt &Run, uint32_t Process, const Catalog &Known,
               Recipe &Into) {
  const hunt::Board &Board = Run.board();
  const hunt::Process &Maker = Board.Processes[Process];
  const Assignment *Given = Run.assignmentOf(Process);
  const bool ByArguments = Given && Given->Arguments == Maker.Arguments &&
                           (!Given->To || Given->To->HasTwins);
  Recipe Made;
  std::map<uint32_t, Time> Starts;
  for (const hunt::Pause &Each : Run.pausesOf(Process)) {
    const KnownPoint *At = Known.find(Each.Point);
    if (!At || !wasMade(Each))
      continue;
    Made.push_back(
        {{Each.Point, Each.Visit == hunt::NextVisit ? Each.Visit : Each.AtVisit,
          Each.Gathers && Each.Held > 1, Each.Stubborn, Each.Longest,
          Each.Patience},
         At,
         Each.Who.Thread,
         Each.Held,
         Each.Trial,
         Each.Began,
         Each.Ended ? Each.Ended - Each.Began : 0,
         string(baseName(modulePath(Board, Maker.Module))),
         ByArguments ? Maker.Arguments : 0,
         Given ? Given->Duration : 0});
    Starts.try_emplace(Each.Trial, Each.Began);
  }
  llvm::stable_sort(Made, [&](const MadePause &A, const MadePause &B) {
    return Starts[A.Trial] < Starts[B.Trial];
  });
  llvm::append_range(Into, Made);
}

Frame firstFrame(const KnownPoint &At, Catalog &Known) {
  const Span<const Frame> Frames = Known.frames(At);
  return Frames.empty() ? Frame{} : Frames[0];
}

/// Fields are separated by commas, and should need no quotes.
bool isPlain(char C) { return llvm::isAlnum(C) || contains("_.:+-", {&C, 1}); }

string plain(string_view Name) {
  string Result(Name);
  for (char &C : Result)
    if (!isPlain(C))
      C = '_';
  return Result;
}

/// Whether \p Given is the function of \p Place, as it is or made plain.
bool isFunctionOf(const Frame &Place, const string &Given) {
  const string Name = shortName(Place);
  return Given == Name || Given == plain(Name);
}

/// A program's name must come back exactly, so it is escaped as in a URL.
string unescaped(string_view Name) {
  string Result(nextField(Name, '%'));
  while (!Name.empty()) {
    const string_view Part = nextField(Name, '%');
    uint8_t Byte = '%';
    const bool Valid = parseNumber<16>(takeFront(Part, 2), Byte);
    (Result += static_cast<char>(Byte)) += dropFront(Part, Valid ? 2 : 0);
  }
  return Result;
}

string shellWord(const string &Word) {
  if (!Word.empty() && llvm::all_of(Word, [](char C) {
        return llvm::isAlnum(C) || contains("_.:+-=,/@%", {&C, 1});
      }))
    return Word;
  // What cannot stand on one printable line is left to printf.
  const bool Printable = printable(Word) == Word;
  string Quoted = "'";
  for (const char C : Word) {
    const auto Byte = static_cast<unsigned char>(C);
    if (C == '\'')
      Quoted += "'\\''";
    else if (Printable || (llvm::isPrint(C) && C != '\\'))
      Quoted += C;
    else
      Quoted += {'\\', '0', static_cast<char>('0' + Byte / 64),
                 static_cast<char>('0' + Byte / 8 % 8),
                 static_cast<char>('0' + Byte % 8)};
  }
  Quoted += "'";
  return Printable ? Quoted : "\"$(printf %b " + Quoted + ")\"";
}

string milliseconds(Time Length) {
  return std::to_string((Length + Millisecond - 1) / Millisecond);
}

string flagFor(const MadePause &Made, Catalog &Known) {
  const Frame Place = firstFrame(*Made.At, Known);
  const Order &Given = Made.Given;
  string Fields = "--pause=";
  if (Place.Line)
    Fields += "at=" + plain(baseName(Place.File)) + ":" +
              std::to_string(Place.Line) + ",";
  if (!Place.Function.empty())
    Fields += "in=" + plain(shortName(Place)) + ",";
  for (const Frame &Caller : Known.tellingCallers(*Made.At))
    Fields += "by=" + plain(shortName(Caller)) +
              (Caller.Line ? ":" + std::to_string(Caller.Line) : "") + ",";
  Fields += (Made.At->isAfter() ? "after=" : "before=") + plain(Made.At->Call);
  if (Given.Visit == hunt::NextVisit)
    Fields += ",visit=next";
  else if (Given.Visit != 1)
    Fields += ",visit=" + std::to_string(Given.Visit);
  if (Given.Gathers)
    Fields += ",threads=all";
  Fields += (Given.Stubborn ? ",for=" : ",max=") + milliseconds(Given.Longest);
  if (!Given.Stubborn && Given.Patience < Given.Longest)
    Fields += ",idle=" + milliseconds(Given.Patience);
  if (Made.Duration > Given.Longest)
    Fields += ",takes=" + milliseconds(Made.Duration);
  Fields += ",program=" + percentEncode(Made.Program, isPlain);
  if (Made.Arguments)
    Fields += ",args=" + hexKey(Made.Arguments);
  return Fields + ",id=" + hexKey(Given.Point);
}

string deedText(const KnownPoint &At) {
  if (At.What == Deed::Start || At.What == Deed::End)
    return At.What == Deed::Start ? "as it started" : "as it ended";
  if (At.What == Deed::Access)
    return At.isAfter() ? "just after its test" : "just before its write";
  if (At.isConditionWait())
    return "between its test and its wait";
  return (At.isAfter() ? "just after " : "just before ") + At.Call;
}

string placeText(const Frame &Place) {
  if (Place.Line)
    return string(baseName(Place.File)) + ":" + std::to_string(Place.Line);
  return string(baseName(Place.Module)) + "+0x" +
         llvm::utohexstr(Place.Offset, /*LowerCase=*/true);
}

/// " (called from pool.cpp:80, from main.cpp:12)", if that says anything.
string callersText(const KnownPoint &At, Catalog &Known) {
  string Text;
  for (const Frame &Caller : Known.tellingCallers(At))
    Text += (Text.empty() ? " (called from " : ", from ") + placeText(Caller);
  return Text.empty() ? Text : Text + ")";
}

/// From "FUNCTION" or "FUNCTION:LINE". A C++ name has colons too.
PauseFlag::Caller callerFrom(string_view Value) {
  const size_t Colon = Value.rfind(':');
  uint32_t Line = 0;
  if (Colon == string_view::npos ||
      !parseNumber(dropFront(Value, Colon + 1), Line))
    return {string(Value), 0};
  return {string(takeFront(Value, Colon)), Line};
}

uint32_t linesApart(uint32_t Wanted, uint32_t Its) {
  return Wanted ? std::max(Wanted, Its) - std::min(Wanted, Its) : 0;
}

} // namespace

Recipe recipeOf(const Attempt &Run, uint32_t Process, const Catalog &Known) {
  const auto &Processes = Run.board().Processes;
  Recipe Made;
  if (Process)
    addPauses(Run, Process, Known, Made);
  if (!Made.empty())
    return Made;
  for (uint32_t Other = 1; Processes.has(Other); ++Other)
    if (!Process || (Processes[Other].Began < Processes[Process].Ended &&
                     Processes[Process].Began < Processes[Other].Ended))
      addPauses(Run, Other, Known, Made);
  return Made;
}

string placeText(const KnownPoint &At, Catalog &Known) {
  return placeText(firstFrame(At, Known)) + callersText(At, Known);
}

string pointText(const KnownPoint &At, Catalog &Known) {
  if (At.What == Deed::Start || At.What == Deed::End)
    return deedText(At) + " (it was made at " + placeText(At, Known) + ")";
  const Frame Place = firstFrame(At, Known);
  const string Function = shortName(Place);
  return "at " + placeText(Place) +
         (Function.empty() ? "" : " in " + Function) + callersText(At, Known) +
         ", " + deedText(At);
}

std::vector<string> sentencesOf(const Recipe &Made, Catalog &Known) {
  std::vector<string> Sentences;
  for (const MadePause &Each : Made) {
    string Line =
        Each.Thread ? "thread " + std::to_string(Each.Thread) : "a new thread";
    if (Each.Program != Made[0].Program)
      Line += " of " + Each.Program;
    Line += Each.Threads > 1
                ? " and " + counted(Each.Threads - 1, "other") + " were held "
                : " was held ";
    Line += pointText(*Each.At, Known);
    if (Each.Lasted)
      Line += ", for " + lengthText(Each.Lasted);
    Sentences.push_back(Line);
  }
  return Sentences;
}

string commandFor(const Recipe &Made, Catalog &Known, const Settings &Asked,
                  unsigned Runs) {
  string Line = "xrel hunt";
  for (const MadePause &Each : Made)
    Line += " " + flagFor(Each, Known);
  if (Made.empty())
    Line += " --pause=none";
  if (Runs)
    Line += " --runs=" + std::to_string(Runs);
  if (const string Path(Asked.Shared.Suppressions); !Path.empty())
    Line += " " + shellWord("--suppressions=" + Path);
  if (!Asked.Baseline.empty())
    Line += " " + shellWord("--baseline=" + Asked.Baseline);
  Line += " --";
  for (const string &Word : Asked.Arguments)
    Line += " " + shellWord(Word);
  return Line;
}

PauseFlag::PauseFlag(const string &Fields) {
  Given.Longest = Second;
  for (string_view Rest = Fields; !Rest.empty();) {
    const string_view Field = nextField(Rest, ',');
    string_view Value = Field;
    const string_view Name = nextField(Value, '=');
    const auto Length = [&](Time &Into) {
      uint32_t Count = 0;
      const bool Valid = parseNumber(Value, Count) && Count;
      Into = Count * Millisecond;
      return Valid;
    };
    bool Valid = !Value.empty();
    if (Name == "at") {
      const size_t Colon = Value.rfind(':');
      File = plain(baseName(takeFront(Value, Colon)));
      Valid = Colon != string_view::npos &&
              parseNumber(dropFront(Value, Colon + 1), Line) && Line;
    } else if (Name == "in") {
      Function = Value;
    } else if (Name == "by") {
      Valid = !Callers.emplace_back(callerFrom(Value)).Function.empty();
    } else if (Name == "before" || Name == "after") {
      Call = plain(Value);
      After = Name == "after";
    } else if (Name == "visit") {
      Given.Visit = hunt::NextVisit;
      Valid =
          Value == "next" || (parseNumber(Value, Given.Visit) && Given.Visit);
    } else if (Name == "threads") {
      Valid = Given.Gathers = Value == "all";
    } else if (Name == "max" || Name == "for") {
      Valid = Length(Given.Longest);
      Given.Stubborn = Name == "for";
    } else if (Name == "idle") {
      Valid = Length(Given.Patience);
    } else if (Name == "takes") {
      Valid = Length(Duration);
    } else if (Name == "program") {
      Program = unescaped(Value);
    } else if (Name == "args") {
      Valid = parseNumber<16>(Value, Arguments);
    } else if (Name == "id") {
      Valid = parseNumber<16>(Value, Given.Point);
    } else {
      Valid = false;
    }
    if (!Valid)
      die("bad field '" + string(Field) +
          "' in --pause; valid fields: at=FILE:LINE, in=FUNCTION, "
          "by=FUNCTION[:LINE], before=CALL, after=CALL, visit=N|next, "
          "threads=all, max=MS, for=MS, idle=MS, "
          "takes=MS, program=NAME, args=KEY, id=KEY");
  }
  if (!Line && Function.empty() && !Given.Point)
    die("--pause needs a place: at=FILE:LINE, in=FUNCTION or id=KEY");
  if (!Given.Patience)
    Given.Patience = Given.Longest;
  Duration = std::max(Duration, Given.Longest);
}

bool PauseFlag::hasCall(const KnownPoint &Point) const {
  return Point.isAfter() == After &&
         (Call.empty() || plain(Point.Call) == Call);
}

std::optional<uint32_t> PauseFlag::distance(const KnownPoint &Point,
                                            Catalog &Known) const {
  if (!hasCall(Point) || Known.frames(Point).empty())
    return std::nullopt;
  const Span<const Frame> Frames = Known.frames(Point);
  const Frame *Place = Frames.begin();
  // An edit moves lines, so with a function they only choose among its calls.
  if (Function.empty()
          ? !Line || Place->Line != Line || plain(baseName(Place->File)) != File
          : !isFunctionOf(*Place, Function))
    return std::nullopt;
  uint32_t Lines = linesApart(Line, Place->Line);
  for (const Caller &Wanted : Callers) {
    Place = std::find_if(Place + 1, Frames.end(), [&](const Frame &Each) {
      return isFunctionOf(Each, Wanted.Function);
    });
    if (Place == Frames.end())
      return std::nullopt;
    Lines += linesApart(Wanted.Line, Place->Line);
  }
  return Lines;
}

string lengthText(Time Length) {
  if (Length < Second)
    return milliseconds(Length) + " ms";
  const Time Tenths = (Length + 50 * Millisecond) / (100 * Millisecond);
  return std::to_string(Tenths / 10) + "." + std::to_string(Tenths % 10) + " s";
}

} // namespace xrel::tool
