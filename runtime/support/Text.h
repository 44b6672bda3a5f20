//===- Text.h - Building text without malloc --------------------*- C++ -*-===//

#ifndef XREL_SUPPORT_TEXT_H
#define XREL_SUPPORT_TEXT_H

#include "support/Vector.h"

#include <cstdint>
#include <string_view>

namespace xrel {

/// Prints in lower case, without a prefix, padded with zeros to Digits.
struct Hex {
  uint64_t Value;
  unsigned Digits = 1;
};

/// Text from the user's program. Whatever a terminal would act on, and whatever
/// is not UTF-8, prints as \xNN.
struct Escaped {
  std::string_view Raw;
};

class Text : public Vector<char> {
public:
  Text &operator<<(std::string_view Part);
  Text &operator<<(char C);
  Text &operator<<(Hex Number);
  Text &operator<<(Escaped Part);
  template <typename T, typename = std::enable_if_t<std::is_unsigned_v<T>>>
  Text &operator<<(T Number) {
    return decimal(Number);
  }
  Text &repeat(char C, size_t Count);
  /// Appends a Unicode code point as UTF-8.
  Text &codePoint(uint32_t Code);

  std::string_view view() const { return {begin(), size()}; }
  /// Valid until the next change. Empty if memory ran out.
  const char *terminated();

private:
  Text &decimal(uint64_t Number);
};

/// The length in bytes of the first character of \p Raw, which is not empty.
/// Zero if it is a control character, reorders text, or is not UTF-8.
size_t printableLength(std::string_view Raw);

} // namespace xrel

#endif // XREL_SUPPORT_TEXT_H
