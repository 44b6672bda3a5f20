//===- Hooks.h - The functions that instrumented code calls -----*- C++ -*-===//
//
// abi.h says when each is called. The forms here take the caller explicitly, so
// that the interceptors can go through them too.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_HOOKS_HOOKS_H
#define XREL_HOOKS_HOOKS_H

#include "thread/Call.h"
#include "xrel/abi.h"

namespace xrel {

using HookBody = void *(*)(void *Object, void *Extra, abi::Site *Where,
                           Caller From);

// General.cpp
void *onLockFailed(void *Object, void *Extra, abi::Site *Where, Caller From);
void *onHint(void *Object, void *Extra, abi::Site *Where, Caller From);
void *onOrigin(void *Object, void *Extra, abi::Site *Where, Caller From);
void *onHomes(void *Object, void *Extra, abi::Site *Where, Caller From);
void *onGlobals(void *Object, void *Extra, abi::Site *Where, Caller From);
void *onRoutine(void *Object, void *Extra, abi::Site *Where, Caller From);

/// The long way round for the hooks in HotPath.h.
void *onOtherBefore(void *Object, void *Extra, abi::Site *Where, Caller From);
void *onOtherAfter(void *Object, void *Extra, abi::Site *Where, Caller From);
void *onOtherInit(void *Object, abi::Site *Where, Caller From);
void *onNewChain(void *Object, abi::Site *Where, Caller From, Kind Primitive,
                 bool Shared);
void *onOtherUnlock(void *Object, abi::Site *Where, Caller From,
                    Kind Primitive);

} // namespace xrel

#endif // XREL_HOOKS_HOOKS_H
