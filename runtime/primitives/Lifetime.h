//===- Lifetime.h - The start of a primitive's life -------------*- C++ -*-===//

#ifndef XREL_PRIMITIVES_LIFETIME_H
#define XREL_PRIMITIVES_LIFETIME_H

#include "classes/Naming.h"
#include "crossrelease/Context.h"
#include "crossrelease/Crosslock.h"

namespace xrel {

/// Gives the call's object, of any kind, a new label. Returns its record,
/// unless it needs none.
inline ObjectRecord *beginLife(const Call &C) {
  Timeline &Time = C.T.Time;
  Time.newEpoch(); // So that the history shows what is taken from now on.
  if (const Tag Inside = spareBytesOf(C.Object, C.Primitive)) {
    *Inside.LabelWord = labelAtBirth(C).bits();
    return nullptr;
  }
  ObjectRecord *Record = addNewObject(C.Object);
  if (!Record)
    return nullptr;
  const Label Old = Record->LabelWord.get();
  if (Old.bits() || Record->Birth)
    Crosslock::endLife(*Record);
  // A constructor may name its object before this hook announces it.
  const bool Spoken = !Old.has(Label::Used) &&
                      (Old.has(Label::Chosen) || Old.has(Label::Ignored));
  Record->LabelWord = (Spoken ? Old : labelAtBirth(C)).bits();
  if (isCrosslock(C.Primitive)) {
    // Whoever uses it got hold of it after this, by whatever means.
    C.T.beforeRecording();
    Record->Birth = Time.now().bits();
    Time.tick();
  }
  return Record;
}

} // namespace xrel

#endif // XREL_PRIMITIVES_LIFETIME_H
