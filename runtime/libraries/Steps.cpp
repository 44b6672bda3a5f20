//===- Steps.cpp - The hooks that a function's rows stand for -------------===//

#include "libraries/Steps.h"

namespace xrel::library {
namespace {

using abi::Hook, abi::Op;

bool spansCall(const Row &Of) {
  return Of.When == Timing::Call && Of.Op != Op::Init;
}

bool isOpen(const Row &Of) {
  return Of.Open || (Of.Op == Op::Once && spansCall(Of));
}

/// Gives \p Add the row's steps, whatever their phase.
template <typename Function> void lower(const Row &Of, Function Add) {
  const auto Call = [&](Step::Phase At, Hook Which, Op What, uint32_t Flags,
                        Step::Passing Extra) {
    Add({&Of, At, Which, What, Of.Kind, Flags, Extra});
  };
  if (Of.Op == Op::Init)
    return Call(Step::Return, Hook::After, Op::Init, 0, Step::Count);

  const bool InParts = Of.When == Timing::Begin || Of.When == Timing::End;
  const bool Opaque =
      (spansCall(Of) || InParts) && !Of.Open && Of.Op != Op::Once;
  const uint32_t Flags = Of.Flags | (Opaque ? uint32_t{abi::Opaque} : 0);
  const bool Tries = Of.Op == Op::TryLock || Of.Op == Op::TryWait;
  const bool Blocks = Of.Op == Op::Lock || Of.Op == Op::Wait ||
                      Of.Op == Op::Once || Of.Flags & abi::Timed;
  const Step::Phase Instant =
      Of.When == Timing::Return || Of.When == Timing::End ? Step::Return
                                                          : Step::Entry;
  if (Of.Arrives && Of.When != Timing::End)
    Call(Instant, Hook::Before, Op::Signal, 0, Step::Nothing);
  if (Of.When != Timing::End && (Opaque || Blocks || !Tries))
    Call(spansCall(Of) ? Step::Open : Instant, Hook::Before, Of.Op, Flags,
         Of.Op == Op::Signal ? Step::Count : Step::Lock);
  if (Of.When != Timing::Begin && (Opaque || Blocks || Tries))
    Call(spansCall(Of) ? Step::Close : Instant, Hook::After, Of.Op, Flags,
         Step::Success);
}

} // namespace

Steps::Steps(const Rows &Of) {
  const auto HasHooks = [](const Row *Each) {
    return Each->Does == Role::Operation || Each->Does == Role::Join;
  };
  bool Acts = false, Covered = false;
  for (const Row *Each : Of) {
    Acts |= HasHooks(Each) && Each->Op != Op::Init;
    Covered |= spansCall(*Each) || isOpen(*Each);
  }
  for (const auto At : {Step::Entry, Step::Open, Step::Close, Step::Return}) {
    if (Acts && !Covered && (At == Step::Open || At == Step::Close))
      All[Size++] = {
          nullptr,      At, At == Step::Open ? Hook::Before : Hook::After,
          Op::None,     {}, abi::Opaque,
          Step::Nothing};
    for (unsigned I = 0; I < Of.Size; ++I)
      if (const Row *Each = Of.All[At == Step::Close ? Of.Size - 1 - I : I];
          HasHooks(Each))
        lower(*Each, [&](const Step &Next) {
          if (Next.At == At)
            All[Size++] = Next;
        });
  }
}

} // namespace xrel::library
