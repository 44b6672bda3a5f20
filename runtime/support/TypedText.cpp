//===- TypedText.cpp - Reading files that people type ---------------------===//

#include "support/TypedText.h"

#include "support/Strings.h"

namespace xrel {
namespace {

using std::string_view;

/// Blanks that come with pasted text, and the byte order mark, which may stand
/// in the middle of a concatenated file.
constexpr string_view Blanks[] = {
    " ", "\t", "\f", "\v", "\x1a", "\xc2\xa0", "\xe2\x80\x8b", "\xef\xbb\xbf"};

/// The length of the blank that \p Part starts with, or 0.
size_t blankLength(string_view Part) {
  if (Part.empty() || (Part[0] > ' ' && Part[0] <= '~'))
    return 0;
  for (const string_view Blank : Blanks)
    if (startsWith(Part, Blank))
      return Blank.size();
  return 0;
}

string_view dropBlanks(string_view Part) {
  while (const size_t Length = blankLength(Part))
    Part.remove_prefix(Length);
  return Part;
}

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

} // namespace

/// A line starts with an ASCII character, so a zero byte gives UTF-16 away even
/// without a byte order mark.
string_view decodeTyped(string_view Bytes, Text &Storage) {
  if (Bytes.size() < 2)
    return Bytes;
  const bool Big = startsWith(Bytes, "\xfe\xff") || !Bytes[0];
  if (!Big && !startsWith(Bytes, "\xff\xfe") && Bytes[1])
    return Bytes;
  decodeUtf16(Bytes, Big, Storage);
  return Storage.view();
}

string_view nextLine(string_view &Rest) {
  const auto *End = std::find_if(Rest.begin(), Rest.end(),
                                 [](char C) { return C == '\r' || C == '\n'; });
  const string_view Line = takeFront(Rest, End - Rest.begin());
  Rest = dropFront(Rest, Line.size());
  Rest = dropFront(Rest, startsWith(Rest, "\r\n") ? 2 : 1);
  return Line;
}

string_view nextWord(string_view &Rest) {
  const string_view Start = Rest = dropBlanks(Rest);
  while (!Rest.empty() && !blankLength(Rest))
    Rest.remove_prefix(1);
  return takeFront(Start, Start.size() - Rest.size());
}

string_view trimBlanks(string_view Part) {
  Part = dropBlanks(Part);
  for (size_t Before = 0; Before != Part.size();) {
    Before = Part.size();
    for (const string_view Blank : Blanks)
      while (endsWith(Part, Blank))
        Part.remove_suffix(Blank.size());
  }
  return Part;
}

bool isPrintable(string_view Part) {
  for (size_t Length; !Part.empty(); Part.remove_prefix(Length))
    if (!(Length = printableLength(Part)))
      return false;
  return true;
}

} // namespace xrel
