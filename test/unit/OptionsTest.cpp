//===- OptionsTest.cpp - XREL_OPTIONS and suppressions --------------------===//

#include "support/Options.h"
#include "report/Suppressions.h"

#include <gtest/gtest.h>

#include <fstream>
#include <random>
#include <regex.h>
#include <tuple>

using namespace xrel;
using std::string;
using namespace std::string_literals;

namespace {

auto fieldsOf(const Options &O) {
  return std::tuple(O.Detection, O.FailOn, O.OnHang, O.Color, O.TimedWaits,
                    O.HaltOnError, O.Quiet, O.PrintGraph, O.PrintStats,
                    O.PrintSuppressions, O.Help, O.ExitCode, O.StallWarning,
                    O.GraphDir, O.Suppressions, O.Symbolizer);
}

string complaint(std::string_view Text) {
  Options Into;
  OptionError Error;
  return parseOptions(Text, Into, Error) ? "" : Error.Message;
}

TEST(Options, TakeTheSanitizersSyntax) {
  Options O;
  OptionError Error;
  ASSERT_TRUE(parseOptions(" mode=efficient,exitcode=3::graph_dir='a b:c'\n"
                           "halt_on_error=TRUE mode=Strong:color=0:",
                           O, Error));
  EXPECT_EQ(O.Detection, Mode::Strong);
  EXPECT_EQ(O.ExitCode, 3);
  EXPECT_EQ(O.GraphDir, "a b:c");
  EXPECT_TRUE(O.HaltOnError);
  EXPECT_EQ(O.Color, ColorChoice::Never);
}

TEST(Options, AreRefusedByNameWithTheChoices) {
  for (const auto &[Text, Start] : {
           std::pair{"mod=strong",
                     "unknown option 'mod'; valid options: mode,"},
           {"mode=", "bad value '' for mode; valid values: efficient, strong, "
                     "predict"},
           {"exitcode=256",
            "bad value '256' for exitcode; valid values: 0..255"},
           {"exitcode=-1", "bad value '-1' for exitcode"},
           {"exitcode=4294967297", "bad value '4294967297' for exitcode"},
           {"quiet=2", "bad value '2' for quiet; valid values: 0, 1"},
           {"help", "expected '=' and a value after help"},
           {"log_path='a", "the value of log_path has no closing quote"},
       })
    EXPECT_EQ(complaint(Text).rfind(Start, 0), 0U) << complaint(Text);
  // However long the user's word is, the last choice still fits.
  EXPECT_NE(complaint(string(999, 'x')).find(", help"), string::npos);
}

TEST(Options, HaveTheDefaultsThatTheTableStates) {
  for (const OptionInfo &Row : optionTable()) {
    Options O;
    EXPECT_TRUE(Row.Parse(Row, Row.Default, O)) << Row.Name;
    EXPECT_TRUE(fieldsOf(O) == fieldsOf({})) << Row.Name;
  }
}

TEST(Options, AreDocumentedAsInTheTable) {
  string Expected, Found;
  for (const OptionInfo &Row : optionTable()) {
    Expected += "| `" + string(Row.Name) + "` | ";
    for (const char C : Row.Values)
      Expected += C == '|' ? ", " : string(1, C);
    Expected += " | " + string(Row.Default) + " | " + string(Row.Help) + " |\n";
  }
  std::ifstream Page(XREL_SOURCE_DIR "/docs/options.md");
  for (string Line; std::getline(Page, Line);)
    if (Line.rfind("| `", 0) == 0)
      Found += Line + "\n";
  EXPECT_EQ(Found, Expected);
}

/// The rules of a file as "LINE KIND:PATTERN;", or why it is refused.
string rulesOf(const string &Bytes) {
  Suppressions Rules;
  Text Out;
  if (Rules.parse(Bytes, Out))
    for (const Suppression &Rule : Rules.all())
      Out << Rule.Line << ' ' << Rules.kind(Rule) << ':' << Rules.pattern(Rule)
          << ';';
  return string(Out.view());
}

string utf16(const std::u16string &Units, bool BigEndian) {
  string Bytes;
  for (const char16_t Unit : Units)
    for (const bool High : {BigEndian, !BigEndian})
      Bytes += static_cast<char>(High ? Unit >> 8 : Unit);
  return Bytes;
}

TEST(Suppressions, ReadTheSameHoweverTheyAreSaved) {
  const std::u16string Wide = u"race:a\r\ndeadlock:ns::f\r\nclass:Größe🔒\r\n";
  for (const string &Bytes : {
           "race:a\ndeadlock:ns::f\nclass:Größe🔒"s,
           "\xef\xbb\xbf# note\r\ndeadlock:ns::f\r\nclass:Größe🔒\r\n\r\n"s,
           "\rdeadlock:ns::f\rclass:Größe🔒\r"s,
           "  Signal : a\n\tDEADLOCK : ns::f \n\xc2\xa0 Class:Größe🔒\t\n"s,
           utf16(u"\ufeff" + Wide, false),
           utf16(u"\ufeff" + Wide, true),
           utf16(Wide, false),
           utf16(Wide, true),
       })
    EXPECT_EQ(rulesOf(Bytes), "2 deadlock:ns::f;3 class:Größe🔒;");
}

TEST(Suppressions, AreRefusedWithTheLineNumber) {
  for (const char *Bad : {"deadlock", "deadlock:", "race", "dedlock:f", ":f",
                          "class:Gr\xf6\xdf", "deadlock:f # why"})
    EXPECT_EQ(rulesOf("class:a\r\n\n"s + Bad).rfind("line 3: ", 0), 0U) << Bad;
}

TEST(Suppressions, MatchAsRegularExpressionsWould) {
  std::mt19937 Chance(1);
  const auto Word = [&](std::string_view Letters) {
    string Made(1 + Chance() % 5, ' ');
    for (char &C : Made)
      C = Letters[Chance() % Letters.size()];
    return Made;
  };
  for (int Round = 0; Round < 2000; ++Round) {
    string Pattern = Chance() % 2 ? "^" : "", Expression;
    Pattern += Word("ab*");
    Pattern += Chance() % 2 ? "$" : "";
    for (const char C : Pattern)
      Expression += C == '*' ? ".*" : string(1, C);
    const string Name = Word("ab");
    regex_t Twin;
    ASSERT_EQ(regcomp(&Twin, Expression.c_str(), REG_NOSUB), 0);
    EXPECT_EQ(matchesPattern(Pattern, Name),
              regexec(&Twin, Name.c_str(), 0, nullptr, 0) == 0)
        << Pattern << " on " << Name;
    regfree(&Twin);
  }
}

} // namespace
