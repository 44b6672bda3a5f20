//===- Names.cpp - The hooks that say what objects are called -------------===//

#include "hooks/Hooks.h"
#include "hooks/Threads.h"
#include "report/Homes.h"

namespace xrel {
namespace {

/// The calling thread's state, once \p Where has been copied. Null if it has
/// none.
[[gnu::noinline]] ThreadState *meetSite(abi::Site &Where) {
  const Entry Inside;
  if (Inside.thread())
    copySite(Where);
  return Inside.thread();
}

} // namespace

void *onHint(void *Object, void *, abi::Site *Where, Caller) {
  ThreadState *T = CurrentThread;
  if ((T && cachedSiteId(*Where)) || (T = meetSite(*Where)))
    T->Names.Hinted.add(Object, cachedSiteId(*Where),
                        Where->Flags & abi::WrapperPlace);
  return nullptr;
}

void *onOrigin(void *, void *, abi::Site *Where, Caller) {
  ThreadState *T = CurrentThread;
  if (Where && (!T || !cachedSiteId(*Where)))
    T = meetSite(*Where);
  if (T && !T->Depth.isBusy())
    T->Names.Hinted.setOrigin(Where ? cachedSiteId(*Where) : 0,
                              Where && Where->Key);
  return nullptr;
}

void *onGlobals(void *Object, void *Extra, abi::Site *, Caller) {
  const Entry Inside;
  registerGlobals(static_cast<const abi::Global *>(Object), toInteger(Extra));
  return nullptr;
}

void *onHomes(void *Object, void *Extra, abi::Site *, Caller) {
  const Entry Inside;
  registerHomes({static_cast<const abi::Home *>(Object), toInteger(Extra)});
  return nullptr;
}

} // namespace xrel
