//===- Render.h - A finding as text -----------------------------*- C++ -*-===//
//
// Pure, and linear in the size of the finding.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_REPORT_RENDER_H
#define XREL_REPORT_RENDER_H

#include "report/Finding.h"
#include "support/Text.h"

namespace xrel {

struct RenderStyle {
  bool Color = false;
  /// Paths under this folder are printed relative to it.
  std::string_view Folder;
};

/// Appends the whole report. Text from the program is escaped for a terminal.
void renderFinding(const Finding &Found, const RenderStyle &Style, Text &Out);

/// Appends the report's first line, without "xrel: error: " or a newline.
void renderHeadline(const Finding &Found, Text &Out);

/// A paragraph that lists the binaries whose frames have no names, if any do.
void renderMissingSymbols(const Finding &Found, Text &Out);

/// Why \p Found is only a warning, as a sentence. Empty for an error.
std::string_view explainWarning(const Finding &Found);

/// How a check's finding is usually fixed, as a sentence. May be empty.
inline std::string_view usualFix(const Finding &Found) {
  return isCheck(Found.Type) ? infoOn(Found.What).Fix : "";
}

/// Appends what the thread of a cycle's step does, such as "holds A and waits
/// for B".
void renderStep(const Step &Edge, Text &Out);

} // namespace xrel

#endif // XREL_REPORT_RENDER_H
