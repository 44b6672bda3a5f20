// Ways to take one lock, each of which hides its argument differently. A decoy
// stands wherever a miscount would land.

#ifndef XREL_TEST_SIGNATURES_H
#define XREL_TEST_SIGNATURES_H

#include <xrel/xrel.h>

struct Pair {
  int *First, *Second;
};
struct Mixed {
  int Whole;
  double Real;
};
struct Handle {
  int *To;
};
struct Large {
  long Words[5];
};
struct Tag {};
struct Owner {
  ~Owner() {}
  int *Owned;
};

XREL_ACQUIRE(0) Large afterResult(int *Lock, int *Decoy);
XREL_ACQUIRE(1) void afterPair(Pair, int *Lock, int *Decoy);
XREL_ACQUIRE(2) void afterHandles(Handle, Handle, int *Lock, int *Decoy);
XREL_ACQUIRE(3)
void afterOthers(Mixed, Large, __int128, int *Lock, int *Decoy);
XREL_ACQUIRE(2) void afterTag(int *Decoy, Tag, int &Lock, int *Other);
XREL_ACQUIRE(2) void afterOwner(Owner, Tag, int *Lock, int *Decoy);
XREL_ACQUIRE(1) void beforeDots(int *Decoy, int *Lock, ...);
XREL_TRY_ACQUIRE(0, -1) long tryForNegative(int *Lock);
XREL_TRY_ACQUIRE(0, true) int *tryForPointer(int *Lock);
XREL_RELEASE(0) void drop(int *Lock);

struct Manager {
  XREL_ACQUIRE(3) Large member(Tag, Pair, int &Lock, int &Decoy);
  XREL_ACQUIRE(1) static void ofClass(int &Decoy, int &Lock, Tag);
};

#endif // XREL_TEST_SIGNATURES_H
