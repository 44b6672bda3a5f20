//===- Symbolizer.cpp - From addresses to the source ----------------------===//

#include "report/Symbolizer.h"

#include "report/Board.h"
#include "support/Message.h"
#include "support/Strings.h"
#include "support/Subprocess.h"
#include "support/System.h"

#include <fcntl.h>
#include <sys/syscall.h>
#include <unistd.h>

namespace xrel {
namespace {

using std::string_view;

/// Inlined templates make long answers. Room that is not used costs nothing.
constexpr size_t RoomPerAnswer = size_t{64} << 10, LeastRoom = size_t{4} << 20;
/// The first release with JSON output, and one far ahead.
constexpr unsigned OldestRelease = 13, NewestRelease = 40;

// Written once, by configure.
const char *Chosen = "", *SearchPath = "", *Server = "";
const char *LibraryPath; ///< The whole assignment, or null.
bool Disabled;

bool isProgram(Text &Path) {
  return syscall(SYS_faccessat, AT_FDCWD, Path.terminated(), X_OK) == 0;
}

bool findOnPath(string_view Name, unsigned Release, Text &Path) {
  for (string_view Rest = SearchPath; !Rest.empty();) {
    Path.truncate(0);
    Path << nextField(Rest, ':');
    // A relative entry would run whatever lies in the program's current folder.
    if (!startsWith(Path.view(), "/"))
      continue;
    Path << '/' << Name;
    if (Release)
      Path << '-' << Release;
    if (isProgram(Path))
      return true;
  }
  return false;
}

uint64_t keyOf(Query What, Location At) {
  return mix(toInteger(At.In), At.Offset, static_cast<unsigned>(What));
}

/// Consumes a JSON string, whose opening quote is gone already.
void takeString(string_view &Json, Text &Into) {
  constexpr string_view Letters = "bfnrt", Controls = "\b\f\n\r\t";
  Into.truncate(0);
  while (!Json.empty() && Json[0] != '"') {
    size_t Used = 1;
    if (Json[0] != '\\' || Json.size() < 2) {
      Into << Json[0];
    } else if (Json[1] == 'u') {
      uint32_t Code = '?';
      parseNumber<16>(takeFront(dropFront(Json, 2), 4), Code);
      Into.codePoint(Code);
      Used = 6;
    } else {
      const size_t Index = Letters.find(Json[1]);
      Into << (Index == string_view::npos ? Json[1] : Controls[Index]);
      Used = 2;
    }
    Json = dropFront(Json, Used);
  }
  Json = dropFront(Json, 1);
}

/// Calls \p Member with each key that has a string or a number, and \p Close at
/// the end of each object.
template <typename OnMember, typename OnClose>
void scanJson(string_view Json, OnMember Member, OnClose Close) {
  Text Key, Value;
  while (!Json.empty()) {
    const char C = Json[0];
    Json = dropFront(Json, 1);
    if (C == '}') {
      Close();
    } else if (C == '"') {
      takeString(Json, Key);
    } else if (C == ':' && startsWith(Json, "\"")) {
      Json = dropFront(Json, 1);
      takeString(Json, Value);
      Member(Key.view(), Value.view());
    } else if (C == ':') {
      Member(Key.view(), takeFront(Json, Json.find_first_not_of("0123456789")));
    }
  }
}

/// What precedes an answer on the board. Its module is one that the process had
/// when it forked the helper, so the pointer holds in the process and in every
/// later helper.
struct Posted {
  Query What;
  Location At;
  size_t Size;
};

void post(const Posted &Head, string_view Json) {
  Board &Shared = board();
  // Relaxed: the turn orders the writers.
  const size_t Used = Shared.AnswerBytes.load(std::memory_order_relaxed);
  if (sizeof(Head) + Json.size() > Shared.Room - Used)
    return;
  std::memcpy(Shared.answers() + Used, &Head, sizeof(Head));
  std::copy(Json.begin(), Json.end(), Shared.answers() + Used + sizeof(Head));
  // Release: the answer is whole.
  Shared.AnswerBytes.store(Used + sizeof(Head) + Json.size(),
                           std::memory_order_release);
}

bool askOurServer(Exchange What, Text &Output) {
  if (!*Server)
    return false;
  const auto Lines = [](string_view All) {
    return std::count(All.begin(), All.end(), '\n');
  };
  const auto Questions = Lines(What.Input);
  Text Input;
  What.Input = (Input << Chosen << '\n' << What.Input).view();
  if (askServer(Server, What, Output) && Lines(Output.view()) == Questions)
    return true;
  Output.truncate(0);
  return false;
}

void runOwnSymbolizer(const Exchange &What, bool Quiet, Text &Output) {
  Text Path;
  const bool Found = Symbolizer::findProgram(Path);
  const SymbolizerCommand Command(Path.terminated());
  if (Found && runCommand(Command.Arguments, Command.Environment, What, Output))
    return;
  board().SymbolizerFailed = true;
  if (!Quiet && Found)
    note("%s failed, so stacks show addresses", Command.Arguments[0]);
  else if (!Quiet)
    note("found no llvm-symbolizer, so stacks show addresses; install one, or "
         "name it with XREL_OPTIONS=symbolizer=PATH");
}

} // namespace

// Nothing else is passed on: no LD_PRELOAD, and no debuginfod server to ask.
SymbolizerCommand::SymbolizerCommand(const char *Program)
    : Arguments{Program, "--output-style=JSON", "--inlines", "--demangle"},
      Environment{LibraryPath} {}

void Symbolizer::configure(string_view Choice) {
  SearchPath = environmentValue("PATH");
  if (const char *Folders = environmentValue("LD_LIBRARY_PATH"); *Folders) {
    Text Assignment;
    LibraryPath =
        copyText((Assignment << "LD_LIBRARY_PATH=" << Folders).view());
  }
  Server = environmentValue(SymbolServerVariable);
  Disabled = Choice == "none";
  Chosen = "";
  if (Disabled || Choice.empty())
    return;
  Text Path;
  if (contains(Choice, "/") ? !isProgram(Path << Choice)
                            : !findOnPath(Choice, 0, Path))
    fatal("XREL_OPTIONS: bad value '%s' for symbolizer; valid values: a "
          "program that exists, none",
          copyText(Choice));
  Chosen = absolutePath(Path.view());
}

string_view Symbolizer::choice() { return Chosen; }

bool Symbolizer::findProgram(Text &Path) {
  constexpr string_view Name = "llvm-symbolizer";
  if (*Chosen)
    return isProgram(Path << Chosen);
  if (findOnPath(Name, 0, Path))
    return true;
  for (unsigned Release = NewestRelease; Release >= OldestRelease; --Release) {
    if (findOnPath(Name, Release, Path))
      return true;
    Path.truncate(0);
    if (isProgram(Path << "/usr/lib/llvm-" << Release << "/bin/" << Name))
      return true;
  }
  return false;
}

bool Symbolizer::isAvailable() {
  return !Disabled && !board().SymbolizerFailed;
}

void Symbolizer::want(Query What, Location At) {
  if (Disabled || !At.In || Answers.find(keyOf(What, At)))
    return;
  // A query is one line, and has no way to escape a quote.
  const string_view Path = At.In->Path;
  if (Answers.insert(keyOf(What, At)) && !contains(Path, "\n") &&
      !(contains(Path, "\"") && contains(Path, "'")))
    Batch.push_back({What, At});
}

void Symbolizer::readBoard() {
  Board &Shared = board();
  size_t &Read = answersRead();
  // Acquire: pairs with post().
  for (const size_t End = Shared.AnswerBytes.load(std::memory_order_acquire);
       Read < End;) {
    Posted Head;
    std::memcpy(&Head, Shared.answers() + Read, sizeof(Head));
    const string_view Json(Shared.answers() + Read + sizeof(Head), Head.Size);
    Read += sizeof(Head) + Head.Size;
    record({Head.What, Head.At}, Json);
  }
  const auto IsKnown = [&](const Question &Asked) {
    return Answers.find(keyOf(Asked.What, Asked.At))->Given;
  };
  Batch.truncate(std::remove_if(Batch.begin(), Batch.end(), IsKnown) -
                 Batch.begin());
}

void Symbolizer::resolve(bool Quiet) {
  if (!Batch.empty())
    readBoard();
  if (Batch.empty())
    return;
  Text Input, Output;
  for (const Question &Asked : Batch) {
    const bool IsCode = Asked.What == Query::Code;
    const char Quote = contains(Asked.At.In->Path, "\"") ? '\'' : '"';
    Input << (IsCode ? "CODE " : "DATA ") << Quote << Asked.At.In->Path << Quote
          << " 0x" << Hex{Asked.At.Offset - IsCode} << '\n';
  }
  const Exchange What{Input.view(), LeastRoom + RoomPerAnswer * Batch.size(),
                      SymbolizerPatience};
  if (isAvailable() && !askOurServer(What, Output))
    runOwnSymbolizer(What, Quiet, Output);

  string_view Rest = Output.view();
  for (const Question &Asked : Batch) {
    const string_view Json = nextField(Rest, '\n');
    post({Asked.What, Asked.At, Json.size()}, Json);
    record(Asked, Json);
  }
  Batch.truncate(0);
}

void Symbolizer::record(const Question &Asked, string_view Json) {
  Answer *Slot = Answers.insert(keyOf(Asked.What, Asked.At));
  if (!Slot || Slot->Given)
    return;
  Vector<Frame> Found;
  const Frame Blank = {{}, {}, 0, 0, Asked.At.In->Path, Asked.At.Offset};
  Frame Next = Blank;
  scanJson(
      Json,
      [&](string_view Key, string_view Value) {
        if (Key == "FunctionName" || Key == "Name")
          Next.Function = keep(Value);
        else if (Key == "FileName")
          Next.File = keep(Value);
        else if (Key == "Line")
          parseNumber(Value, Next.Line);
        else if (Key == "Column")
          parseNumber(Value, Next.Column);
        else if (Key == "Start")
          parseNumber<16>(dropFront(Value, 2), Next.Offset);
      },
      [&] {
        if (!Next.Function.empty() || Next.Line)
          Found.push_back(Next);
        Next = Blank;
      });
  *Slot = {keepCopy(Found.span()), true};
}

string_view Symbolizer::keep(string_view Name) {
  string_view *Kept = Names.insert(hashText(Name));
  if (Kept && Kept->empty())
    *Kept = copyText(Name);
  return Kept ? *Kept : string_view();
}

Span<const Frame> Symbolizer::find(Query What, Location At) const {
  const Answer *Known = Answers.find(keyOf(What, At));
  return Known ? Known->Frames : Span<const Frame>();
}

} // namespace xrel
