//===- Claims.h - Flags that a thread holds as gates ------------*- C++ -*-===//
//
// A thread that has set a flag from zero, as a spin lock or a busy flag is
// taken, keeps others out until it is cleared. But many flags are set for good,
// or cleared by another thread, and the claimant cannot tell. So a claim is not
// put on the held stack and starts no edge. Witnesses only name it, and it is a
// gate once a thread that made one has gone on to clear the flag itself.
//
// Only the thread itself uses this.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_CROSSRELEASE_CLAIMS_H
#define XREL_CROSSRELEASE_CLAIMS_H

#include "crossrelease/HeldLocks.h"
#include "graph/TheGraph.h"

namespace xrel {

class Claims {
public:
  /// Takes the place of the older of the last two. Chains under it are new
  /// ones.
  void add(HeldLocks &Held, const void *Flag, uint32_t Field) {
    const Claim New = {Field, hashOf(Flag)};
    const bool Again = Latest[0].Flag == New.Flag;
    // It is still listed if another thread has cleared it.
    if (Again ? Named[0] : Named[1] && Latest[1].Flag == New.Flag)
      TheGraph.addClaimEnd(New.Flag, false);
    Held.shift(uint64_t{Field} - Latest[!Again].Field);
    if (!Again) {
      Latest[1] = Latest[0];
      Named[1] = Named[0];
    }
    Latest[0] = New;
    Named[0] = false;
  }

  void remove(HeldLocks &Held, const void *Flag) {
    const bool IsOlder = Latest[0].Flag != hashOf(Flag);
    if (Latest[IsOlder].Flag != hashOf(Flag))
      return;
    if (XREL_UNLIKELY(Named[IsOlder]))
      TheGraph.addClaimEnd(hashOf(Flag), true);
    Held.shift(-uint64_t{Latest[IsOlder].Field});
    Latest[0] = Latest[!IsOlder];
    Named[0] = Named[!IsOlder];
    Latest[1] = {};
    Named[1] = false;
  }

  void nameIn(Witness &W) {
    for (unsigned I = 0; I < std::size(Latest); ++I) {
      W.Claimed[I] = Latest[I];
      Named[I] = Latest[I].Flag;
    }
  }

private:
  static uint32_t hashOf(const void *Flag) {
    return toInteger(Flag) * 0x9e3779b97f4a7c15 >> 32 | 1;
  }

  Claim Latest[2]; ///< Newest first.
  bool Named[2];
};

} // namespace xrel

#endif // XREL_CROSSRELEASE_CLAIMS_H
