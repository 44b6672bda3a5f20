//===- Observation.cpp - What one test saw in a variable ------------------===//

#include "data/Observation.h"

#include "support/Hash.h"

namespace xrel {

using abi::Relation;

bool Observation::settle() {
  if (holdsFor(Value))
    return true;
  static constexpr Relation Opposites[] = {
      Relation::Unequal, Relation::Equal, Relation::AtLeast, Relation::Greater,
      Relation::AtMost,  Relation::Less,  Relation::Same,    Relation::Equal};
  Compare = Opposites[static_cast<unsigned>(Compare)];
  return has(Either);
}

bool Observation::holdsFor(uint64_t Instead) const {
  const uint64_t A = tested(Instead), B = truncated(Other, Size);
  const bool Less = has(Signed) ? extended(A, Size) < extended(B, Size) : A < B;
  switch (Compare) {
  case Relation::Equal:
    return A == B;
  case Relation::Less:
    return Less;
  case Relation::AtMost:
    return Less || A == B;
  case Relation::Greater:
    return !Less && A != B;
  case Relation::AtLeast:
    return !Less;
  case Relation::Same:
    return A == tested(Value);
  default:
    return A != B;
  }
}

bool Observation::favours(int64_t Amount) const {
  switch (Compare) {
  case Relation::Equal:
    return truncated(Other, Size) || Amount < 0;
  case Relation::Unequal:
    return (extended(tested(Value), Size) > extended(Other, Size)) ==
           (Amount > 0);
  case Relation::Less:
  case Relation::AtMost:
    return Amount < 0;
  case Relation::Same:
    return true;
  default:
    return Amount > 0;
  }
}

uint64_t Observation::identity() const {
  return mix(Mask, static_cast<unsigned>(Compare),
             Compare == Relation::Equal && !has(Moving) ? Other : 0);
}

} // namespace xrel
