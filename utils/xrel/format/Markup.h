//===- Markup.h - Text inside HTML and SVG ----------------------*- C++ -*-===//

#ifndef XREL_TOOL_FORMAT_MARKUP_H
#define XREL_TOOL_FORMAT_MARKUP_H

#include "Words.h"

#include "llvm/ADT/StringExtras.h"
#include "llvm/Support/raw_ostream.h"

namespace xrel::tool {

/// Prints as text, between tags or in a quoted attribute.
struct Literal {
  std::string_view Raw;
};

inline llvm::raw_ostream &operator<<(llvm::raw_ostream &Out, Literal Part) {
  llvm::printHTMLEscaped(printable(Part.Raw), Out);
  return Out;
}

} // namespace xrel::tool

#endif // XREL_TOOL_FORMAT_MARKUP_H
