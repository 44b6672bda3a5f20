//===- Label.h - What the runtime remembers of one primitive ----*- C++ -*-===//
//
// Two words per object. A pthread mutex or rwlock carries them in bytes that
// glibc leaves unused, where they cost no cache miss and are wiped by whatever
// makes a new lock there. Other primitives have them in the ObjectTable.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_OBJECT_LABEL_H
#define XREL_OBJECT_LABEL_H

#include "graph/LinkTable.h"
#include "support/Limits.h"
#include "support/Relaxed.h"

namespace xrel {

/// An object's class, a number that tells its lives apart, and a few flags.
/// Zero for an object that has not been seen.
class Label {
public:
  enum Flag : uint64_t {
    Used = 1U << 18,     ///< Its class is now fixed.
    Ignored = 1U << 19,  ///< It is not checked.
    Nameless = 1U << 20, ///< Its first use may find it a better class.
    Born = 1U << 21,     ///< Its serial number dates from its construction.
    Chosen = 1U << 22,   ///< The user picked its class.
    /// On the held stack only: a crosslock, which is held as a gate but starts
    /// no edge before its release.
    Gate = 1U << 23,
  };

  constexpr Label(uint64_t Bits = 0) : Bits(Bits) {}
  Label(ClassId Class, uint64_t Serial, uint64_t Flags)
      : Bits(Serial << 24 | Flags | Class) {}

  ClassId lockClass() const { return Bits & ClassMask; }
  uint64_t serial() const { return Bits >> 24; }
  uint64_t bits() const { return Bits; }
  bool has(Flag Which) const { return Bits & Which; }
  Label with(uint64_t Flags) const { return Bits | Flags; }
  Label withClass(ClassId Class) const { return (Bits & ~ClassMask) | Class; }
  /// Whether it differs from \p Other only in its serial number.
  bool isLike(Label Other) const { return (Bits ^ Other.Bits) << 40 == 0; }
  bool checked() const { return lockClass() && !has(Ignored); }

  ObjectId objectAt(const void *Address) const {
    return makeObjectId(Address, serial());
  }

private:
  static constexpr uint64_t ClassMask = capacity(Limit::Classes) - 1;
  static_assert(ClassMask < Used);

  uint64_t Bits;
};

/// Where an object's two words are. Both null if there is no room for them.
struct Tag {
  Relaxed<uint64_t> *LabelWord = nullptr;
  /// The last new chain that ended in this lock; see cache/ChainCache.h.
  Relaxed<uint64_t> *ChainWord = nullptr;

  explicit operator bool() const { return LabelWord != nullptr; }
  Label label() const { return LabelWord ? LabelWord->get() : 0; }
};

} // namespace xrel

#endif // XREL_OBJECT_LABEL_H
