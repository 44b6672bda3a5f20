//===- Memory.h - Memory that does not come from malloc ---------*- C++ -*-===//
//
// The program's malloc may take locks, so the runtime maps its own pages. All
// of this is lock-free and safe in a signal handler. When memory runs out, the
// result is null and Limit::Memory has been reported.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_SUPPORT_MEMORY_H
#define XREL_SUPPORT_MEMORY_H

#include "support/Span.h"

#include <cstddef>
#include <string_view>

namespace xrel {

/// Zeroed pages, which cost nothing until they are touched.
void *mapPages(size_t Size);
void unmapPages(void *Pages, size_t Size);

/// Zeroed pages that forked children share. There are fewer than \p Size bytes
/// under a cap on address space, and none on failure, which is not reported.
Span<char> mapSharedPages(size_t Size);
void unmapSharedPages(Span<char> Pages);

/// Zeroed memory that is never freed. \p Alignment is at most 64.
void *allocate(size_t Size, size_t Alignment);

/// Room for \p Count objects whose all-zero state is their initial one.
template <typename T> T *allocate(size_t Count = 1) {
  return static_cast<T *>(allocate(sizeof(T) * Count, alignof(T)));
}

/// A permanent, terminated copy. Empty when memory runs out, never null.
const char *copyText(std::string_view Text);

/// Working memory for one search, so that none goes on the program's stack.
/// It is reused without being cleared.
class Scratch {
public:
  explicit Scratch(size_t Size);
  ~Scratch();
  Scratch(const Scratch &) = delete;
  Scratch &operator=(const Scratch &) = delete;

  explicit operator bool() const { return Block != nullptr; }
  template <typename T> T *as() const {
    return reinterpret_cast<T *>(Block + 1);
  }

  struct alignas(64) Header {
    size_t Size;
  };

private:
  Header *Block = nullptr;
};

} // namespace xrel

#endif // XREL_SUPPORT_MEMORY_H
