//===- Models.h - What a stub does about a described call -------*- C++ -*-===//
//
// A stub's Data is a Binding, and its handler is one of these. They reach the
// rest of the runtime only through the hooks of abi.h.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_STUBS_MODELS_H
#define XREL_STUBS_MODELS_H

#include "hooks/Intercept.h"
#include "libraries/Steps.h"
#include "stubs/Imports.h"
#include "stubs/Stubs.h"
#include "support/Hash.h"
#include "support/Site.h"

namespace xrel::stubs {

/// One function's rows, ready to be followed.
struct Binding {
  Binding(const library::Rows &Rows, const char *Name);

  /// The first row that needs the runtime, or else the first of all.
  const library::Row &first() const {
    for (const library::Row *Each : Rows)
      if (Each->needsRuntime())
        return *Each;
    return *Rows.All[0];
  }

  const library::Rows Rows;
  const library::Steps Steps;
  const char *const Name;
  abi::Site *Sites; ///< One for each step.
};

inline const Binding &bindingOf(const Invocation &Call) {
  return *static_cast<const Binding *>(Call.stub().Data);
}

/// Calls hooks as if from the frame that Return lies in.
struct Announcer {
  const void *Return;

  void *before(abi::Site &Where, const void *Object,
               uintptr_t Extra = 0) const {
    return run(abi::Hook::Before, Where, Object, Extra);
  }
  void after(abi::Site &Where, const void *Object, uintptr_t Extra) const {
    run(abi::Hook::After, Where, Object, Extra);
  }
  void *run(abi::Hook Which, abi::Site &Where, const void *Object,
            uintptr_t Extra) const {
    return __xrel_intercept(Which, const_cast<void *>(Object), toPointer(Extra),
                            &Where, Return);
  }
};

// Calls.cpp
uintptr_t valueOf(const Invocation &Call, library::Operand Which,
                  unsigned Bits = 64);
bool holds(const Invocation &Call, const library::Test &Condition);
/// Takes the binding's steps around the call.
void followRows(Invocation &Call);

// Threads.cpp
void watchThreadsOf(const Image &Library);
void startThread(Invocation &Call);
/// The library has joined \p Handle, whose thread may not have said so yet.
void awaitThreadEnd(uintptr_t Handle);

// Teams.cpp
/// libomp sleeps on libc's primitives inside a barrier, which cannot be opaque
/// since it runs tasks. Seen twice, such a wait would have no known end.
void hideSleepsOf(const Image &Library);
void runTeam(Invocation &Call);
void passTeamBarrier(Invocation &Call);
void runAlone(Invocation &Call);

// TeamTasks.cpp
void manageTeamTasks(Invocation &Call);
bool hasTeamTasks();
/// The thread comes after every task that has ended.
void followTeamTasks(const Announcer &Hooks);

// Pools.cpp
void postCallback(Invocation &Call);
void makePool(Invocation &Call);
void resizePool(Invocation &Call);
void pushItem(Invocation &Call);
void startRunnable(Invocation &Call);
void destroyPool(Invocation &Call);

// Qt.cpp
void watchEventsOf(const Image &QtCore);
void connectSlot(Invocation &Call);
void callSlots(Invocation &Call);

} // namespace xrel::stubs

#endif // XREL_STUBS_MODELS_H
