//===- Compat.h - What differs between the supported LLVM releases -*- C++
//-*-===//

#ifndef XREL_PLUGIN_COMPAT_H
#define XREL_PLUGIN_COMPAT_H

#include "llvm/ADT/StringRef.h"
#include "llvm/Config/llvm-config.h"

namespace xrel {

inline bool startsWith(llvm::StringRef Text, llvm::StringRef Prefix) {
  return Text.consume_front(Prefix);
}

inline bool endsWith(llvm::StringRef Text, llvm::StringRef Suffix) {
  return Text.consume_back(Suffix);
}

} // namespace xrel

#endif // XREL_PLUGIN_COMPAT_H
