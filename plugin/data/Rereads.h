//===- Rereads.h - Tests of a variable against its own value ----*- C++ -*-===//
//
// Lock-free code reads a variable, and then checks that it has not changed.
// That check passes whatever was written before, so it needs no write and waits
// for none.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_PLUGIN_DATA_REREADS_H
#define XREL_PLUGIN_DATA_REREADS_H

#include "data/Summaries.h"

namespace xrel {

/// Whether both sides are reads of one variable, made afresh for each time.
bool comparesRereads(llvm::ICmpInst &Compare, Summaries &Code);

/// Whether \p Swap expects what was just read from its variable, and nothing
/// depends on what that was.
bool swapsAnyValue(const Access &Swap, Summaries &Code);

} // namespace xrel

#endif // XREL_PLUGIN_DATA_REREADS_H
