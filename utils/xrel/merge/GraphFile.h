//===- GraphFile.h - Reading one graph file ---------------------*- C++ -*-===//
//
// See docs/graph-format.md. A file is checked whole before any of it is used,
// so a refused one contributes nothing. Linear in the size of the file.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_TOOL_MERGE_GRAPHFILE_H
#define XREL_TOOL_MERGE_GRAPHFILE_H

#include "report/GraphWriter.h"

#include "llvm/Support/Allocator.h"

#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace xrel::tool {

/// The records that only merged files have.
inline constexpr std::string_view RunsRecord = "runs";
inline constexpr std::string_view SeenInRecord = "seen-in";

/// A copy of \p Items that lives as long as \p Memory.
template <typename Range>
auto copyInto(llvm::BumpPtrAllocator &Memory, const Range &Items) {
  using T = std::decay_t<decltype(*Items.begin())>;
  const size_t Size = Items.end() - Items.begin();
  T *Copy = Size ? Memory.Allocate<T>(Size) : nullptr;
  std::uninitialized_copy(Items.begin(), Items.end(), Copy);
  return Span<const T>{Copy, Size};
}

/// Each Digest hashes a record's content, whatever its IDs and class names.
struct GraphFile {
  struct Program {
    std::string_view Path;
    uint64_t Count;
    std::optional<Coverage> Covered = {};
  };
  struct Witness {
    uint32_t Edge; ///< An index into Edges.
    Step Made;
    uint64_t Digest;
    Span<const uint32_t> Runs; ///< Empty in a file that holds one run.
  };
  struct Report {
    Finding Found;
    uint64_t Digest;
    Span<const uint32_t> Programs; ///< From 1. Empty for the file's only one.
  };

  /// Returns why \p Bytes is refused, or nothing. The records point into
  /// \p Bytes, and take at most a few times \p MaxSize. Call once.
  std::string parse(std::string_view Bytes, size_t MaxSize);

  std::vector<Program> Programs;
  std::vector<ClassInfo> Classes;
  std::vector<uint64_t> UsedClasses;
  std::vector<BlindSpot> BlindSpots;
  std::vector<EdgeInfo> Edges;
  std::vector<Witness> Witnesses;
  std::vector<Report> Reports;
  llvm::BumpPtrAllocator Memory;
};

} // namespace xrel::tool

#endif // XREL_TOOL_MERGE_GRAPHFILE_H
