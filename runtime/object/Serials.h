//===- Serials.h - Telling this process's labels from others' ---*- C++ -*-===//
//
// A lock in a mapped file, or in memory that was saved and read back, still has
// the label that another process gave it, whose class number means nothing
// here. So each process numbers its objects from a random start, and a label
// counts only if this process made it, or an ancestor did before it forked.
// Lock-free.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_OBJECT_SERIALS_H
#define XREL_OBJECT_SERIALS_H

#include "object/Label.h"
#include "support/Likely.h"

namespace xrel {

inline constexpr uint64_t SerialBatch = 1U << 14;

/// Moves on to serial numbers of this process's own. Call while it has one
/// thread inside the runtime: at its start, and in the child of a fork, which
/// inherits \p Classes classes. Batches taken earlier must not be used again.
/// Returns a number that differs from process to process.
uint64_t startSerials(ClassId Classes);

/// The first of SerialBatch unused numbers.
uint64_t takeSerials();

/// Whether the serial number and class of \p Of can be believed.
bool isNative(Label Of);

/// Numbers the objects that one thread makes or meets. Its batch outlasts the
/// thread.
class SerialSource {
public:
  uint64_t next() {
    if (XREL_UNLIKELY(Next == End)) {
      FirstPrivate = Next = takeSerials();
      End = Next + SerialBatch;
    }
    return Next++;
  }
  /// Above the number of every object that the thread has made.
  uint64_t peek() const { return Next; }

  /// Whether the thread made the object, and has not signalled or spawned
  /// since.
  bool isPrivate(Label Of) const {
    return Of.has(Label::Born) &&
           Of.serial() - FirstPrivate < Next - FirstPrivate;
  }
  void publish() { FirstPrivate = Next; }

  void abandon() { FirstPrivate = Next = End; }

private:
  uint64_t Next, End, FirstPrivate;
};

} // namespace xrel

#endif // XREL_OBJECT_SERIALS_H
