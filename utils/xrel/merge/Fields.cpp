//===- Fields.cpp - The fields of one line of a graph file ----------------===//

#include "merge/Fields.h"

namespace xrel::tool {
namespace {

constexpr size_t MaxText = 4 << 20;

template <typename T> bool parseHex(std::string_view Digits, T &Value) {
  return Digits.size() == sizeof(T) * 2 && parseNumber<16>(Digits, Value);
}

} // namespace

std::string_view Fields::raw() {
  require(!Ended, "too few fields");
  const size_t Left = Rest.size();
  const std::string_view Field = nextField(Rest, '\t');
  Ended = Field.size() == Left;
  return Field;
}

uint64_t Fields::key() {
  const std::string_view Field = raw();
  uint64_t Value = 0;
  if (!parseHex(Field, Value))
    reject("bad key", Field);
  return Value;
}

std::string_view Fields::text(llvm::BumpPtrAllocator &Memory) {
  std::string_view Field = raw();
  limit(Field.size(), MaxText, "bytes in a name");
  if (Oversized || Field.find('\\') == std::string_view::npos)
    return Field;
  char *Decoded = Memory.Allocate<char>(Field.size());
  size_t Size = 0;
  while (!Field.empty()) {
    unsigned char Byte = Field[0];
    const bool Escape = Byte == '\\';
    if (Escape && !(startsWith(Field, "\\x") &&
                    parseHex(takeFront(dropFront(Field, 2), 2), Byte)))
      reject("bad escape", takeFront(Field, 4));
    Decoded[Size++] = static_cast<char>(Byte);
    Field = dropFront(Field, Escape ? 4 : 1);
  }
  return {Decoded, Size};
}

unsigned Fields::flags(std::string_view Known) {
  const std::string_view Field = raw();
  unsigned Bits = 0;
  for (const char Letter : Field) {
    const size_t Index = Known.find(Letter);
    if (Index == std::string_view::npos)
      reject("unknown flag in", Field);
    else
      Bits |= 1U << Index;
  }
  return Bits;
}

uint32_t Fields::reference(size_t Last) {
  const auto Id = number<uint32_t>();
  if (Id <= Last)
    return Id;
  reject("undefined reference", std::to_string(Id));
  return 0;
}

void Fields::list(size_t Last, size_t Most, std::vector<uint32_t> &Into) {
  Into.clear();
  std::string_view Field = raw();
  require(!endsWith(Field, ","), "a list ends in a comma");
  limit(std::count(Field.begin(), Field.end(), ',') + 1, Most,
        "items in a list");
  while (!Field.empty() && !Oversized) {
    const std::string_view Item = nextField(Field, ',');
    uint32_t Id = 0;
    if (!parseNumber(Item, Id) || !Id || Id > Last)
      return reject("undefined reference", Item);
    Into.push_back(Id);
  }
}

void Fields::limit(size_t Size, size_t Most, const char *Of) {
  if (Size <= Most || !Problem.empty())
    return;
  Problem = "more than " + std::to_string(Most) + " " + Of;
  Oversized = true;
}

void Fields::reject(const char *Why, std::string_view Field) {
  if (Problem.empty())
    Problem = Why + (" '" + std::string(takeFront(Field, 40))) + "'";
}

} // namespace xrel::tool
