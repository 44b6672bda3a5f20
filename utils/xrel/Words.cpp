//===- Words.cpp - Names, numbers and lines as text -----------------------===//

#include "Words.h"

#include "support/Strings.h"
#include "support/Text.h"

#include <cinttypes>
#include <cstdio>

namespace xrel::tool {

std::string printable(std::string_view Raw) {
  std::string Result;
  while (!Raw.empty()) {
    const size_t Length = printableLength(Raw);
    if (Length)
      Result += Raw.substr(0, Length);
    else
      Result += "\\x" + hexKey(static_cast<unsigned char>(Raw[0])).substr(14);
    Raw.remove_prefix(Length ? Length : 1);
  }
  return Result;
}

std::string counted(uint64_t Count, std::string_view One,
                    std::string_view Many) {
  std::string Result = std::to_string(Count) + " ";
  Result += Count == 1 || Many.empty() ? One : Many;
  return Count != 1 && Many.empty() ? Result + "s" : Result;
}

std::string hexKey(uint64_t Key) {
  char Digits[17];
  std::snprintf(Digits, sizeof(Digits), "%016" PRIx64, Key);
  return Digits;
}

std::string listOf(const std::set<std::string> &Names) {
  constexpr size_t MostNames = 5;
  std::string List;
  size_t Count = 0;
  for (const std::string &Name : Names) {
    if (Count == MostNames)
      return List + " and " + std::to_string(Names.size() - Count) + " more";
    List += (Count++ ? ", " : "") + printable(Name);
  }
  return List;
}

std::string percentEncode(std::string_view Raw, bool (*IsKept)(char)) {
  constexpr char Digits[] = "0123456789ABCDEF";
  std::string Result;
  for (const char C : Raw) {
    const auto Byte = static_cast<unsigned char>(C);
    if (IsKept(C))
      Result += C;
    else
      Result += {'%', Digits[Byte / 16], Digits[Byte % 16]};
  }
  return Result;
}

std::string_view nextLine(std::string_view &Bytes) {
  const std::string_view Line = nextField(Bytes, '\n');
  return takeFront(Line, Line.size() - endsWith(Line, "\r"));
}

} // namespace xrel::tool
