//===- Steps.h - The steps that Primitives takes ----------------*- C++ -*-===//
//
// Primitives.cpp runs them. Each comment names the file that has the step.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_PLUGIN_PRIMITIVES_STEPS_H
#define XREL_PLUGIN_PRIMITIVES_STEPS_H

#include "Emitter.h"
#include "primitives/Catalog.h"

namespace xrel {

class PlaceFinder;

/// What the steps that insert hooks work with.
struct Tools {
  const Catalog &Known;
  Emitter &Out;
  PlaceFinder &Places;
};

/// Thunks.cpp: where the user takes a primitive's address, gives them that of a
/// function that calls it. Returns whether there was such a place.
bool addThunks(const Catalog &Known);

/// Signals.cpp: a waiter can get through as soon as the flag is stored or its
/// mutex is dropped, so a notification that follows is announced before that.
/// It leaves a copy of the call there, with the attribute HookOnly, and marks
/// the real one NoHook.
void hoistSignals(const Catalog &Known, llvm::Function &F);
inline constexpr char HookOnly[] = "xrel-hook-only", NoHook[] = "xrel-no-hook";

/// Inlining.cpp: inlines the calls of Shape::Inline. Returns whether any was.
/// The branches of a described guard get the metadata GuardsOwnTest.
bool inlineGuards(const Catalog &Known, llvm::Function &F);
inline constexpr char GuardsOwnTest[] = "xrel.guard";

/// Inlining.cpp: whether the user's function that \p Call names would mean the
/// same, and still compile, as a part of its caller.
bool canInline(const llvm::CallBase &Call);

/// Inlining.cpp: turns an inlined function's \p Locals into values of \p F.
void promoteLocals(llvm::Function &F,
                   llvm::ArrayRef<llvm::AllocaInst *> Locals);

/// Retries.cpp: gives the attribute NeverGivesUp to each try that is only the
/// first step of a blocking lock. Returns whether it inlined any wrapper.
bool markRetries(const Catalog &Known);
inline constexpr char NeverGivesUp[] = "xrel-never-gives-up";

/// Groups.cpp: gives the attribute CountedBy to each semaphore wait or post
/// that one thread makes for a counted group. Its value is a hash of the
/// counter if that thread is the first in or the last out, and otherwise 0.
void markGroups(const Catalog &Known, llvm::Function &F);
inline constexpr char CountedBy[] = "xrel-counted-by";

struct Bypasses;
struct Skip;
/// May insert more hooks for a skip, and returns where its own goes.
using SkipPrelude =
    llvm::function_ref<llvm::Instruction *(const Skip &, llvm::Instruction *)>;

/// Skips.cpp: announces Op::SkipWait where control passes a wait by.
void announceSkips(const Tools &With, const Bypasses &Found, SkipPrelude Ahead);

/// Calls.cpp: inserts a call's hooks. The call may be replaced.
void announceCall(const Tools &With, const Match &Call);

/// Once.cpp: the hooks of call_once and its kin.
void announceOnce(Emitter &Out, llvm::CallBase &Call, llvm::Value *Flag,
                  llvm::Constant *Site);

/// Once.cpp: the hooks of all function-local statics.
void announceStatics(const Tools &With);

/// Constants.cpp: Op::Init for globals that no constructor is called on.
void announceConstants(const Tools &With);

/// Coroutines.cpp: the hooks of suspensions.
void announceCoroutines(const Tools &With);

/// Libc.cpp: the hooks of signal actions, and of libc's own locks.
void announceLibc(const Tools &With);

} // namespace xrel

#endif // XREL_PLUGIN_PRIMITIVES_STEPS_H
