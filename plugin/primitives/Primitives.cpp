//===- Primitives.cpp - Instrumenting the standard primitives -------------===//

#include "primitives/Primitives.h"

#include "data/Data.h"
#include "libraries/Described.h"
#include "places/Places.h"
#include "primitives/Steps.h"

using namespace llvm;

namespace xrel {
namespace {

void describeTo(PlaceFinder &Places, const Function &F, const Callee &Called) {
  if (!Called.Described.empty())
    return noteDescribed(Places, F, Called);
  const Row *Model = Called.usualRow();
  if (!Model || Model->Form == Shape::Inline || Model->Form == Shape::Body)
    return;
  if (Model->Object.From != Operand::None)
    Places.notePrimitive(F, argumentPosition(F, Model->Object.Index), Model->Op,
                         Model->Kind);
  if (Model->Op == abi::Op::Wait && Model->Extra.From != Operand::None &&
      !Called.TakesGuard)
    Places.notePrimitive(F, Model->Extra.Index, abi::Op::None,
                         abi::Kind::Mutex);
}

void announceBody(Emitter &Out, Function &F, const Row &Model) {
  Constant *Site =
      Out.site({Model.Op, Model.Kind, Model.Flags, Model.ShownAs}, {}, F);
  if (Model.Op != abi::Op::Start)
    return Out.wrapBody(F, Site);
  Builder B(afterEntry(F));
  Out.call(B, abi::Hook::Before, F.getArg(0), nullptr, Site);
}

} // namespace

bool Primitives::prepare(PlaceFinder &Places) {
  bool Changed = addThunks(Known);
  for (Function *F : Known.callers()) {
    hoistSignals(Known, *F);
    Changed |= inlineGuards(Known, *F);
  }
  Changed |= markRetries(Known);
  for (Function *F : Known.callers())
    markGroups(Known, *F);
  for (const auto &[F, Called] : Known.callees()) {
    describeTo(Places, *F, Called);
    Changed |= isOptional(*F, Called);
  }
  return Changed;
}

void Primitives::instrument(Emitter &Out, PlaceFinder &Places) {
  const Tools With{Known, Out, Places};
  announceData(With);
  for (Function *F : Known.callers())
    for (const Match &Call : Known.matches(*F))
      (Call.Of->Described.empty() ? announceCall : announceDescribed)(With,
                                                                      Call);
  announceStatics(With);
  announceConstants(With);
  for (const auto &[F, Called] : Known.callees())
    if (Called.Rows[0]->Form == Shape::Body && isInstrumentable(*F))
      announceBody(Out, *F, *Called.Rows[0]);
    else if (isOptional(*F, Called))
      provideOptional(*F);
  announceCoroutines(With);
  announceLibc(With);
}

} // namespace xrel
