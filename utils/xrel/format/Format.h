//===- Format.h - The forms that output takes -------------------*- C++ -*-===//

#ifndef XREL_TOOL_FORMAT_FORMAT_H
#define XREL_TOOL_FORMAT_FORMAT_H

#include "merge/Inputs.h"

#include "llvm/Support/raw_ostream.h"

namespace xrel::tool {

/// Everything that a format may show.
struct Outcome {
  const Inputs &From;
  /// Errors first. Without those that are suppressed or in the baseline.
  std::vector<const MergedFinding *> Findings;
  std::string SourceRoot; ///< Absolute.
  bool OnlyFindings = false;
  bool Color = false;
  size_t Suppressed = 0, InBaseline = 0;

  size_t count(Severity Level) const;

  /// The edges of the cycles in Findings, by their classes' keys, each with the
  /// worst grade of any of its cycles.
  std::map<std::pair<uint64_t, uint64_t>, Severity> reportedEdges() const;

  /// The edges that a format lists, and the classes at their ends.
  std::vector<const MergedEdge *> listedEdges() const;
  std::map<uint64_t, std::string_view> listedClasses() const;

  /// "1 error and 2 warnings in 30 processes", and what was left out.
  std::string summary() const;
};

struct Format {
  std::string_view Name, Extension;
  void (*Write)(const Outcome &Result, llvm::raw_ostream &Out);
};

/// Text comes first.
Span<const Format> formats();

void writeJson(const Outcome &Result, llvm::raw_ostream &Out);
void writeSarif(const Outcome &Result, llvm::raw_ostream &Out);
void writeDot(const Outcome &Result, llvm::raw_ostream &Out);
void writeHtml(const Outcome &Result, llvm::raw_ostream &Out);

} // namespace xrel::tool

#endif // XREL_TOOL_FORMAT_FORMAT_H
