//===- Words.h - Names, numbers and lines as text ---------------*- C++ -*-===//

#ifndef XREL_TOOL_WORDS_H
#define XREL_TOOL_WORDS_H

#include <cstdint>
#include <set>
#include <string>
#include <string_view>

namespace xrel::tool {

/// \p Raw, with \xNN for each byte that a terminal would act on or that is not
/// UTF-8. Every format starts from this.
std::string printable(std::string_view Raw);

/// "1 error", "2 errors".
std::string counted(uint64_t Count, std::string_view One,
                    std::string_view Many = {});

/// Sixteen digits.
std::string hexKey(uint64_t Key);

/// "a, b, c, d, e and 3 more", made printable().
std::string listOf(const std::set<std::string> &Names);

/// \p Raw, with %NN as in a URL for each byte but those that \p IsKept.
std::string percentEncode(std::string_view Raw, bool (*IsKept)(char));

/// Removes a line from \p Bytes, and returns it without its LF or CR LF.
std::string_view nextLine(std::string_view &Bytes);

} // namespace xrel::tool

#endif // XREL_TOOL_WORDS_H
