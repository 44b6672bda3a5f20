//===- Request.h - What a signal asks of the runtime ------------*- C++ -*-===//
//
// Shared with the tool. A request is the value of a queued signal; Interrupt.h
// says why these signals are used.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_HANG_REQUEST_H
#define XREL_HANG_REQUEST_H

#include <csignal>
#include <cstdint>
#include <cstring>

namespace xrel {

/// glibc's SIGCANCEL and SIGSETXID. Its own timer thread blocks the first.
inline constexpr int SpareSignal = 32, RequestSignal = 33;

enum class Request : uint8_t {
  /// From the tool: explain every thread, and leave them stopped. The process
  /// makes the file ARGUMENT.busy in the folder that TimeoutVariable names, and
  /// then renames it to ARGUMENT.done.
  Explain,
  Trace, ///< Record this thread's stack.
  Alarm, ///< A lone thread has been waiting for a while.
  Count,
};

/// A process serves Request::Explain only if this is in its environment. It is
/// no option, since a program linked with an older runtime would refuse that.
inline constexpr char TimeoutVariable[] = "XREL_TIMEOUT_DIR";

inline constexpr char BusyEnding[] = ".busy", DoneEnding[] = ".done";

/// Marks the top bytes of a request.
inline constexpr uint64_t RequestMark = 0x78726c;

inline sigval encodeRequest(Request Type, uint32_t Argument) {
  const uint64_t Bits =
      RequestMark << 40 | uint64_t{static_cast<uint8_t>(Type)} << 32 | Argument;
  sigval Value;
  std::memcpy(&Value, &Bits, sizeof(Bits));
  return Value;
}

} // namespace xrel

#endif // XREL_HANG_REQUEST_H
