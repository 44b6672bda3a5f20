//===- Serials.cpp - Telling this process's labels from others' -----------===//

#include "object/Serials.h"

#include "support/Hash.h"
#include "support/Memory.h"

#include <ctime>
#include <unistd.h>

namespace xrel {
namespace {

/// Processes start in the lowest quarter of what an ObjectId has room for. A
/// child starts a little above its parent, so that its objects look newer.
constexpr uint64_t StartRange = uint64_t{1} << (SerialBits - 2);
constexpr uint64_t ForkRange = StartRange / 16;

/// The numbers that an ancestor had given out when it forked.
struct Inheritance {
  uint64_t First, Count;
  ClassId Classes;
  const Inheritance *Older;
};

// Written only by startSerials.
const Inheritance *Inherited;
uint64_t First;

Relaxed<uint64_t> Given;

} // namespace

uint64_t startSerials(ClassId Classes) {
  if (auto *Parents = First ? allocate<Inheritance>() : nullptr) {
    *Parents = {First, Given, Classes, Inherited};
    Inherited = Parents;
  }
  timespec Now{};
  clock_gettime(CLOCK_REALTIME, &Now);
  const uint64_t Random = mix(Now.tv_sec, Now.tv_nsec, getpid());
  const uint64_t Next = First + Given + Random % ForkRange;
  First = SerialBatch +
          (First && Next < 2 * StartRange ? Next : Random % StartRange);
  Given = 0;
  return Random;
}

uint64_t takeSerials() { return First + Given.add(SerialBatch); }

bool isNative(Label Of) {
  if (Of.serial() - First < Given)
    return true;
  for (const Inheritance *From = Inherited; From; From = From->Older)
    if (Of.serial() - From->First < From->Count)
      return Of.lockClass() <= From->Classes;
  return !Of.serial() && !Of.lockClass();
}

} // namespace xrel
