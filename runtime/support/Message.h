//===- Message.h - Messages about xrel itself -------------------*- C++ -*-===//
//
// These take no lock and do not allocate, so they can be called from anywhere.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_SUPPORT_MESSAGE_H
#define XREL_SUPPORT_MESSAGE_H

namespace xrel {

/// Prints one line that starts with "xrel: note: ".
[[gnu::format(printf, 1, 2)]] void note(const char *Format, ...);

/// Prints one line that starts with "xrel: fatal: " and ends the process.
[[noreturn, gnu::format(printf, 1, 2)]] void fatal(const char *Format, ...);

} // namespace xrel

#endif // XREL_SUPPORT_MESSAGE_H
