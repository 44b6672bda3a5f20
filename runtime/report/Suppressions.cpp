//===- Suppressions.cpp - Reports that the user has ruled out -------------===//

#include "report/Suppressions.h"

#include "support/HashMap.h"
#include "support/Strings.h"
#include "support/TypedText.h"

namespace xrel {
namespace {

using std::string_view;

/// In the order of Suppression::Target, up to OneCheck.
constexpr string_view Kinds[] = {"deadlock", "class", "mutex", "libc-lock"};

/// ThreadSanitizer's other kinds, so that one file can serve both tools.
constexpr string_view SkippedKinds[] = {"race", "race_top", "thread", "signal",
                                        "called_from_lib"};

/// Whether \p Pattern matches "FILE:LINE" or "FILE:LINE:COLUMN". A number that
/// ends it is whole: "a.c:7" does not match line 70.
bool matchesLine(string_view Pattern, const Frame &Place) {
  const size_t Colon = Pattern.rfind(':');
  if (!Place.Line || Colon + 1 < 2 || Pattern[Colon - 1] == ':')
    return false;
  Text Whole, Where;
  Whole << Pattern << (endsWith(Pattern, "$") ? "" : "$");
  const auto Matches = [&] {
    // A report leaves out the folders above the current one.
    for (string_view Tail = Where.view(); !Tail.empty(); nextField(Tail, '/'))
      if (matchesPattern(Whole.view(), Tail))
        return true;
    return false;
  };
  Where << Place.File << ':' << Place.Line;
  if (Matches())
    return true;
  Where << ':' << Place.Column;
  return Place.Column && Matches();
}

bool matchesOperation(string_view Pattern, bool OnClass,
                      const Operation &Done) {
  if (OnClass)
    return matchesPattern(Pattern, Done.Class.Name) ||
           matchesPattern(Pattern, Done.Class.FormerName);
  return matchesPattern(Pattern, Done.Call) ||
         std::any_of(Done.Frames.begin(), Done.Frames.end(),
                     [&](const Frame &Place) {
                       return matchesPattern(Pattern, Place.Function) ||
                              matchesPattern(Pattern, Place.File) ||
                              matchesPattern(Pattern, Place.Module) ||
                              matchesLine(Pattern, Place);
                     });
}

bool takesLibcLock(const Step &Part) {
  return std::count(std::begin(LibcLockNames), std::end(LibcLockNames),
                    Part.To.Class.Name);
}

/// Whether findings like \p Found are of the rule's kind.
bool applies(const Suppression &Rule, const Finding &Found) {
  switch (Rule.On) {
  case Suppression::Mutex:
    return Found.Type == FindingType::Misuse;
  case Suppression::Libc:
    return Found.Type == FindingType::Cycle &&
           std::any_of(Found.Steps.begin(), Found.Steps.end(), takesLibcLock);
  case Suppression::OneCheck:
    return isCheck(Found.Type) && Found.What == Rule.What;
  default:
    return true;
  }
}

bool matchesStep(string_view Pattern, Suppression::Target On, FindingType Type,
                 const Step &Part) {
  const auto Matches = [&](const Operation &Done) {
    return matchesOperation(Pattern, On == Suppression::Class, Done) ||
           (On > Suppression::Mutex && matchesOperation(Pattern, true, Done));
  };
  // The other locks that a thread of a cycle held are no part of the cycle.
  return Matches(Part.From) || Matches(Part.To) ||
         (Type == FindingType::Hang &&
          std::any_of(Part.Holds.begin(), Part.Holds.end(), Matches));
}

/// One hang may hold several deadlocks: rings of threads that wait for each
/// other, with those that queue behind them. Returns whether each has a step
/// that is \p Matched.
bool coversEachRing(Span<const Step> Steps, Span<const bool> Matched) {
  HashMap<uint32_t> Numbers; // Of steps, from 1, by thread.
  for (size_t I = 0; I < Steps.Size; ++I)
    if (uint32_t *Number = Numbers.insert(Steps[I].Thread))
      *Number = I + 1;
  const auto Next = [&](uint32_t From) -> uint32_t {
    const ThreadId Awaited = Steps[From - 1].WaitsFor;
    const uint32_t *Number = Awaited ? Numbers.find(Awaited) : nullptr;
    return Number ? *Number : 0;
  };
  // Walk from the matched steps first. A later walk that runs into itself has
  // found a ring that none of them leads to.
  Vector<uint32_t> Walks;
  if (!Walks.extend(Steps.Size + 1))
    return false;
  std::fill(Walks.begin(), Walks.end(), 0);
  for (const bool FromMatched : {true, false}) {
    for (uint32_t Start = 1; Start <= Steps.Size; ++Start) {
      if (Matched[Start - 1] != FromMatched || Walks[Start])
        continue;
      uint32_t At = Start;
      for (; At && !Walks[At]; At = Next(At))
        Walks[At] = Start;
      if (!FromMatched && At && Walks[At] == Start)
        return false;
    }
  }
  return true;
}

} // namespace

bool matchesPattern(string_view Pattern, string_view Name) {
  if (Name.empty())
    return false;
  bool AtStart = startsWith(Pattern, "^");
  Pattern = dropFront(Pattern, AtStart);
  const bool AtEnd = endsWith(Pattern, "$");
  Pattern.remove_suffix(AtEnd);
  for (;; AtStart = false) {
    const bool Last = !contains(Pattern, "*");
    const string_view Part = nextField(Pattern, '*');
    if (Last && AtEnd)
      return AtStart ? Name == Part : endsWith(Name, Part);
    const size_t At = Name.find(Part);
    if (At == string_view::npos || (AtStart && At != 0))
      return false;
    if (Last)
      return true;
    Name = dropFront(Name, At + Part.size());
  }
}

bool Suppressions::parse(string_view Bytes, Text &Error) {
  Text Decoded;
  string_view Rest = decodeTyped(Bytes, Decoded);
  for (uint32_t Number = 1; !Rest.empty(); ++Number) {
    const string_view Line = trimBlanks(nextLine(Rest));
    if (Line.empty() || Line[0] == '#')
      continue;
    string_view Pattern = Line;
    const string_view Kind = trimBlanks(nextField(Pattern, ':'));
    Pattern = trimBlanks(Pattern);
    const auto Is = [&](string_view Name) { return equalsLower(Kind, Name); };
    if (contains(Line, ":") &&
        std::any_of(std::begin(SkippedKinds), std::end(SkippedKinds), Is))
      continue;

    const string_view *Known = std::find_if(Kinds, std::end(Kinds), Is);
    const char *Fault = nullptr;
    Check What{};
    if (Known == std::end(Kinds) && !findCheck(Kind, What))
      Fault = "expected deadlock:PATTERN or class:PATTERN";
    else if (Pattern.empty())
      Fault = "the pattern is missing; * matches everything";
    else if (!isPrintable(Pattern))
      Fault = "the pattern is not printable UTF-8 or UTF-16 text";
    else if (contains(Pattern, " #"))
      Fault = "a comment needs a line of its own";
    // Such a line may be right for ThreadSanitizer.
    if (Fault && Is("mutex") && contains(Line, ":"))
      continue;
    if (Fault) {
      Error << "line " << Number << ": " << Fault << ": '"
            << Escaped{takeFront(Line, 80)} << '\'';
      return false;
    }
    Rules.push_back({static_cast<Suppression::Target>(Known - Kinds), What,
                     Number, 0, static_cast<uint32_t>(Patterns.size()),
                     static_cast<uint32_t>(Pattern.size())});
    Patterns << Pattern;
  }
  if (!Decoded.failed() && !Rules.failed() && !Patterns.failed())
    return true;
  Rules.truncate(0);
  Error << "out of memory";
  return false;
}

bool Suppressions::suppresses(const Finding &Found, bool Again) {
  Vector<bool> Matched;
  if (!Matched.extend(Found.Steps.Size))
    return false;
  std::fill(Matched.begin(), Matched.end(), false);
  bool Suppressed = false;
  for (Suppression &Rule : Rules) {
    if (!applies(Rule, Found))
      continue;
    bool Any = false;
    for (size_t I = 0; I < Found.Steps.Size; ++I)
      if (matchesStep(pattern(Rule), Rule.On, Found.Type, Found.Steps[I]))
        Any = Matched[I] = true;
    Rule.Matches += Any && (!Again || !Rule.Matches);
    Suppressed |= Any;
  }
  return Suppressed && (Found.Type != FindingType::Hang ||
                        coversEachRing(Found.Steps, Matched.span()));
}

bool Suppressions::suppresses(const Step &Part) const {
  Finding Cycle;
  Cycle.Steps = {&Part, 1};
  return std::any_of(Rules.begin(), Rules.end(), [&](const Suppression &Rule) {
    return applies(Rule, Cycle) &&
           matchesStep(pattern(Rule), Rule.On, Cycle.Type, Part);
  });
}

string_view Suppressions::kind(const Suppression &Rule) const {
  return Rule.On == Suppression::OneCheck ? infoOn(Rule.What).Name
                                          : Kinds[Rule.On];
}

} // namespace xrel
