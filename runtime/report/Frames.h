//===- Frames.h - Which frames are the user's -------------------*- C++ -*-===//
//
// Pure functions of names and paths.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_REPORT_FRAMES_H
#define XREL_REPORT_FRAMES_H

#include "report/Finding.h"
#include "support/Text.h"

namespace xrel {

/// Appends a demangled name without its return type, template arguments and
/// parameters. A name that it cannot take apart is appended whole.
void appendShortName(std::string_view Function, Text &Out);

/// Whether \p Path is the C or C++ library, a sanitizer's runtime or xrel's.
bool isLibraryModule(std::string_view Path);

/// Whether \p Place is in one of those, even if inlined or linked statically.
bool isLibraryFrame(const Frame &Place);

/// How many of the innermost \p Frames are, by their names, in a wrapper that
/// locks, waits, or makes locks or threads for its callers. Never all of them.
size_t countWrapperFrames(Span<const Frame> Frames);

/// Stands between a handler of \p Signal and the code that it interrupted.
Frame signalFrame(int Signal);
bool isSignalFrame(const Frame &Place);

/// Reduces a whole stack to the user's frames. \p Site is what the compiler
/// knew of the operation's place, and fills in for missing debug information.
/// If no frame is the user's, the innermost stays.
void trimStack(Vector<Frame> &Frames, const Frame &Site);

} // namespace xrel

#endif // XREL_REPORT_FRAMES_H
