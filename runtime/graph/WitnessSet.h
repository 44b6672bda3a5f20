//===- WitnessSet.h - The witnesses kept for one edge -----------*- C++ -*-===//
//
// A bounded sample that favours variety: a thread that makes an edge again and
// again in one way replaces its own witnesses, not those of others, and a crowd
// of threads that do the same replace each other's. Lock-free.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_GRAPH_WITNESSSET_H
#define XREL_GRAPH_WITNESSSET_H

#include "graph/Witness.h"
#include "support/Relaxed.h"
#include "support/SeqCell.h"

#include <atomic>

namespace xrel {

struct WitnessSlot {
  WitnessSlot *Next;
  Relaxed<uint64_t> Owner;   ///< Hash of the thread and the place.
  Relaxed<uint64_t> Context; ///< Hash of all but the objects and the time.
  Relaxed<uint64_t> Key;     ///< Context, and what the thread knew.
  Relaxed<uint32_t> Shape, ObjectShape; ///< For choosing which to give away.
  Relaxed<ThreadId> Pinned;             ///< See graph/ThreadTable.h.
  SeqCell<Witness> Cell;

  Stamp at() const { return Stamp::fromBits(Cell.peek(offsetof(Witness, At))); }
};

class WitnessSet {
public:
  struct Result {
    WitnessSlot *Slot; ///< Null if the witness could not be kept.
    bool NewContext;   ///< Whether it can change a cycle's grade by classes.
    bool Lost;         ///< It replaced one that no other is like.
  };

  /// Keeps \p W, in place of an older witness if need be. \p Capacity bounds
  /// the set, and \p Version tells apart states of the witness's clock.
  Result add(const Witness &W, unsigned Capacity, uint64_t Version);

  /// The newest slot. Slots are linked by Next and never removed.
  const WitnessSlot *first() const {
    return First.load(); // Seq_cst: see SeqCell::write.
  }

  /// Calls \p Visit with a copy of each witness.
  template <typename Function> void forEach(Function Visit) const {
    Witness W;
    for (const WitnessSlot *Slot = first(); Slot; Slot = Slot->Next)
      if (Slot->Cell.read(W))
        Visit(W);
  }

private:
  std::atomic<WitnessSlot *> First;
  Relaxed<uint32_t> Evictions;
};

/// Equal for witnesses that can be in the same cycles of classes.
uint64_t shapeOf(const Witness &W);

} // namespace xrel

#endif // XREL_GRAPH_WITNESSSET_H
