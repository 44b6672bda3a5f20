#include "signatures.h"

#include "spin.h"

Large afterResult(int *Lock, int *) { return spin(Lock), Large(); }
void afterPair(Pair, int *Lock, int *) { spin(Lock); }
void afterHandles(Handle, Handle, int *Lock, int *) { spin(Lock); }
void afterOthers(Mixed, Large, __int128, int *Lock, int *) { spin(Lock); }
void afterTag(int *, Tag, int &Lock, int *) { spin(&Lock); }
// NOLINTNEXTLINE(performance-unnecessary-value-param): that is the test.
void afterOwner(Owner, Tag, int *Lock, int *) { spin(Lock); }
void beforeDots(int *, int *Lock, ...) { spin(Lock); }
long tryForNegative(int *Lock) { return trySpin(Lock) ? -1 : 1; }
int *tryForPointer(int *Lock) { return trySpin(Lock) ? Lock : nullptr; }
void drop(int *Lock) { unspin(Lock); }
Large Manager::member(Tag, Pair, int &Lock, int &) {
  return spin(&Lock), Large();
}
void Manager::ofClass(int &, int &Lock, Tag) { spin(&Lock); }
