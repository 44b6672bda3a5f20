//===- Vector.h - A growing array without malloc ----------------*- C++ -*-===//
//
// For one thread at a time. When memory runs out, additions are dropped and
// failed() says so.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_SUPPORT_VECTOR_H
#define XREL_SUPPORT_VECTOR_H

#include "support/Memory.h"
#include "support/Span.h"

#include <algorithm>
#include <cstring>
#include <type_traits>

namespace xrel {

/// Has no destructor, so that it can be a global. All-zero memory is empty.
template <typename T> class LastingVector {
  static_assert(std::is_trivially_copyable_v<T>);

public:
  constexpr LastingVector() = default;
  LastingVector(const LastingVector &) = delete;
  LastingVector &operator=(const LastingVector &) = delete;

  T *begin() const { return Data; }
  T *end() const { return Data + Size; }
  T &operator[](size_t Index) const { return Data[Index]; }
  size_t size() const { return Size; }
  bool empty() const { return Size == 0; }
  bool failed() const { return Failed; }
  Span<const T> span() const { return {Data, Size}; }

  /// Adds \p Count elements of no particular value, and returns them or null.
  T *extend(size_t Count) {
    if ((Size + Count) * sizeof(T) > Bytes && !grow(Size + Count))
      return nullptr;
    Size += Count;
    return end() - Count;
  }
  void push_back(const T &Value) {
    if (T *Slot = extend(1))
      *Slot = Value;
  }
  void truncate(size_t Count) { Size = std::min(Size, Count); }

protected:
  void release() {
    if (Data)
      unmapPages(Data, Bytes);
  }

private:
  bool grow(size_t Count) {
    const size_t Wanted = (2 * Count * sizeof(T) + 16383) & ~size_t{16383};
    void *Fresh = Failed ? nullptr : mapPages(Wanted);
    Failed = !Fresh;
    if (Failed)
      return false;
    if (Size)
      std::memcpy(Fresh, Data, Size * sizeof(T));
    release();
    Data = static_cast<T *>(Fresh);
    Bytes = Wanted;
    return true;
  }

  T *Data = nullptr;
  size_t Size = 0, Bytes = 0;
  bool Failed = false;
};

template <typename T> class Vector : public LastingVector<T> {
public:
  ~Vector() { this->release(); }
};

/// A permanent copy. Empty when memory runs out.
template <typename T> Span<const T> keepCopy(Span<const T> Items) {
  T *Copy = Items.empty() ? nullptr : allocate<T>(Items.Size);
  if (!Copy)
    return {};
  std::copy(Items.begin(), Items.end(), Copy);
  return {Copy, Items.Size};
}

} // namespace xrel

#endif // XREL_SUPPORT_VECTOR_H
