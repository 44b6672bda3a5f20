//===- Attach.cpp - The runtime's exported functions ----------------------===//

#include "hooks/Hooks.h"
#include "hooks/Intercept.h"
#include "hooks/Process.h"
#include "primitives/Pipe.h"
#include "report/Coverage.h"
#include "support/HuntLink.h"
#include "support/Message.h"

#include <iterator>
#include <utility>

namespace xrel {
namespace {

using abi::Hook;
using abi::Op;

/// In the order of abi::Hook.
constexpr HookBody Bodies[] = {
    onBefore,
    onAfter,
    onLock<Kind::Mutex, false>,
    onUnlock<Kind::Mutex>,
    onLock<Kind::RwLock, true>,
    onLock<Kind::RwLock, false>,
    onUnlock<Kind::RwLock>,
    onLockFailed,
    onMutexInit,
    onHint,
    onOrigin,
    onGlobals,
    onRoutine,
    onHomes,
    onAcquire,
    onRelease,
    onRedirect,
    onWrite,
    onTest,
    onLeave,
    onKeys,
    onDescriptor,
    onClaim,
};
static_assert(std::size(Bodies) == static_cast<size_t>(Hook::Count));

template <size_t Index>
void *enter(void *Object, void *Extra, abi::Site *Where) {
  constexpr HookBody Body = Bodies[Index];
  return Body(Object, Extra, Where, XREL_CALLER);
}

bool isTry(const abi::Site &Where) {
  return Where.Operation == Op::TryLock || Where.Operation == Op::TryWait;
}

/// The same, telling the interceptor of the call that follows to keep out.
template <size_t Index>
[[gnu::always_inline]] inline void *
besideInterceptors(void *Object, void *Extra, abi::Site *Where, Caller From) {
  constexpr auto Which = static_cast<Hook>(Index);
  constexpr HookBody Body = Bodies[Index];
  // A try has no hook before it, so there the interceptor has come first.
  if (ThreadState *T = CurrentThread; T && Which == Hook::After) {
    const bool Done = T->Seen.Intercepted == Object && isTry(*Where) &&
                      !(Where->Flags & abi::Opaque);
    T->Seen.Announced = T->Seen.Intercepted = nullptr;
    if (Done)
      return nullptr;
  }
  void *Result = Body(Object, Extra, Where, From);
  if (ThreadState *T = CurrentThread;
      T && Which != Hook::After && Which <= Hook::RwUnlock &&
      Where->Operation != Op::SkipWait && Where->Operation <= Op::Once)
    T->Seen.Announced = Object;
  return Result;
}

template <size_t Index>
void *enterBesideInterceptors(void *Object, void *Extra, abi::Site *Where) {
  return besideInterceptors<Index>(Object, Extra, Where, XREL_CALLER);
}

/// The same with a pause point, at which the thread is not announced as
/// waiting.
template <size_t Index>
void *enterInHunt(void *Object, void *Extra, abi::Site *Where) {
  constexpr auto Which = static_cast<Hook>(Index);
  const Caller From = XREL_CALLER;
  if (Which != Hook::After && Which <= Hook::RwUnlock)
    __xrel_hunt.Point(*Where, Object, false, From.Return, From.Stack);
  if (Which == Hook::Write || Which == Hook::Test)
    __xrel_hunt.Access(Which == Hook::Write, From.Return, From.Stack);
  void *Result = besideInterceptors<Index>(Object, Extra, Where, From);
  if (Which == Hook::After)
    __xrel_hunt.Point(*Where, Object, true, From.Return, From.Stack);
  return Result;
}

/// The hook that does the same, but is always followed by Hook::After.
constexpr size_t withAfter(size_t Index) {
  const auto Which = static_cast<Hook>(Index);
  return Which == Hook::Acquire || Which == Hook::Release
             ? static_cast<size_t>(Hook::Before)
             : Index;
}

template <size_t... Index>
const abi::HookFunction *hookTable(std::index_sequence<Index...>) {
  static constexpr abi::HookFunction Plain[] = {enter<Index>...};
  static constexpr abi::HookFunction Shared[] = {
      enterBesideInterceptors<withAfter(Index)>...};
  static constexpr abi::HookFunction Hunted[] = {
      enterInHunt<withAfter(Index)>...};
  return isHunted() ? Hunted : &__xrel_preloaded ? Shared : Plain;
}

} // namespace
} // namespace xrel

using namespace xrel;

const abi::HookFunction *__xrel_attach(uint32_t Version) {
  if (Version == 0 || Version > abi::Version) {
    note("this code was built for version %u of the runtime's interface, but "
         "the loaded libxrel_rt.so has version %u, so it is not checked: use "
         "the runtime that came with the plugin, or rebuild",
         Version, abi::Version);
    return nullptr;
  }
  startProcess();
  noteModule(__builtin_return_address(0), Sight::Recompiled);
  return hookTable(std::make_index_sequence<std::size(Bodies)>());
}

bool __xrel_is_unseen(const void *Object, abi::Op Operation) {
  if (!hasProcessStarted())
    return false;
  ThreadState *T = CurrentThread;
  if (!T)
    return true;
  if (T->Depth.isBusy())
    return false;
  if (Operation == Op::Spawn)
    return !T->Lives.Child;
  if (Object && T->Seen.Announced == Object) {
    T->Seen.Announced = nullptr;
    return false;
  }
  // What a library does inside a wait that was hooked is part of that wait. An
  // annotated one needs to see it, and knows not to count it.
  if (T->Blocked.Address && !T->Depth.isOpaque() && Operation != Op::Signal &&
      Operation != Op::Exit)
    return false;
  if (Operation == Op::TryLock || Operation == Op::TryWait)
    T->Seen.Intercepted = Object;
  return true;
}

VisitorFacts __xrel_thread_facts() {
  ThreadState *T = CurrentThread;
  if (!T)
    return {};
  return {T->Time.thread(), static_cast<uint32_t>(T->Held.all().Size),
          T->Depth.isBusy(), T->Lives.Child != nullptr};
}

void *__xrel_intercept(abi::Hook Which, void *Object, void *Extra,
                       abi::Site *Where, const void *Return) {
  // Some of these hooks come before the interceptor and some after it.
  if (Which == Hook::Descriptor &&
      (!concernsPipe(static_cast<abi::Transfer>(Where->Size), Object) ||
       isRecompiled(Return)))
    return nullptr;
  return Bodies[static_cast<size_t>(Which)](Object, Extra, Where,
                                            {Return, XREL_CALLER.Stack});
}
