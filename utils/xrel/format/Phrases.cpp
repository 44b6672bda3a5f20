//===- Phrases.cpp - The text report's words, for other formats -----------===//

#include "format/Phrases.h"

#include "Words.h"
#include "report/Frames.h"
#include "report/Hang.h"
#include "report/Render.h"
#include "report/Wording.h"
#include "support/Strings.h"

namespace xrel::tool {
namespace {

using std::string;

/// What one of the runtime's functions appends.
template <typename Function, typename Subject>
string capture(Function Append, const Subject &Of) {
  static Text Buffer;
  Buffer.truncate(0);
  Append(Of, Buffer);
  return string(Buffer.view());
}

Role::Deed deed(std::string_view Verb, const Operation &What,
                Action::State Outcome) {
  return {string(Verb) + " " + objectName(What), &What, Outcome};
}

Role::Deed taking(const Operation &What, Action::State Outcome) {
  return deed(takingVerb(What).InSentence, What, Outcome);
}

Role roleOf(Span<const Step> Steps) {
  const ThreadId Thread = Steps[0].Thread;
  return {Thread ? "thread " + std::to_string(Thread) : "a thread",
          capture(appendThread, Steps[0]),
          {},
          Steps,
          {}};
}

/// \p Steps is a nest: the thread gets each lock but the last.
Role cycleRole(Span<const Step> Steps) {
  Role New = roleOf(Steps);
  Step Whole = Steps[0];
  Whole.To = Steps[Steps.Size - 1].To;
  New.Summary = capture(renderStep, Whole);

  const Operation &From = Steps[0].From;
  const bool Releases = isCrosslock(From.Primitive);
  if (!Releases && From.Mode != Access::Queue)
    New.Deeds.push_back(taking(From, Action::Done));
  for (const Step &Part : Steps)
    New.Deeds.push_back(
        taking(Part.To, Part.Passes ? Action::Done : Action::Blocks));
  if (Releases && From.Primitive != Kind::Thread)
    New.Deeds.push_back(deed((Whole.BeforeSpawn ? "the new thread " : "then ") +
                                 string(releasingVerb(From).InSentence),
                             From, Action::Unreached));
  return New;
}

/// \p Run is threads that differ only in their numbers.
Role stuckRole(const Finding &Found, Span<const Step> Run) {
  const Step &Part = Run[0];
  Role New = roleOf({&Part, 1});
  New.Summary = capture(
      [&](const Step &Its, Text &Out) { appendPlight(Found, Its, Out); }, Part);
  if (Run.Size > 1)
    New.Summary +=
        "; the same for " +
        capture(appendOthers, Span<const Step>{Run.Data + 1, Run.Size - 1});
  for (const Operation &Held : Part.Holds)
    New.Deeds.push_back(deed("took", Held, Action::Done));
  New.Deeds.push_back(
      {capture(appendLastDeed, Part), &Part.To,
       Part.State == ThreadIs::Running ? Action::Done : Action::Blocks});
  return New;
}

std::vector<Role> stuckRoles(const Finding &Found) {
  std::vector<Role> Roles;
  for (Span<const Step> Rest = Found.Steps; !Rest.empty();) {
    Span<const Step> Group = takeGroup(Rest);
    for (size_t Shown = 0; !Group.empty() && Shown < MostRunsShown; ++Shown)
      Roles.push_back(stuckRole(Found, takeRun(Group)));
    if (!Group.empty())
      Roles.back().Summary += "; the same stacks, on other objects, for " +
                              capture(appendOthers, Group);
  }
  return Roles;
}

std::vector<Role> checkRoles(const Finding &Found) {
  std::vector<Role> Roles;
  for (const Step &Part : Found.Steps) {
    const PartWording &Says = infoOn(Found.What).part(Roles.size());
    const auto Word = [&](std::string_view Wording, const Operation &Meant) {
      return capture(
          [&](const Step &Its, Text &Out) {
            appendWording(Wording, Its, Meant, Out);
          },
          Part);
    };
    Role New = roleOf({&Part, 1});
    if (Part.From)
      New.Deeds.push_back(
          {Word(Says.From, Part.From), &Part.From, Action::Done});
    New.Deeds.push_back({Word(Says.To, Part.To), &Part.To,
                         Says.Blocks ? Action::Blocks : Action::Done});
    New.Summary = Word(Says.Summary.empty() ? Says.To : Says.Summary, Part.To);
    Roles.push_back(std::move(New));
  }
  return Roles;
}

} // namespace

string headline(const Finding &Found) { return capture(renderHeadline, Found); }

string accountText(const Finding &Found) {
  string Joined;
  for (std::string_view Rest = Found.Account; !Rest.empty();) {
    const std::string_view Line = nextField(Rest, '\n');
    const bool IsItem = startsWith(Line, "  ");
    Joined += printable(dropFront(Line, IsItem ? 2 : 0));
    if (IsItem)
      Joined += startsWith(Rest, "  ") ? ";" : ".";
    Joined += Rest.empty() ? "" : " ";
  }
  return Joined;
}

string objectName(const Operation &Done) { return capture(appendName, Done); }

string shortName(const Frame &Place) {
  return printable(capture(appendShortName, Place.Function));
}

string actionText(const Action &Shown) {
  return string(Shown.Verb) +
         (Shown.Bare ? "" : "(" + objectName(*Shown.What) + ")");
}

string programNames(const MergedFinding &Kept) {
  std::set<string> Names;
  for (const std::string_view Path : Kept.Programs)
    Names.emplace(baseName(Path));
  return listOf(Names);
}

std::vector<Role> rolesOf(const Finding &Found) {
  if (isCheck(Found.Type))
    return checkRoles(Found);
  if (Found.Type == FindingType::Hang)
    return stuckRoles(Found);
  std::vector<Role> Roles;
  const Scenario Plot(Found);
  const Step *First = Found.Steps.begin();
  for (const Step &Part : Found.Steps) {
    if (Part.Passes)
      continue;
    Role New = cycleRole({First, static_cast<size_t>(&Part - First + 1)});
    New.Label =
        capture([&](size_t Column, Text &Out) { Plot.heading(Column, Out); },
                Roles.size());
    Roles.push_back(std::move(New));
    First = &Part + 1;
  }
  return Roles;
}

} // namespace xrel::tool
