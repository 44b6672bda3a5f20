//===- Files.h - Whole files, in and out ------------------------*- C++ -*-===//

#ifndef XREL_TOOL_FILES_H
#define XREL_TOOL_FILES_H

#include "llvm/ADT/STLFunctionalExtras.h"
#include "llvm/Support/raw_ostream.h"

#include <string>

namespace xrel::tool {

using Writer = llvm::function_ref<void(llvm::raw_ostream &)>;

/// The bytes of a file that the user named. Dies, calling it \p What, if they
/// cannot be read.
std::string readOrDie(const std::string &Path, const std::string &What);

/// Dies now if writeFile() would fail later for want of a folder or permission.
void checkWritable(const std::string &Path);

/// Replaces a regular file only once all of the new one is written. "-" is
/// stdout. Returns false, having said why, on failure.
bool writeFile(const std::string &Path, Writer Write);

/// Returns why it failed, if it did.
std::error_code writeDescriptor(int Descriptor, Writer Write);

/// \p Path from the root, with no trailing slash.
std::string absolute(const std::string &Path);

} // namespace xrel::tool

#endif // XREL_TOOL_FILES_H
