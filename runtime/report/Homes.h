//===- Homes.h - The files that define classes ------------------*- C++ -*-===//
//
// Within a process, a class is known by the key that the plugin gave its place.
// Outside, its home joins the key, so that unrelated programs share no class.
// Lock-free, and outlives the modules.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_REPORT_HOMES_H
#define XREL_REPORT_HOMES_H

#include "support/Span.h"
#include "xrel/abi.h"

namespace xrel {

void registerHomes(Span<const abi::Home> Entries);

/// The home of the place with \p Key. Its Digest is zero if no module knows it.
abi::Home findHome(uint64_t Key);

} // namespace xrel

#endif // XREL_REPORT_HOMES_H
