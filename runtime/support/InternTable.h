//===- InternTable.h - A lock-free set of records by key --------*- C++ -*-===//
//
// Insert-only. Looking a key up writes nothing. Threads that insert one key at
// the same time all get the same record. An all-zero table is empty.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_SUPPORT_INTERNTABLE_H
#define XREL_SUPPORT_INTERNTABLE_H

#include "support/Hash.h"
#include "support/Pool.h"

#include <atomic>
#include <cstdint>

namespace xrel {

struct Interned {
  uint32_t Id; ///< Zero if the table is full.
  bool Added;
};

template <typename T, Limit Bound, uint32_t BucketCount> class InternTable {
public:
  /// The number of the record with \p Key, or 0.
  uint32_t find(uint64_t Key) const {
    // Seq_cst: a thread that inserts one key and then looks for another must
    // not miss a thread that does the reverse.
    return scan(Buckets[bucketOf(Key)].load(std::memory_order_seq_cst), 0, Key);
  }

  /// Finds the record, or adds one that \p Fill has filled in from zero.
  template <typename Function> Interned intern(uint64_t Key, Function Fill) {
    std::atomic<uint32_t> &Bucket = Buckets[bucketOf(Key)];
    uint32_t Head = Bucket.load(std::memory_order_acquire); // Sees records.
    if (const uint32_t Id = scan(Head, 0, Key))
      return {Id, false};
    const uint32_t Id = Nodes.add();
    if (!Id)
      return {0, false};
    Node &Fresh = Nodes[Id];
    Fresh.Key = Key;
    Fill(Fresh.Value);
    for (;;) {
      Fresh.Next = Head;
      // Seq_cst: publishes the record, and see find().
      if (Bucket.compare_exchange_strong(Head, Id, std::memory_order_seq_cst))
        break;
      if (const uint32_t Winner = scan(Head, Fresh.Next, Key))
        return {Winner, false};
    }
    Fresh.Live.store(true, std::memory_order_release); // For forEach().
    return {Id, true};
  }

  T &operator[](uint32_t Id) const { return Nodes[Id].Value; }
  uint64_t keyOf(uint32_t Id) const { return Nodes[Id].Key; }

  /// No record has a higher number.
  uint32_t size() const { return Nodes.size(); }

  /// Calls \p Visit with each record's number, oldest first.
  template <typename Function> void forEach(Function Visit) const {
    for (uint32_t Id = 1, Last = size(); Id <= Last; ++Id)
      if (Nodes[Id].Live.load(std::memory_order_acquire)) // Sees the record.
        Visit(Id);
  }

private:
  struct Node {
    uint64_t Key;
    uint32_t Next;
    std::atomic<bool> Live;
    T Value;
  };

  static uint32_t bucketOf(uint64_t Key) { return mix(Key, 0) % BucketCount; }

  uint32_t scan(uint32_t Id, uint32_t End, uint64_t Key) const {
    for (; Id != End; Id = Nodes[Id].Next)
      if (Nodes[Id].Key == Key)
        return Id;
    return 0;
  }

  Pool<Node, Bound> Nodes;
  std::atomic<uint32_t> Buckets[BucketCount];
};

} // namespace xrel

#endif // XREL_SUPPORT_INTERNTABLE_H
