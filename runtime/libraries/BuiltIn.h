//===- BuiltIn.h - Doing without the built-in rows --------------*- C++ -*-===//

#ifndef XREL_LIBRARIES_BUILTIN_H
#define XREL_LIBRARIES_BUILTIN_H

#include <string_view>

namespace xrel::library {

/// The ways in which those rows start, and then an empty string.
extern const char BuiltInStarts[][5];

/// False if none of them names \p Symbol. Reads none.
bool mayBeBuiltIn(std::string_view Symbol);

} // namespace xrel::library

#endif // XREL_LIBRARIES_BUILTIN_H
