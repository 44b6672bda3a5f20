//===- Relaxed.h - A shared variable that orders nothing --------*- C++ -*-===//

#ifndef XREL_SUPPORT_RELAXED_H
#define XREL_SUPPORT_RELAXED_H

#include <atomic>

namespace xrel {

/// Reads and writes are atomic and order nothing. For statistics, caches that
/// validate themselves, and fields with one writer that others only sample.
template <typename T> class Relaxed {
public:
  Relaxed() = default;
  constexpr Relaxed(T Initial) : Value(Initial) {}
  Relaxed(const Relaxed &Other) : Value(Other.get()) {}
  Relaxed &operator=(const Relaxed &Other) {
    Value.store(Other.get(), std::memory_order_relaxed);
    return *this;
  }
  Relaxed &operator=(T New) {
    Value.store(New, std::memory_order_relaxed);
    return *this;
  }

  T get() const { return Value.load(std::memory_order_relaxed); }
  operator T() const { return get(); }
  /// These three are indivisible and return the old value.
  T add(T Amount) { return Value.fetch_add(Amount, std::memory_order_relaxed); }
  T exchange(T New) { return Value.exchange(New, std::memory_order_relaxed); }
  T setBits(T Bits) { return Value.fetch_or(Bits, std::memory_order_relaxed); }

  bool replace(T Old, T New) {
    return Value.compare_exchange_strong(Old, New, std::memory_order_relaxed);
  }
  void raiseTo(T Least) {
    for (T Old = get(); Old < Least && !replace(Old, Least);)
      Old = get();
  }
  /// Subtracts one unless the value is zero. Returns whether it did.
  bool take() {
    for (T Old = get(); Old != 0; Old = get())
      if (replace(Old, Old - 1))
        return true;
    return false;
  }

private:
  std::atomic<T> Value;
};

} // namespace xrel

#endif // XREL_SUPPORT_RELAXED_H
