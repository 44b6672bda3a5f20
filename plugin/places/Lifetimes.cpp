//===- Lifetimes.cpp - Where the memory of primitives starts and ends a life
//-===//

#include "places/Survey.h"
namespace xrel {
void insertBirths(Survey &, Emitter &) {}
} // namespace xrel
