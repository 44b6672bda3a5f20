//===- Text.cpp - Building text without malloc ----------------------------===//

#include "support/Text.h"

#include "support/Strings.h"

namespace xrel {

size_t printableLength(std::string_view Raw) {
  const auto Lead = static_cast<unsigned char>(Raw[0]);
  if (Lead < 0x80)
    return Lead >= 0x20 && Lead != 0x7f;
  const size_t Length = Lead >= 0xf0 ? 4 : Lead >= 0xe0 ? 3 : 2;
  if (Lead < 0xc2 || Lead > 0xf4 || Raw.size() < Length)
    return 0;
  uint32_t Code = Lead & (0x7f >> Length);
  for (size_t I = 1; I < Length; ++I) {
    if ((Raw[I] & 0xc0) != 0x80)
      return 0;
    Code = Code << 6 | (Raw[I] & 0x3f);
  }
  const auto Within = [&](uint32_t Low, uint32_t High) {
    return Code >= Low && Code <= High;
  };
  // The lower bounds rule out overlong forms and the C1 controls.
  const uint32_t Least = Length == 2 ? 0xa0 : Length == 3 ? 0x800 : 0x10000;
  const bool Valid = Within(Least, 0x10ffff) && !Within(0xd800, 0xdfff);
  const bool Reorders = Within(0x2028, 0x202e) || Within(0x2066, 0x2069);
  return Valid && !Reorders ? Length : 0;
}

Text &Text::operator<<(std::string_view Part) {
  if (char *Room = extend(Part.size()))
    std::copy(Part.begin(), Part.end(), Room);
  return *this;
}

Text &Text::operator<<(char C) {
  push_back(C);
  return *this;
}

Text &Text::operator<<(Hex Number) {
  unsigned Digits = Number.Digits;
  while (Digits < 16 && Number.Value >> (4 * Digits))
    ++Digits;
  while (Digits--)
    push_back("0123456789abcdef"[Number.Value >> (4 * Digits) & 15]);
  return *this;
}

Text &Text::operator<<(Escaped Part) {
  for (std::string_view Rest = Part.Raw; !Rest.empty();) {
    const size_t Length = printableLength(Rest);
    if (Length)
      *this << takeFront(Rest, Length);
    else
      *this << "\\x" << Hex{static_cast<unsigned char>(Rest[0]), 2};
    Rest = dropFront(Rest, Length ? Length : 1);
  }
  return *this;
}

Text &Text::repeat(char C, size_t Count) {
  if (char *Room = extend(Count))
    std::fill_n(Room, Count, C);
  return *this;
}

Text &Text::codePoint(uint32_t Code) {
  if (Code < 0x80)
    return *this << static_cast<char>(Code);
  unsigned Following = Code < 0x800 ? 1 : Code < 0x10000 ? 2 : 3;
  *this << static_cast<char>(0xff80 >> Following | Code >> (6 * Following));
  while (Following--)
    *this << static_cast<char>(0x80 | (Code >> (6 * Following) & 0x3f));
  return *this;
}

Text &Text::decimal(uint64_t Number) {
  char Digits[20];
  const char *End = std::to_chars(Digits, std::end(Digits), Number).ptr;
  return *this << std::string_view(Digits, End - Digits);
}

const char *Text::terminated() {
  push_back(0);
  if (failed())
    return "";
  truncate(size() - 1);
  return begin();
}

} // namespace xrel
