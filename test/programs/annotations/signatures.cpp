// An argument is counted as in the source, however it is passed. The functions
// are defined elsewhere, and either side alone may have been instrumented.
//
// RUN: %cxx -g0 -c %s -o %t.caller.o
// RUN: %plain_cxx -c %s -o %t.plain-caller.o
// RUN: %cxx -g0 -c %S/Inputs/signatures.cpp -o %t.callee.o
// RUN: %plain_cxx -c %S/Inputs/signatures.cpp -o %t.plain-callee.o
// RUN: %cxx %t.caller.o %t.plain-callee.o -o %t && %check %t
// RUN: %cxx %t.plain-caller.o %t.callee.o -o %t && %check %t
// RUN: %cxx %t.caller.o %t.callee.o -o %t && %check %t

#include "Inputs/signatures.h"
#include "../Inputs/scenario.h"

static int Lock, Decoy;
static Pair Both = {&Decoy, &Decoy};

static void takeEachWay(Work Drop) {
  const auto Then = [&](auto...) { Drop(); };
  Then(afterResult(&Lock, &Decoy));
  afterPair(Both, &Lock, &Decoy), Then();
  afterHandles({&Decoy}, {&Decoy}, &Lock, &Decoy), Then();
  afterOthers({}, {}, 1, &Lock, &Decoy), Then();
  afterTag(&Decoy, {}, Lock, &Decoy), Then();
  afterOwner({&Decoy}, {}, &Lock, &Decoy), Then();
  beforeDots(&Decoy, &Lock, &Decoy), Then();
  Then(tryForNegative(&Lock));
  Then(tryForPointer(&Lock));
  Then(Manager().member({}, Both, Lock, Decoy));
  Manager::ofClass(Decoy, Lock, {}), Then();
}

static void scenarios() {
  // Dropping a lock that xrel did not see taken is an error.
  expect(Silent, "takes-the-lock", [] { takeEachWay([] { drop(&Lock); }); });
  expect(Error, "takes-it-once", [] {
    takeEachWay([] {
      drop(&Lock);
      drop(&Lock);
    });
  });
  expect(Error, "failed-tries-take-nothing", [] {
    Lock = 1;
    require(tryForNegative(&Lock) == 1 && !tryForPointer(&Lock));
    drop(&Lock);
  });
}
