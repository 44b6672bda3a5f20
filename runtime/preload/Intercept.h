//===- Intercept.h - What the interceptors have in common -------*- C++ -*-===//
//
// Each interceptor reports its call to the runtime as the plugin's hooks would
// have, unless those hooks are there too, and calls the next definition.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_PRELOAD_INTERCEPT_H
#define XREL_PRELOAD_INTERCEPT_H

#include "hooks/Intercept.h"
#include "support/Hash.h"
#include "support/Relaxed.h"
#include "support/Site.h"

#include <dlfcn.h>

namespace xrel::preload {

using abi::Hook;
using abi::Kind;
using abi::Op;

/// One intercepted function. Constant-initialized, so it works before any
/// constructor has run.
struct Function {
  constexpr Function(const char *Name, Op Operation, Kind Primitive,
                     uint32_t Flags = 0)
      : Where(makeSite(Name, Operation, Primitive, Flags)) {}

  /// One that Hook::Descriptor is told of.
  constexpr Function(const char *Name, abi::Transfer Does)
      : Function(Name,
                 Does <= abi::Transfer::Copy   ? Op::Init
                 : Does <= abi::Transfer::Send ? Op::Signal
                                               : Op::Wait,
                 Kind::Completion) {
    Where.Size = static_cast<uint32_t>(Does);
  }

  /// The definition that this one hides.
  template <typename Pointer> Pointer next() {
    if (!Next)
      Next = findNext(Where.Call);
    return reinterpret_cast<Pointer>(Next.get());
  }

  static void *findNext(const char *Name);
  /// Whether this thread is inside findNext, which may call the program's free.
  static bool isFinding();

  abi::Site Where;
  Relaxed<void *> Next = nullptr;
};

/// One call to such a function.
class Interception {
public:
  Interception(Function &Called, const volatile void *On, const void *Return)
      : Where(Called.Where), Object(const_cast<void *>(On)), Return(Return),
        Unseen(__xrel_is_unseen(Object, Where.Operation)) {}

  void *run(Hook Which, uintptr_t Extra = 0) const {
    return runOn(Object, Which, Extra);
  }
  void *runOn(void *Other, Hook Which, uintptr_t Extra) const {
    return Unseen ? __xrel_intercept(Which, Other, toPointer(Extra), &Where,
                                     Return)
                  : nullptr;
  }
  void runAt(abi::Site &Other, Hook Which) const {
    if (Unseen)
      __xrel_intercept(Which, Object, nullptr, &Other, Return);
  }

private:
  abi::Site &Where;
  void *Object;
  const void *Return;
  bool Unseen;
};

} // namespace xrel::preload

/// Declares `Self`, the Function \p NAME, and lists it to be found at start-up.
/// Later, dlsym could wait for the loader's lock with the program's locks held.
#define XREL_FUNCTION(NAME, ...)                                               \
  static ::xrel::preload::Function Self(#NAME, __VA_ARGS__);                   \
  [[gnu::section("xrel_functions"),                                            \
    gnu::used]] static ::xrel::preload::Function *Listed = &Self

// A hunt has its own, which adds pause points.
#ifndef XREL_DECLARE_REAL
#define XREL_DECLARE_REAL(NAME, OBJECT)                                        \
  const auto Real = Self.next<decltype(&(NAME))>()
#endif

/// Declares `Real`, the hidden definition of the enclosing function \p NAME,
/// and `Call`, this call of it on \p OBJECT. The rest describes the operation.
#define XREL_INTERCEPT(NAME, OBJECT, ...)                                      \
  XREL_FUNCTION(NAME, __VA_ARGS__);                                            \
  XREL_DECLARE_REAL(NAME, OBJECT);                                             \
  const ::xrel::preload::Interception Call(Self, OBJECT,                       \
                                           __builtin_return_address(0))

#define XREL_EXPORT extern "C" [[gnu::visibility("default")]]

#endif // XREL_PRELOAD_INTERCEPT_H
