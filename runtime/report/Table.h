//===- Table.h - The interleaving as a table of text ------------*- C++ -*-===//

#ifndef XREL_REPORT_TABLE_H
#define XREL_REPORT_TABLE_H

#include "report/Scenario.h"
#include "support/Text.h"

namespace xrel {

/// Appends a column for each thread of \p Plot, or a row each if there are too
/// many to fit side by side.
void renderTable(const Scenario &Plot, bool Color, Text &Out);

} // namespace xrel

#endif // XREL_REPORT_TABLE_H
