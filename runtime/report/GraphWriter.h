//===- GraphWriter.h - Writing the graph file format ------------*- C++ -*-===//
//
// See docs/graph-format.md. The writer sees only plain data, so the xrel tool
// uses it for merged graphs too. It writes each class, frame and operation
// once, just before the first record that needs it. It does no I/O, and the
// caller may drain the text between calls.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_REPORT_GRAPHWRITER_H
#define XREL_REPORT_GRAPHWRITER_H

#include "report/Coverage.h"
#include "report/Finding.h"
#include "support/HashMap.h"
#include "support/Text.h"

namespace xrel {

inline constexpr std::string_view GraphMagic = "xrel-graph";
inline constexpr uint32_t GraphVersion = 2;
inline constexpr std::string_view GraphExtension = ".xrel";

struct EdgeInfo {
  ClassInfo From, To;
  EdgeType Type = EdgeType::TT;
  bool Handshake = false; ///< See Graph::isHandshake.
};

class GraphWriter {
public:
  /// Writes the first line.
  explicit GraphWriter(Text &Out);

  /// Records that \p Count processes of \p Program contributed.
  void program(std::string_view Program, uint64_t Count = 1);
  /// Of the last program.
  void coverage(const Coverage &Counts);
  /// Lists classes that were used, by their keys without their homes.
  void used(Span<const uint64_t> Keys);
  void blindSpot(const BlindSpot &Spot);
  void edge(const EdgeInfo &Info);
  /// Adds a witness to the last edge.
  void step(const Step &Witnessed);
  void finding(const Finding &Found);
  /// Writes the last line. Returns false if memory ran out at any point.
  bool end();

private:
  uint32_t define(const ClassInfo &Class);
  uint32_t define(const Frame &Place);
  uint32_t define(const Operation &Done);
  /// The number for \p Key, and whether it is new.
  Interned number(HashMap<uint32_t> &Numbers, uint64_t Key);

  Text &Out;
  HashMap<uint32_t> Classes, Frames, Operations;
  Vector<uint32_t> Pending; ///< A stack of numbers for the lists being built.
  bool Failed = false;
};

} // namespace xrel

#endif // XREL_REPORT_GRAPHWRITER_H
