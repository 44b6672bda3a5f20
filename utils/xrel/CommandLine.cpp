//===- CommandLine.cpp - What the user asked for --------------------------===//
//
// One table drives parsing and --help. Parsing is getopt_long's, which can stop
// at the command to run and leave its words alone.
//
//===----------------------------------------------------------------------===//

#include "CommandLine.h"

#include "Console.h"
#include "Files.h"
#include "format/Format.h"
#include "report/GraphWriter.h"
#include "support/Strings.h"

#include <cstdlib>
#include <getopt.h>

namespace xrel::tool {
namespace {

using std::string;

struct Draft : Settings {
  const Format *Chosen = nullptr;
};

constexpr unsigned bitOf(Command Action) {
  return 1U << static_cast<unsigned>(Action);
}
constexpr unsigned InRun = bitOf(Command::Run), InHunt = bitOf(Command::Hunt);

struct Flag {
  const char *Name;
  char Letter;
  const char *Value; ///< Null for a switch.
  const char *Help;
  /// Null for a flag that sets the runtime's option of the same name.
  void (*Apply)(Draft &Into, const char *Value) = nullptr;
  unsigned Commands = ~0U;
};

constexpr char Overview[] =
    R"(Usage: xrel run [OPTION...] [--] COMMAND [ARGUMENT...]
       xrel hunt [OPTION...] [--] COMMAND [ARGUMENT...]
       xrel check [OPTION...] FOLDER|FILE...

Predicts deadlocks in C and C++ programs.

  run    Check a command and its children, recompiled or not.
  hunt   Run a command many times, pausing its threads, to make it hang.
  check  Merge the graphs that processes left in graph_dir, and report.

`xrel run --help`, and so on, list the options.
`xrel --version` prints the version.
)";

constexpr char CheckUsage[] = R"(Usage: xrel check [OPTION...] FOLDER|FILE...

Merges graph files (*.xrel, in folders at any depth). Reports what each process
found, and the cycles that no single run shows.

Exits with 66 after an error, else 2 if a file was refused, else 0. Exits with 1
if it could not do its job.
)";

constexpr char RunUsage[] =
    R"(Usage: xrel run [OPTION...] [--] COMMAND [ARGUMENT...]

Runs COMMAND, checks it and all its children, and prints one summary at the end.
Programs that were not built with the plugin are checked through LD_PRELOAD.

Keeps the status of a command that fails. Otherwise exits as `xrel check` does.
)";

constexpr char HuntUsage[] =
    R"(Usage: xrel hunt [OPTION...] [--] COMMAND [ARGUMENT...]

Runs COMMAND as `xrel run` does, and then MANY MORE TIMES, each time holding
other threads back for a moment, to make its deadlocks really happen. Only the
first run's output is shown.

An error is a run that hung or misused a lock, and comes with a command that
reproduces it. Exits with 66 after one, and otherwise as the first run did.
)";

[[noreturn]] void printAndExit(const string &Page) {
  std::exit(writeFile("-", [&](llvm::raw_ostream &Out) { Out << Page; })
                ? 0
                : FatalStatus);
}

[[noreturn]] void printVersion() {
  printAndExit("xrel " XREL_VERSION " (graph format " +
               std::to_string(GraphVersion) + ")\n");
}

[[noreturn]] void printHelp(Command Action);

string formatList(std::string_view Format::*Field) {
  string List;
  for (const Format &Each : formats())
    (List += List.empty() ? "" : ", ") += Each.*Field;
  return List;
}

void chooseFormat(Draft &Into, const char *Name) {
  for (const Format &Each : formats())
    if (equalsLower(Name, Each.Name)) {
      Into.Chosen = &Each;
      return;
    }
  die(string("bad value '") + Name +
      "' for --format; valid values: " + formatList(&Format::Name));
}

double parseSeconds(const char *Value, const char *Name) {
  constexpr double Longest = 1e9;
  double Seconds = 0;
  if (std::string_view(Value).find_first_not_of("0123456789.") !=
          string::npos ||
      llvm::StringRef(Value).getAsDouble(Seconds) || Seconds <= 0 ||
      Seconds > Longest)
    die(string("bad value '") + Value + "' for --" + Name +
        "; give a number of seconds above 0, such as 30 or 2.5");
  return Seconds;
}

unsigned parseCount(const char *Value, const char *Name, unsigned Most) {
  unsigned Count = 0;
  if (!parseNumber(Value, Count) || !Count || Count > Most)
    die(string("bad value '") + Value + "' for --" + Name +
        "; valid values: 1.." + std::to_string(Most));
  return Count;
}

void setMaxSize(Draft &Into, const char *Value) {
  Into.MaxFileSize = size_t{parseCount(Value, "max-size", 65535)} << 20;
}

void setShard(Draft &Into, const char *Value) {
  std::string_view Rest = Value;
  if (!parseNumber(nextField(Rest, '/'), Into.Shard) ||
      !parseNumber(Rest, Into.Shards) || !Into.Shard ||
      Into.Shard > Into.Shards)
    die(string("bad value '") + Value +
        "' for --shard; give K/N with K from 1 to N, such as 2/4");
}

template <string Settings::*Member> void store(Draft &Into, const char *Value) {
  Into.*Member = Value;
}

constexpr Flag Flags[] = {
    {"graph-dir", 0, "FOLDER", "Keep the graphs, in a new folder inside this.",
     nullptr, InRun | InHunt},
    {"no-preload", 0, nullptr, "Check only programs built with the plugin.",
     [](Draft &Into, const char *) { Into.Preload = false; }, InRun},
    {"timeout", 0, "SECONDS", "Then explain every thread, and end the command.",
     [](Draft &Into, const char *Value) {
       Into.Timeout = parseSeconds(Value, "timeout");
     },
     InRun},
    {"time", 0, "SECONDS",
     "Stop after this long: by default 60 s, or ten runs.",
     [](Draft &Into, const char *Value) {
       Into.Seconds = parseSeconds(Value, "time");
     },
     InHunt},
    {"runs", 0, "N", "Stop after N runs, counting the first.",
     [](Draft &Into, const char *Value) {
       Into.Runs = parseCount(Value, "runs", 1'000'000'000);
     },
     InHunt},
    {"jobs", 'j', "N", "Make N runs at once. They must not share files.",
     [](Draft &Into, const char *Value) {
       Into.Jobs = parseCount(Value, "jobs", 1024);
     },
     InHunt},
    {"resume", 0, "FILE", "Skip what FILE lists as tried, and add to it.",
     store<&Settings::Resume>, InHunt},
    {"shard", 0, "K/N", "Try only the Kth of N shares of the points.", setShard,
     InHunt},
    {"pause", 0, "FIELDS", "Make only this pause, as `reproduce:` does.",
     [](Draft &Into, const char *Value) { Into.Pauses.emplace_back(Value); },
     InHunt},
    {"format", 'f', "FORMAT", "text, json, sarif, dot, html or graph.",
     chooseFormat},
    {"output", 'o', "FILE", "Also write FILE, as its ending says. Repeatable.",
     [](Draft &Into, const char *Path) {
       Into.Outputs.push_back({Path, nullptr});
     }},
    {"fail-on", 0, "LEVEL", "error (default), warning or never."},
    {"exitcode", 0, "N", "The status of such a failure, in place of 66."},
    {"fail-if-unchecked", 0, nullptr, "Fail if no lock or wait was seen.",
     [](Draft &Into, const char *) { Into.Required.emplace_back("*"); }},
    {"require", 0, "PROGRAM", "The same for this program. Repeatable.",
     [](Draft &Into, const char *Glob) { Into.Required.emplace_back(Glob); }},
    {"suppressions", 0, "FILE", "Leave out the findings that FILE matches."},
    {"baseline", 0, "FILE", "Leave out the findings that FILE lists.",
     store<&Settings::Baseline>},
    {"write-baseline", 0, "FILE", "Accept all findings, and list them in FILE.",
     store<&Settings::NewBaseline>},
    {"list-unused", 0, nullptr, "List unused suppressions and baseline lines.",
     [](Draft &Into, const char *) { Into.Shared.PrintSuppressions = true; }},
    {"source-root", 0, "FOLDER", "The checkout, if not the current folder.",
     store<&Settings::SourceRoot>},
    {"only-findings", 0, nullptr, "In JSON and DOT, omit edges in no finding.",
     [](Draft &Into, const char *) { Into.OnlyFindings = true; }},
    {"max-size", 0, "MB", "Refuse larger graph files. 256 by default.",
     setMaxSize},
    {"color", 0, "WHEN", "auto (default), always or never."},
    {"verbose", 'v', nullptr, "Say what was checked, as on a terminal.",
     [](Draft &Into, const char *) { Into.Verbose = true; }},
    {"help", 'h', nullptr, "Print this list.",
     [](Draft &Into, const char *) { printHelp(Into.Action); }},
    {"version", 0, nullptr, "Print the version.",
     [](Draft &, const char *) { printVersion(); }},
};

bool applies(const Flag &Row, Command Action) {
  return Row.Commands & bitOf(Action);
}

/// What getopt_long returns for \p Row.
int codeOf(const Flag &Row) {
  return Row.Letter ? Row.Letter : 256 + static_cast<int>(&Row - Flags);
}

void printHelp(Command Action) {
  string Page = Action == Command::Run    ? RunUsage
                : Action == Command::Hunt ? HuntUsage
                                          : CheckUsage;
  Page += "\nOptions, with defaults from XREL_OPTIONS:\n";
  for (const Flag &Row : Flags) {
    if (!applies(Row, Action))
      continue;
    string Left = Row.Letter ? string("  -") + Row.Letter + ", --" : "      --";
    Left += Row.Name;
    if (Row.Value)
      (Left += "=") += Row.Value;
    Left.resize(29, ' ');
    Page += Left + Row.Help + "\n";
  }
  printAndExit(Page);
}

void setShared(const Flag &Row, const char *Value, Options &Into) {
  string Name = Row.Name;
  std::replace(Name.begin(), Name.end(), '-', '_');
  for (const OptionInfo &Option : optionTable())
    if (Option.Name == Name && !Option.Parse(Option, Value, Into))
      die(string("bad value '") + Value + "' for --" + Row.Name +
          "; valid values: " + string(Option.Values));
}

const Flag *findFlag(int Code) {
  for (const Flag &Row : Flags)
    if (codeOf(Row) == Code)
      return &Row;
  return nullptr;
}

/// \p Words starts with the subcommand.
void parseFlags(int Count, char **Words, Draft &Into) {
  string Letters = Into.Action == Command::Check ? ":" : "+:";
  string Names;
  std::vector<option> Table;
  for (const Flag &Row : Flags) {
    if (!applies(Row, Into.Action))
      continue;
    Table.push_back({Row.Name, Row.Value ? required_argument : no_argument,
                     nullptr, codeOf(Row)});
    (Names += Names.empty() ? "--" : ", --") += Row.Name;
    if (Row.Letter)
      (Letters += Row.Letter) += Row.Value ? ":" : "";
  }
  Table.push_back({});

  for (int Code; (Code = getopt_long(Count, Words, Letters.c_str(),
                                     Table.data(), nullptr)) != -1;) {
    const bool Wrong = Code == '?' || Code == ':';
    const Flag *Row = findFlag(Wrong ? optopt : Code);
    if (!Row)
      die("unknown option '" +
          (optopt ? string{'-', static_cast<char>(optopt)}
                  : Words[optind - 1]) +
          "'; valid options: " + Names);
    if (Wrong || (Row->Value && Row->Apply && !*optarg))
      die(string("--") + Row->Name +
          (Row->Value ? " needs a value" : " takes no value"));
    if (Row->Apply)
      Row->Apply(Into, optarg);
    else
      setShared(*Row, optarg, Into.Shared);
  }
  Into.Arguments.assign(Words + optind, Words + Count);
}

void settleFormats(Draft &Into) {
  if (Into.Chosen && Into.Outputs.empty())
    Into.Outputs.push_back({"-", nullptr});
  if (Into.Chosen && Into.Outputs.size() > 1)
    die("--format goes with one --output; for several, let each file's ending "
        "name its format");
  for (Destination &Output : Into.Outputs) {
    Output.As = Output.Path == "-" ? formats().begin() : nullptr;
    for (const Format &Each : formats())
      if (Into.Chosen ? &Each == Into.Chosen
                      : endsWith(Output.Path, Each.Extension))
        Output.As = &Each;
    if (!Output.As)
      die("cannot tell the format of '" + Output.Path +
          "'; give --format, or end the name in one of " +
          formatList(&Format::Extension));
  }
}

} // namespace

Settings parseCommandLine(int Count, char **Words) {
  const string First = Count > 1 ? Words[1] : "";
  if (First == "--help" || First == "-h" || First == "help")
    printAndExit(Overview);
  if (First == "--version")
    printVersion();
  if (First != "check" && First != "run" && First != "hunt")
    die((Count > 1 ? "unknown command '" + First + "'" : "no command given") +
        "; valid commands: check, hunt, run (see xrel --help)");

  Draft Result;
  Result.Action = First == "run"    ? Command::Run
                  : First == "hunt" ? Command::Hunt
                                    : Command::Check;
  OptionError Error;
  const char *Defaults = std::getenv("XREL_OPTIONS");
  const bool Valid =
      parseOptions(Defaults ? Defaults : "", Result.Shared, Error);
  parseFlags(Count - 1, Words + 1, Result);
  if (!Valid)
    die(string("XREL_OPTIONS: ") + Error.Message);
  settleFormats(Result);

  if (Result.Arguments.empty() && Result.Action != Command::Check)
    die("no command to run; usage: xrel " + First + " [OPTION...] -- COMMAND");
  if (Result.Arguments.empty() && Result.Shared.GraphDir.empty())
    die("nothing to check; usage: xrel check [OPTION...] FOLDER|FILE...");
  if (Result.Arguments.empty())
    Result.Arguments.emplace_back(Result.Shared.GraphDir);
  return static_cast<const Settings &>(Result);
}

} // namespace xrel::tool
