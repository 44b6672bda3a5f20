//===- Observation.h - What one test saw in a variable ----------*- C++ -*-===//
//
// A copy, since the module and the stack frame that it came from may go. The
// variable's address is only a name here, and is never followed.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_DATA_OBSERVATION_H
#define XREL_DATA_OBSERVATION_H

#include "support/Span.h"
#include "xrel/abi.h"

namespace xrel {

/// \p Value, cut to \p Size bytes. A size of zero is a container's, and is
/// whole.
inline uint64_t truncated(uint64_t Value, unsigned Size) {
  return Size && Size < 8 ? Value & ((uint64_t{1} << 8 * Size) - 1) : Value;
}

inline int64_t extended(uint64_t Value, unsigned Size) {
  const unsigned Spare = Size && Size < 8 ? 64 - 8 * Size : 0;
  return static_cast<int64_t>(Value << Spare) >> Spare;
}

struct Observation : abi::Reading, abi::Test {
  /// The site whose place lists the variable's name, and which in that list it
  /// is.
  uint32_t NamedAt, NameIndex;

  bool has(Flag Which) const { return Flags & Which; }

  /// Turns the test into the one that held. Returns false if the branch did not
  /// depend on this reading.
  bool settle();

  /// Whether the test would have come out the same for \p Instead.
  bool holdsFor(uint64_t Instead) const;

  /// Whether adding \p Amount moves the variable the way that the test wants.
  bool favours(int64_t Amount) const;

  /// The same for any test for the same thing, of whichever variable.
  uint64_t identity() const;

private:
  uint64_t tested(uint64_t Word) const {
    return truncated(((Word & Mask) >> Shift) + Bias, Size);
  }
};

/// The observations of one branch.
struct Observations {
  static constexpr unsigned Capacity = 12;

  unsigned Count;
  Observation Items[Capacity];

  const Observation *begin() const { return Items; }
  const Observation *end() const { return Items + Count; }
  void add(const Observation &New) {
    if (Count < Capacity)
      Items[Count++] = New;
  }
};

} // namespace xrel

#endif // XREL_DATA_OBSERVATION_H
