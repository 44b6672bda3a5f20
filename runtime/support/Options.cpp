//===- Options.cpp - XREL_OPTIONS -----------------------------------------===//

#include "support/Options.h"

#include "support/Message.h"
#include "support/Output.h"
#include "support/Strings.h"
#include "support/System.h"

#include <cstring>
#include <iterator>

namespace xrel {

Options detail::ProcessOptions;

namespace {

using std::string_view;

template <bool Options::*Member>
bool flag(const OptionInfo &, string_view Value, Options &Into) {
  const bool On =
      Value == "1" || equalsLower(Value, "true") || equalsLower(Value, "yes");
  Into.*Member = On;
  return On || Value == "0" || equalsLower(Value, "false") ||
         equalsLower(Value, "no");
}

/// The table lists the choices in the order of the enumerators.
template <auto Member>
bool choice(const OptionInfo &Self, string_view Value, Options &Into) {
  string_view Choices = Self.Values;
  for (unsigned Index = 0; !Choices.empty(); ++Index) {
    if (equalsLower(Value, nextField(Choices, '|'))) {
      Into.*Member = static_cast<std::decay_t<decltype(Into.*Member)>>(Index);
      return true;
    }
  }
  return false;
}

/// The table gives the range as "0..MOST".
template <auto Member>
bool number(const OptionInfo &Self, string_view Value, Options &Into) {
  unsigned Number = 0, Most = 0;
  if (!parseNumber(Value, Number) ||
      !parseNumber(dropFront(Self.Values, 3), Most) || Number > Most)
    return false;
  Into.*Member = Number;
  return true;
}

template <string_view Options::*Member>
bool path(const OptionInfo &, string_view Value, Options &Into) {
  Into.*Member = Value;
  return true;
}

bool color(const OptionInfo &Self, string_view Value, Options &Into) {
  if (Value == "0" || Value == "1")
    Value = Value == "0" ? "never" : "always";
  return choice<&Options::Color>(Self, Value, Into);
}

constexpr OptionInfo Table[] = {
    {"mode", "efficient|strong|predict", "predict",
     "Which dependencies are recorded.", choice<&Options::Detection>},
    {"timed_waits", "0|1", "0", "Count timed locks and waits as blocking.",
     flag<&Options::TimedWaits>},
    {"fail_on", "error|warning|never", "error",
     "The mildest report that changes the exit status.",
     choice<&Options::FailOn>},
    {"exitcode", "0..255", "66", "The exit status after such a report.",
     number<&Options::ExitCode>},
    {"halt_on_error", "0|1", "0", "Exit right after the first such report.",
     flag<&Options::HaltOnError>},
    {"on_hang", "exit|abort|wait|ignore", "exit",
     "What to do when threads are stuck for good.", choice<&Options::OnHang>},
    {"hang_after", "0..86400000", "750",
     "Milliseconds for which threads must stand still before a hang is proved.",
     number<&Options::HangAfter>},
    {"stall_warning", "0..86400", "5",
     "Seconds until a stall that looks like a cycle draws a warning; 0 for "
     "never.",
     number<&Options::StallWarning>},
    {"suppressions", "FILE", "", "A file of reports to leave out.",
     path<&Options::Suppressions>},
    {"print_suppressions", "0|1", "0",
     "At exit, list the suppressions that were used and those that were not.",
     flag<&Options::PrintSuppressions>},
    {"graph_dir", "FOLDER", "",
     "Where each process leaves its graph for xrel check.",
     path<&Options::GraphDir>},
    {"log_path", "stderr|stdout|PATH", "stderr",
     "Where to print. A path means the file PATH.PID.",
     path<&Options::LogPath>},
    {"quiet", "0|1", "0",
     "Print no reports. They still count, and still go to graph_dir.",
     flag<&Options::Quiet>},
    {"color", "auto|always|never", "auto", "When to print in colour.", color},
    {"symbolizer", "PROGRAM|none", "",
     "The llvm-symbolizer to run, in place of searching for one.",
     path<&Options::Symbolizer>},
    {"print_graph", "0|1", "0", "Print each edge when it is first seen.",
     flag<&Options::PrintGraph>},
    {"print_stats", "0|1", "0", "At exit, print the use of each limit.",
     flag<&Options::PrintStats>},
    {"cache", "0|1", "1",
     "Skip the checks of operations that were checked before. 0 is far slower, "
     "and for debugging xrel.",
     flag<&Options::Cache>},
    {"help", "0|1", "0", "Print this list, then run the program.",
     flag<&Options::Help>},
};

class Complaint {
public:
  explicit Complaint(OptionError &Into) : Into(Into) {}

  Complaint &operator<<(string_view Part) {
    for (const char C : takeFront(Part, sizeof(Into.Message) - 1 - Size))
      Into.Message[Size++] = C ? C : '?';
    Into.Message[Size] = 0;
    return *this;
  }

  /// Cuts the user's text short, to leave room for the choices.
  Complaint &quote(string_view Part) {
    return *this << "'" << takeFront(Part, 60)
                 << (Part.size() > 60 ? "...'" : "'");
  }

  void choices(const OptionInfo &Option) {
    *this << "; valid values: ";
    for (string_view Rest = Option.Values; !Rest.empty();) {
      *this << nextField(Rest, '|');
      *this << (Rest.empty() ? "" : ", ");
    }
  }

private:
  OptionError &Into;
  size_t Size = 0;
};

void printHelp() {
  const Output Out;
  Out.write("xrel: note: XREL_OPTIONS takes these keys, as "
            "key=value:key=value\n");
  for (const OptionInfo &Option : Table) {
    Out.write({"  ", Option.Name, "=", Option.Values});
    if (!Option.Default.empty())
      Out.write({" (default: ", Option.Default, ")"});
    Out.write({"\n      ", Option.Help, "\n"});
  }
}

} // namespace

Span<const OptionInfo> optionTable() { return {Table, std::size(Table)}; }

bool parseOptions(string_view Text, Options &Into, OptionError &Error) {
  constexpr string_view SeparatorsOrEquals = "=:, \t\r\n";
  const string_view Separators = dropFront(SeparatorsOrEquals, 1);
  Complaint Say(Error);
  for (;;) {
    Text = dropFront(Text, Text.find_first_not_of(Separators));
    if (Text.empty())
      return true;
    const string_view Name =
        takeFront(Text, Text.find_first_of(SeparatorsOrEquals));
    Text = dropFront(Text, Name.size());
    const OptionInfo *Option =
        std::find_if(std::begin(Table), std::end(Table),
                     [&](const OptionInfo &Row) { return Row.Name == Name; });
    if (Option == std::end(Table)) {
      (Say << "unknown option ").quote(Name) << "; valid options: ";
      for (const OptionInfo &Row : Table)
        Say << (&Row == Table ? "" : ", ") << Row.Name;
      return false;
    }
    if (!startsWith(Text, "=")) {
      (Say << "expected '=' and a value after " << Name).choices(*Option);
      return false;
    }
    Text = dropFront(Text, 1);

    string_view Value;
    if (startsWith(Text, "'") || startsWith(Text, "\"")) {
      const char Quote = Text[0];
      Text = dropFront(Text, 1);
      if (Text.find(Quote) == string_view::npos) {
        Say << "the value of " << Name << " has no closing quote";
        return false;
      }
      Value = nextField(Text, Quote);
    } else {
      Value = takeFront(Text, Text.find_first_of(Separators));
      Text = dropFront(Text, Value.size());
    }
    if (!Option->Parse(*Option, Value, Into)) {
      ((Say << "bad value ").quote(Value) << " for " << Name).choices(*Option);
      return false;
    }
  }
}

void loadOptions() {
  Options &Loaded = detail::ProcessOptions;
  OptionError Error;
  if (!parseOptions(environmentValue("XREL_OPTIONS"), Loaded, Error))
    fatal("XREL_OPTIONS: %s", Error.Message);
  startOutput(Loaded.LogPath);
  if (Loaded.Help)
    printHelp();
}

} // namespace xrel
