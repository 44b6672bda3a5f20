//===- Route.h - How an operation is called ---------------------*- C++ -*-===//
//
// route() compiles each operation into a function of its own, so that a cheap
// one does not pay for the registers of a costly one.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_HOOKS_ROUTE_H
#define XREL_HOOKS_ROUTE_H

#include "hooks/Hooks.h"
#include "hooks/Threads.h"

#include <type_traits>

namespace xrel::routes {

/// A hook's arguments, on a thread that may enter the runtime.
#define XREL_PARAMETERS                                                        \
  void *Object, void *Extra, abi::Site *Where, Caller From, ThreadState &T
#define XREL_ARGUMENTS Object, Extra, Where, From, T

/// Operations in the library are told apart by the user's call that led there.
inline uint32_t hintFor(const ThreadState &T, const abi::Site &Where) {
  return Where.Flags & abi::InLibrary ? T.Names.Hinted.origin()
                                      : T.Names.Hinted.last();
}

/// The path of a call that the cache may answer for.
inline uint64_t pathOf(const ThreadState &T, const abi::Site *Where,
                       Caller From) {
  return xrel::pathOf(T, Where, From, hintFor(T, *Where));
}

/// Runs \p Body, which takes the thread, the call and the hook's second
/// argument.
template <auto Body>
[[gnu::noinline, gnu::flatten]] void *route(XREL_PARAMETERS) {
  const Scope Inside(T.Depth);
  const Call C =
      makeCall(T, Object, Where->Primitive, *Where, From, hintFor(T, *Where));
  if constexpr (std::is_void_v<decltype(Body(T, C, Extra))>) {
    Body(T, C, Extra);
    return nullptr;
  } else {
    return Body(T, C, Extra);
  }
}

/// Runs \p Body, which needs only the thread and calls nothing.
template <void (*Body)(ThreadState &)>
void *routeToThread(void *, void *, abi::Site *, Caller, ThreadState &T) {
  Body(T);
  return nullptr;
}

} // namespace xrel::routes

#endif // XREL_HOOKS_ROUTE_H
