//===- Data.h - Instrumenting the data that waits depend on -----*- C++ -*-===//
//
// A write to a shared variable is a signal, and a branch that tests it is a
// wait, or a poll that succeeded. This announces both sides. The runtime works
// out which writes each test needed; docs/data.md says what follows from that.
//
// It runs before the primitives' own hooks are inserted.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_PLUGIN_DATA_DATA_H
#define XREL_PLUGIN_DATA_DATA_H

#include "primitives/Steps.h"

namespace xrel {

/// Also announces the ways past condition waits, whose loops test data too.
void announceData(const Tools &With);

/// Descriptors.cpp: the calls on pipes, eventfds and socket pairs.
void announceDescriptors(Emitter &Out);

} // namespace xrel

#endif // XREL_PLUGIN_DATA_DATA_H
