//===- SeqCell.h - A record that is copied whole or not at all --*- C++ -*-===//
//
// A sequence lock on which nobody waits. A write fails if another is under way,
// and a read fails if it keeps meeting writes. All-zero memory is an empty
// cell.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_SUPPORT_SEQCELL_H
#define XREL_SUPPORT_SEQCELL_H

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <type_traits>

namespace xrel {

/// The word at byte \p Offset of \p Record.
inline uint64_t wordAt(const void *Record, size_t Offset) {
  uint64_t Word;
  std::memcpy(&Word, static_cast<const char *>(Record) + Offset, 8);
  return Word;
}

template <typename T> class SeqCell {
  static_assert(std::is_trivially_copyable_v<T> && sizeof(T) % 8 == 0);

public:
  /// Writes the first \p Bytes of \p Value, from any thread. Ends in a full
  /// barrier: of two threads that each write a cell and then read the other's,
  /// one sees both.
  bool write(const T &Value, size_t Bytes = sizeof(T)) {
    // Relaxed: the exchange below validates it.
    uint64_t Old = Sequence.load(std::memory_order_relaxed) & ~uint64_t{1};
    // Acquire: our words must land after the previous writer's.
    if (!Sequence.compare_exchange_strong(Old, Old + 1,
                                          std::memory_order_acquire))
      return false;
    copyIn(Value, Bytes);
    Sequence.store(Old + 2, std::memory_order_seq_cst); // The promised barrier.
    return true;
  }

  /// The same for a cell with a single writer, and with no barrier.
  void writeOwned(const T &Value, size_t Bytes = sizeof(T)) {
    edit([&](auto) { copyIn(Value, Bytes); });
  }

  /// The same, word by word: \p Change gets a function that takes a byte offset
  /// and a word.
  template <typename Function> void edit(Function Change) {
    // Relaxed: only this thread writes, and the words are ordered after it.
    const uint64_t Old = Sequence.load(std::memory_order_relaxed);
    Sequence.store(Old + 1, std::memory_order_relaxed);
    Change([this](size_t Offset, uint64_t Word) {
      // Release: who sees this word also sees the odd sequence.
      Words[Offset / 8].store(Word, std::memory_order_release);
    });
    Sequence.store(Old + 2, std::memory_order_release); // Publishes the words.
  }

  /// Changes the one word at byte \p Offset, which needs no sequence. For a
  /// cell with a single writer.
  void poke(size_t Offset, uint64_t Word) {
    // Release: publishes what the word stands for.
    Words[Offset / 8].store(Word, std::memory_order_release);
  }

  /// The same from any thread, if the word is still \p Old. Ends in the barrier
  /// of write().
  bool replace(size_t Offset, uint64_t Old, uint64_t New) {
    return Words[Offset / 8].compare_exchange_strong(Old, New);
  }

  /// Copies the first \p Bytes out. Fails on an empty or a busy cell.
  bool read(T &Value, size_t Bytes = sizeof(T)) const {
    for (unsigned Attempt = 0; Attempt < 4; ++Attempt) {
      // Seq_cst: the other half of the barrier in write().
      const uint64_t Before = Sequence.load(std::memory_order_seq_cst);
      for (size_t I = 0; I * 8 < Bytes; ++I) {
        // Acquire: keeps the second look at the sequence after the words.
        const uint64_t Word = Words[I].load(std::memory_order_acquire);
        std::memcpy(reinterpret_cast<char *>(&Value) + I * 8, &Word, 8);
      }
      // Relaxed: ordered by the loads above.
      if (Before % 2 == 0 && Sequence.load(std::memory_order_relaxed) == Before)
        return Before != 0;
    }
    return false;
  }

  /// The word at byte \p Offset, which may be newer than its neighbours.
  uint64_t peek(size_t Offset) const {
    // Relaxed: a hint that read() confirms, or the single writer's own word.
    return Words[Offset / 8].load(std::memory_order_relaxed);
  }

private:
  void copyIn(const T &Value, size_t Bytes) {
    for (size_t I = 0; I * 8 < Bytes; ++I)
      // Release: who sees this word also sees the odd sequence.
      Words[I].store(wordAt(&Value, I * 8), std::memory_order_release);
  }

  std::atomic<uint64_t> Sequence;
  std::atomic<uint64_t> Words[sizeof(T) / 8];
};

} // namespace xrel

#endif // XREL_SUPPORT_SEQCELL_H
