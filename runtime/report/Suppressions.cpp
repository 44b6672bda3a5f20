//===- Suppressions.cpp - Reports that the user has ruled out -------------===//

#include "report/Suppressions.h"

#include "support/Strings.h"

namespace xrel {
namespace {

using std::string_view;

/// ThreadSanitizer's other kinds, so that one file can serve both tools.
constexpr string_view SkippedKinds[] = {
    "race", "race_top", "mutex", "thread", "signal", "called_from_lib"};
constexpr string_view ByteOrderMark = "\xef\xbb\xbf";

void decodeUtf16(string_view Bytes, bool BigEndian, Text &Into) {
  const auto Unit = [&](size_t At) -> uint32_t {
    return static_cast<unsigned char>(Bytes[At + !BigEndian]) << 8 |
           static_cast<unsigned char>(Bytes[At + BigEndian]);
  };
  for (size_t At = 0; At + 1 < Bytes.size(); At += 2) {
    uint32_t Code = Unit(At);
    if (Code >> 10 == 0x36 && At + 3 < Bytes.size() &&
        Unit(At + 2) >> 10 == 0x37) {
      At += 2;
      Code = 0x10000 + ((Code & 0x3ff) << 10 | (Unit(At) & 0x3ff));
    }
    Into.codePoint(Code);
  }
  if (Bytes.size() % 2)
    Into << Bytes.back(); // Such as a line feed that a shell appended.
}

/// A line starts with an ASCII character, so a zero byte gives UTF-16 away even
/// without a byte order mark.
string_view decode(string_view Bytes, Text &Storage) {
  if (Bytes.size() < 2)
    return Bytes;
  const bool Big = startsWith(Bytes, "\xfe\xff") || !Bytes[0];
  if (!Big && !startsWith(Bytes, "\xff\xfe") && Bytes[1])
    return Bytes;
  decodeUtf16(Bytes, Big, Storage);
  return Storage.view();
}

string_view trim(string_view Part) {
  // Blanks that come with pasted text, and the mark of a concatenated file.
  constexpr string_view Blanks[] = {
      " ", "\t", "\f", "\v", "\x1a", "\xc2\xa0", "\xe2\x80\x8b", ByteOrderMark};
  for (size_t Before = 0; Before != Part.size();) {
    Before = Part.size();
    for (const string_view Blank : Blanks) {
      while (startsWith(Part, Blank))
        Part.remove_prefix(Blank.size());
      while (endsWith(Part, Blank))
        Part.remove_suffix(Blank.size());
    }
  }
  return Part;
}

string_view nextLine(string_view &Rest) {
  const string_view Line = takeFront(Rest, Rest.find_first_of("\r\n"));
  Rest = dropFront(Rest, Line.size());
  Rest = dropFront(Rest, startsWith(Rest, "\r\n") ? 2 : 1);
  return Line;
}

bool isText(string_view Part) {
  for (size_t Length; !Part.empty(); Part.remove_prefix(Length))
    if (!(Length = printableLength(Part)))
      return false;
  return true;
}

bool matchesOperation(string_view Pattern, bool OnClass,
                      const Operation &Done) {
  if (OnClass)
    return matchesPattern(Pattern, Done.Class.Name);
  return matchesPattern(Pattern, Done.Call) ||
         std::any_of(Done.Frames.begin(), Done.Frames.end(),
                     [&](const Frame &Place) {
                       return matchesPattern(Pattern, Place.Function) ||
                              matchesPattern(Pattern, Place.File) ||
                              matchesPattern(Pattern, Place.Module);
                     });
}

bool matchesFinding(string_view Pattern, bool OnClass, const Finding &Found) {
  const auto Matches = [&](const Operation &Done) {
    return matchesOperation(Pattern, OnClass, Done);
  };
  // The other locks that a thread of a cycle held are no part of the cycle.
  return std::any_of(
      Found.Steps.begin(), Found.Steps.end(), [&](const Step &Each) {
        return Matches(Each.From) || Matches(Each.To) ||
               (Found.Type == FindingType::Hang &&
                std::any_of(Each.Holds.begin(), Each.Holds.end(), Matches));
      });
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
  string_view Rest = decode(Bytes, Decoded);
  for (uint32_t Number = 1; !Rest.empty(); ++Number) {
    const string_view Line = trim(nextLine(Rest));
    if (Line.empty() || Line[0] == '#')
      continue;
    string_view Pattern = Line;
    const string_view Kind = trim(nextField(Pattern, ':'));
    Pattern = trim(Pattern);
    const auto Is = [&](string_view Known) { return equalsLower(Kind, Known); };
    if (contains(Line, ":") &&
        std::any_of(std::begin(SkippedKinds), std::end(SkippedKinds), Is))
      continue;

    const char *Fault = nullptr;
    if (!Is("deadlock") && !Is("class"))
      Fault = "expected deadlock:PATTERN or class:PATTERN";
    else if (Pattern.empty())
      Fault = "the pattern is missing; * matches everything";
    else if (!isText(Pattern))
      Fault = "the pattern is not printable UTF-8 or UTF-16 text";
    else if (contains(Pattern, " #"))
      Fault = "a comment needs a line of its own";
    if (Fault) {
      Error << "line " << Number << ": " << Fault << ": '"
            << Escaped{takeFront(Line, 80)} << '\'';
      return false;
    }
    Rules.push_back({Is("class"), Number, 0,
                     static_cast<uint32_t>(Patterns.size()),
                     static_cast<uint32_t>(Pattern.size())});
    Patterns << Pattern;
  }
  if (!Decoded.failed() && !Rules.failed() && !Patterns.failed())
    return true;
  Rules.truncate(0);
  Error << "out of memory";
  return false;
}

bool Suppressions::suppresses(const Finding &Found) {
  bool Suppressed = false;
  for (Suppression &Rule : Rules) {
    if (matchesFinding(pattern(Rule), Rule.OnClass, Found)) {
      ++Rule.Matches;
      Suppressed = true;
    }
  }
  return Suppressed;
}

} // namespace xrel
