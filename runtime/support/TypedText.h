//===- TypedText.h - Reading files that people type -------------*- C++ -*-===//
//
// They come as UTF-8 or UTF-16, with any line ending, and with whatever blanks
// pasting brought along.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_SUPPORT_TYPEDTEXT_H
#define XREL_SUPPORT_TYPEDTEXT_H

#include "support/Text.h"

#include <string_view>

namespace xrel {

/// A file's \p Bytes as UTF-8, which may lie in \p Storage.
std::string_view decodeTyped(std::string_view Bytes, Text &Storage);

/// Removes and returns the first line, and removes its ending too.
std::string_view nextLine(std::string_view &Rest);

/// Removes and returns the first run of characters that are not blanks.
std::string_view nextWord(std::string_view &Rest);

std::string_view trimBlanks(std::string_view Part);

/// Whether all of \p Part is printable UTF-8.
bool isPrintable(std::string_view Part);

} // namespace xrel

#endif // XREL_SUPPORT_TYPEDTEXT_H
