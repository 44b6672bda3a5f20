//===- Recursion.h - Whether an annotated lock may be recursive -*- C++ -*-===//
//
// No attribute says so. But a lock can let its holder in again only if it finds
// out who is calling, and most hand-made locks plainly never do. A second
// acquisition of one of those is reported at once. Of any other, it is reported
// only if it really hangs.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_PLUGIN_ANNOTATIONS_RECURSION_H
#define XREL_PLUGIN_ANNOTATIONS_RECURSION_H

namespace llvm {
class Function;
} // namespace llvm

namespace xrel {

/// False only if all that \p Acquire does can be seen, and none of it tells one
/// thread from another.
bool mayKnowItsCaller(const llvm::Function &Acquire);

} // namespace xrel

#endif // XREL_PLUGIN_ANNOTATIONS_RECURSION_H
