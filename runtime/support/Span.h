//===- Span.h - A view of an array ------------------------------*- C++ -*-===//

#ifndef XREL_SUPPORT_SPAN_H
#define XREL_SUPPORT_SPAN_H

#include <cstddef>

namespace xrel {

template <typename T> struct Span {
  T *Data = nullptr;
  size_t Size = 0;

  T *begin() const { return Data; }
  T *end() const { return Data + Size; }
  T &operator[](size_t Index) const { return Data[Index]; }
  bool empty() const { return Size == 0; }
  T &back() const { return Data[Size - 1]; }
};

} // namespace xrel

#endif // XREL_SUPPORT_SPAN_H
