//===- Sources.cpp - The files that stacks point to -----------------------===//

#include "format/Sources.h"

#include "Words.h"
#include "support/Strings.h"
#include "support/System.h"

#include "llvm/Support/FileSystem.h"
#include "llvm/Support/Path.h"

namespace fs = llvm::sys::fs;

namespace xrel::tool {
namespace {

constexpr size_t MaxSourceSize = 32 << 20;

constexpr std::string_view Extensions[] = {
    "c",   "cc",  "cpp", "cxx", "c++", "cppm", "cu",  "h",  "hh",
    "hpp", "hxx", "h++", "inc", "inl", "ipp",  "tcc", "tpp"};

bool looksLikeSource(std::string_view Path) {
  const size_t Dot = Path.rfind('.');
  return Dot != std::string_view::npos &&
         Path.find('\0') == std::string_view::npos &&
         std::any_of(std::begin(Extensions), std::end(Extensions),
                     [&](std::string_view Known) {
                       return equalsLower(Path.substr(Dot + 1), Known);
                     });
}

std::vector<llvm::StringRef> codeIn(const std::vector<std::string> &Lines) {
  std::vector<llvm::StringRef> Code;
  bool InComment = false;
  for (llvm::StringRef Line : Lines) {
    Line = Line.trim();
    if (InComment || Line.consume_front("/*")) {
      InComment = !Line.contains("*/");
      Line = Line.split("*/").second.ltrim();
    }
    if (!Line.empty() && Line.take_front(2) != "//")
      Code.push_back(Line);
  }
  return Code;
}

} // namespace

std::string Sources::search(std::string_view File) const {
  llvm::SmallString<256> Clean(File.begin(), File.end());
  llvm::sys::path::remove_dots(Clean, /*remove_dot_dot=*/true);
  std::string Path(Clean);
  if (startsWith(Path, Root + "/"))
    return Path.substr(Root.size() + 1);
  if (startsWith(Path, "/") && fs::exists(Path))
    return Path;
  for (std::string_view Tail = Path; !Tail.empty(); nextField(Tail, '/'))
    if (Tail[0] != '/' && fs::is_regular_file(Root + "/" + std::string(Tail)))
      return std::string(Tail);
  return Path;
}

const std::string &Sources::locate(std::string_view File) {
  const auto [Known, Added] = Paths.try_emplace(std::string(File));
  if (Added)
    Known->second = search(File);
  return Known->second;
}

const std::vector<std::string> &Sources::lines(std::string_view File) {
  const auto [Known, Added] = Contents.try_emplace(std::string(File));
  const std::string &Found = locate(File);
  const std::string Path = startsWith(Found, "/") ? Found : Root + "/" + Found;
  Text Bytes;
  if (!Added || !looksLikeSource(Path) || !fs::is_regular_file(Path) ||
      !readFile(Path.c_str(), Bytes, MaxSourceSize))
    return Known->second;
  std::string_view Rest = Bytes.view();
  Rest = dropFront(Rest, startsWith(Rest, "\xef\xbb\xbf") ? 3 : 0);
  while (!Rest.empty())
    Known->second.emplace_back(nextLine(Rest));
  return Known->second;
}

bool Sources::differ(std::string_view A, std::string_view B) {
  const std::vector<std::string> &First = lines(A), &Second = lines(B);
  return !First.empty() && !Second.empty() && codeIn(First) != codeIn(Second);
}

} // namespace xrel::tool
