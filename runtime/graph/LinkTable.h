//===- LinkTable.h - Which objects took part in which edges -----*- C++ -*-===//
//
// An edge keeps few witnesses, yet may have joined a million pairs of objects.
// A link stands for one such pair: "like that witness, but on these objects and
// at this time". The table is a cache of fixed size, so memory stays flat
// however many locks come and go; a lost link leaves an error a warning, or
// loses a cycle within one class.
//
// Lock-free. An all-zero table is empty.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_GRAPH_LINKTABLE_H
#define XREL_GRAPH_LINKTABLE_H

#include "graph/WitnessSet.h"
#include "support/Hash.h"
#include "support/Relaxed.h"

#include <atomic>

namespace xrel {

/// The low bits of an ObjectId count lives; the rest hash the address.
inline constexpr unsigned SerialBits = 35;

inline ObjectId makeObjectId(const void *Address, uint64_t Serial) {
  const uint64_t Place = toInteger(Address) * 0x9e3779b97f4a7c15;
  return (Place >> SerialBits | uint64_t{1} << (63 - SerialBits))
             << SerialBits |
         (Serial & ((uint64_t{1} << SerialBits) - 1));
}

struct Link {
  ObjectId From, To;
  const WitnessSlot *Like;
  uint64_t Time;
};

class LinkTable {
public:
  /// Records a link, to be found by both its ends and, if \p BySource, also by
  /// the first alone. It replaces one between earlier objects at the same two
  /// addresses.
  void add(const Link &New, bool BySource) {
    const Words Packed = pack(New.From, New.To, toInteger(New.Like), New.Time,
                              New.Like->Context);
    addPair(Packed);
    if (BySource)
      addSource(Packed);
  }

  /// What is left of a history entry that could not be kept.
  struct Visit {
    UseId Use; ///< Zero if there is none.
    Stamp At;
    bool Nested; ///< The thread held other locks.
  };

  /// Records a visit to \p Lock by a thread, or by one that went on to signal a
  /// crosslock. \p By is visitor() of the first, or the second itself.
  void addVisit(ObjectId By, ObjectId Lock, const Visit &Made) {
    addPair(pack(By, Lock,
                 uint64_t{Made.At.thread()} << ThreadShift | Made.Use << 2 |
                     Made.Nested << 1 | 1,
                 Made.At.time(), 0));
  }
  static ObjectId visitor(ThreadId Thread) {
    return ObjectId{Thread} << SerialBits;
  }

  /// Fills \p Out with links from \p From, among them all that go to \p Goal.
  /// Returns how many.
  static constexpr unsigned MaxFound = 20;
  unsigned find(ObjectId From, ObjectId Goal, Link *Out) const;

  /// Whether a link from \p From to \p To seems to close a cycle of three or
  /// four objects. Takes constant time, and looks at no witness.
  bool closesRing(ObjectId From, ObjectId To) const;

  /// The latest recorded visit.
  Visit findVisit(ObjectId By, ObjectId Lock) const;

private:
  /// The words are written one by one. A checksum beside the time exposes a
  /// torn entry, and also a witness slot that has since been given to another.
  struct Words {
    uint64_t From, To, Payload, Sealed;
  };
  struct Entry {
    Relaxed<uint64_t> From, To, Payload, Sealed;
  };
  struct Storage;

  /// A payload is a witness slot's address, or else odd and a visit.
  static constexpr unsigned ThreadShift = 40;

  static Words pack(ObjectId From, ObjectId To, uint64_t Payload, uint64_t Time,
                    uint64_t Context) {
    return {From, To, Payload,
            Time << 24 | mix(From + Payload + Context, To + Time) >> 40};
  }
  static bool tryPut(Entry *Bucket, unsigned Ways, const Words &New);
  static void put(Entry &Into, const Words &New);
  static bool unpack(const Entry &From, Link &Out);

  Storage *storage();
  void addPair(const Words &New);
  void addSource(const Words &New);

  std::atomic<Storage *> Memory;
};

} // namespace xrel

#endif // XREL_GRAPH_LINKTABLE_H
