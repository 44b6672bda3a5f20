//===- Interrupt.h - Running a function on another thread -------*- C++ -*-===//
//
// glibc keeps two signals for itself, and lets no program block, handle or wait
// for them. So they reach every thread, and no program sees them. The runtime
// takes them only when it needs to, and passes on what glibc itself sends.
//
// An interrupted wait without a timeout goes on unnoticed. Sleeps, polls and
// timed waits fail with EINTR.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_HANG_INTERRUPT_H
#define XREL_HANG_INTERRUPT_H

#include "hang/Request.h"

#include <sys/types.h>
#include <ucontext.h>

namespace xrel {

/// Runs in a signal handler, which keeps errno.
using RequestHandler = void (*)(uint32_t Argument, const ucontext_t &Context);

/// Has \p Handler serve requests of one type. glibc takes the signals back when
/// it starts its first thread and first cancels one, so call this again then.
bool serveRequests(Request Type, RequestHandler Handler);

/// Sends a request to a thread of this process.
bool interrupt(pid_t Thread, Request Type, uint32_t Argument);

/// Makes a timer that sends a request to the calling thread. Negative if the
/// kernel refuses.
int makeTimer(Request Type);

} // namespace xrel

#endif // XREL_HANG_INTERRUPT_H
