//===- Pipe.h - Pipes, eventfds and socket pairs ----------------*- C++ -*-===//
//
// Each direction is a variable: the count of bytes that the process has written
// to it. A read tests that count against those read so far, and so comes after
// the writes that it got. If it could have blocked, it is a wait for the first
// of them. Closing the last descriptor that writes counts as one more byte.
//
// A thread that writes to the pipe that it read last is putting a token back,
// which only orders the next reader. If there is just one token, the pipe is a
// lock; see primitives/Holds.h.
//
// A thread that watches several descriptors could be woken by any, so its reads
// only order it.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_PRIMITIVES_PIPE_H
#define XREL_PRIMITIVES_PIPE_H

#include "crossrelease/Context.h"

namespace xrel {

/// Whether the call may concern a pipe whose making was seen.
bool concernsPipe(abi::Transfer What, const void *Object);

/// The operands are those of abi::Hook::Descriptor.
void transfer(const Call &C, abi::Transfer What, uintptr_t Extra);

} // namespace xrel

#endif // XREL_PRIMITIVES_PIPE_H
