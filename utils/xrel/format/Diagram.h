//===- Diagram.h - A cycle as SVG -------------------------------*- C++ -*-===//

#ifndef XREL_TOOL_FORMAT_DIAGRAM_H
#define XREL_TOOL_FORMAT_DIAGRAM_H

#include "format/Phrases.h"

#include "llvm/Support/raw_ostream.h"

namespace xrel::tool {

/// One object of a cycle, and the arrow from it to the next.
struct RingLink {
  const Operation *Object;
  size_t Role; ///< The index of the thread that makes the arrow.
  bool Predicted;
};

/// The cycle in \p Found. Empty for a check, and for a hang in which no
/// threads are known to wait for each other in a ring.
std::vector<RingLink> ringOf(const Finding &Found,
                             const std::vector<Role> &Roles);

/// Draws \p Ring clockwise from the top. The page's style sheet colours it.
void drawRing(const std::vector<RingLink> &Ring, const std::vector<Role> &Roles,
              llvm::raw_ostream &Out);

/// The style class that gives the role with \p Index its colour.
std::string roleClass(size_t Index);

} // namespace xrel::tool

#endif // XREL_TOOL_FORMAT_DIAGRAM_H
