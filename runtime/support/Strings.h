//===- Strings.h - Helpers for string views ---------------------*- C++ -*-===//
//
// Unlike substr(), these clamp their arguments and never throw, so they bring
// in no symbol of the C++ library.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_SUPPORT_STRINGS_H
#define XREL_SUPPORT_STRINGS_H

#include <algorithm>
#include <charconv>
#include <string_view>

namespace xrel {

inline std::string_view takeFront(std::string_view Text, size_t Count) {
  return {Text.data(), std::min(Count, Text.size())};
}

inline std::string_view dropFront(std::string_view Text, size_t Count) {
  Text.remove_prefix(std::min(Count, Text.size()));
  return Text;
}

inline bool startsWith(std::string_view Text, std::string_view Start) {
  return takeFront(Text, Start.size()) == Start;
}

inline bool endsWith(std::string_view Text, std::string_view End) {
  return Text.size() >= End.size() &&
         dropFront(Text, Text.size() - End.size()) == End;
}

inline bool contains(std::string_view Text, std::string_view Part) {
  return Text.find(Part) != std::string_view::npos;
}

/// Removes and returns what comes before \p Separator, and removes that too.
inline std::string_view nextField(std::string_view &Text, char Separator) {
  const std::string_view Field = takeFront(Text, Text.find(Separator));
  Text = dropFront(Text, Field.size() + 1);
  return Field;
}

/// What follows the last slash, or all of \p Path.
inline std::string_view baseName(std::string_view Path) {
  return dropFront(Path, Path.rfind('/') + 1);
}

/// Compares in ASCII, whatever the locale. \p Lower must be in lower case.
inline bool equalsLower(std::string_view Text, std::string_view Lower) {
  return std::equal(Text.begin(), Text.end(), Lower.begin(), Lower.end(),
                    [](char A, char B) {
                      return (A >= 'A' && A <= 'Z' ? A - 'A' + 'a' : A) == B;
                    });
}

/// Succeeds only if all of \p Text is a number that fits.
template <unsigned Base = 10, typename T>
bool parseNumber(std::string_view Text, T &Value) {
  const char *End = Text.data() + Text.size();
  const auto Result = std::from_chars(Text.data(), End, Value, Base);
  return Result.ec == std::errc() && Result.ptr == End;
}

} // namespace xrel

#endif // XREL_SUPPORT_STRINGS_H
