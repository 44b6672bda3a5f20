//===- Fields.h - The fields of one line of a graph file --------*- C++ -*-===//
//
// Each call takes the next field. After a mistake, calls return harmless values
// and problem() keeps the first one, so a caller checks once per line.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_TOOL_MERGE_FIELDS_H
#define XREL_TOOL_MERGE_FIELDS_H

#include "report/Spelling.h"
#include "support/Strings.h"

#include "llvm/Support/Allocator.h"

#include <string>
#include <vector>

namespace xrel::tool {

class Fields {
public:
  explicit Fields(std::string_view Line) : Rest(Line) {}

  std::string_view raw();
  /// Takes the next field only if it is \p Word.
  bool accept(std::string_view Word) {
    std::string_view Ahead = Rest;
    return nextField(Ahead, '\t') == Word && raw() == Word;
  }
  uint64_t key();
  /// Text with escapes is decoded into \p Memory.
  std::string_view text(llvm::BumpPtrAllocator &Memory);
  /// Bit I says whether the field has the letter \p Known[I].
  unsigned flags(std::string_view Known);
  /// A number from 0 to \p Last.
  uint32_t reference(size_t Last);
  /// At most \p Most numbers from 1 to \p Last.
  void list(size_t Last, size_t Most, std::vector<uint32_t> &Into);

  template <typename T> T number() {
    const std::string_view Field = raw();
    T Value = 0;
    if (!parseNumber(Field, Value))
      reject("bad number", Field);
    return Value;
  }

  template <typename Enum> Enum word() {
    const std::string_view Field = raw();
    Enum Value{};
    if (!parseSpelling(Field, Value))
      reject("unknown word", Field);
    return Value;
  }

  void require(bool Holds, const char *Otherwise) {
    if (!Holds && Problem.empty())
      Problem = Otherwise;
  }
  void reject(const char *Why, std::string_view Field);

  /// Like require(), for what is well formed but more than any process writes.
  void limit(size_t Size, size_t Most, const char *Of);
  bool isOversized() const { return Oversized; }

  /// What is wrong with the line, once all its fields have been taken.
  const std::string &problem() {
    require(Ended, "too many fields");
    return Problem;
  }

private:
  std::string_view Rest;
  bool Ended = false, Oversized = false;
  std::string Problem;
};

} // namespace xrel::tool

#endif // XREL_TOOL_MERGE_FIELDS_H
