//===- Wrappers.h - What functions do to the locks they get -----*- C++ -*-===//
//
// Follows each operation outwards through the functions that merely pass their
// argument on. A thin struct becomes a wrapper on the way, if one function
// returns holding its lock and another only drops it, or if one only waits on
// it, and no other code has a use for the rest of the struct.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_PLUGIN_PLACES_WRAPPERS_H
#define XREL_PLUGIN_PLACES_WRAPPERS_H

#include "places/Namer.h"

#include "llvm/ADT/SetVector.h"

#include <vector>

namespace xrel {

struct Effect {
  enum Bit : uint8_t {
    Takes = 1,
    Drops = 2,
    Waits = 4,
    Signals = 8,
    Starts = 16,
    Ends = 32,
    Mentions = 64,
  };
  uint8_t Bits = 0;
  /// What the argument points to, or to a wrapper of.
  abi::Kind Kind = abi::Kind::Mutex;
  /// It was noted, rather than worked out or guessed from a name.
  bool Noted = false;
  /// Each call has a site of its own, with the argument's place.
  bool HookedOutside = false;

  /// Whether this could be the first that the runtime sees of an object.
  bool needsPlace() const { return Bits & ~(Drops | Ends); }
};

class Wrappers {
public:
  /// A call that hands an object to a function with an effect on it.
  struct Handover {
    const llvm::CallBase *Call;
    unsigned EffectIndex;
    /// The object, then each raw or smart pointer on the way to it.
    llvm::SmallVector<Address, 1> Way;
  };

  /// Marks the wrappers that it finds in \p Facts.
  Wrappers(const llvm::Module &M, llvm::ArrayRef<Note> Notes, Types &Facts,
           const StructIndex &Structs, Tracer &Paths, Namer &Names);

  /// Has no bits if nothing is known.
  Effect effectOf(const llvm::Function *F, unsigned Argument) const {
    return Effects.lookup({F, Argument});
  }
  const Effect &effectOf(const Handover &Each) const {
    return (Effects.begin() + Each.EffectIndex)->second;
  }
  llvm::ArrayRef<Handover> handovers() const { return Handovers; }

private:
  /// What each function does to the primitives of one struct.
  using Treatment = llvm::SmallMapVector<const llvm::Function *, uint8_t, 4>;

  bool dispatches(const llvm::Function &F);
  void guessFromName(const llvm::Function &F);
  bool isGivenLock(const llvm::Function &F, unsigned Argument);
  void findHandovers(unsigned EffectIndex);
  bool passOn(const Handover &Each);
  bool addEffect(const llvm::Function &F, unsigned Argument, uint8_t Bits,
                 abi::Kind Kind);
  bool behavesAsWrapper(llvm::StructType *Struct, const Treatment &By);
  void noteConstructors(llvm::StructType *Wrapper);

  Types &Facts;
  const StructIndex &Structs;
  Tracer &Paths;
  Namer &Names;
  llvm::MapVector<std::pair<const llvm::Function *, unsigned>, Effect> Effects;
  std::vector<Handover> Handovers;
  llvm::MapVector<llvm::StructType *, Treatment> Candidates;
};

} // namespace xrel

#endif // XREL_PLUGIN_PLACES_WRAPPERS_H
