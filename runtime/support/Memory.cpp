//===- Memory.cpp - Memory that does not come from malloc -----------------===//

#include "support/Memory.h"

#include "support/Limits.h"

#include <algorithm>
#include <atomic>
#include <cstring>
#include <sys/mman.h>
#include <sys/resource.h>

namespace xrel {
namespace {

constexpr size_t ChunkSize = size_t{256} << 10;

struct alignas(64) Chunk {
  std::atomic<size_t> Used;
};

std::atomic<Chunk *> CurrentChunk;
std::atomic<Scratch::Header *> SpareBlocks[4];

/// Writing a graph file makes and drops dozens of the smallest Vector, and to
/// map one costs far more than to clear it.
constexpr size_t SmallSize = size_t{16} << 10;
std::atomic<void *> SpareSmall[4];

void *carve(Chunk &From, size_t Size, size_t Alignment) {
  // Relaxed: the count only divides memory that is already zero.
  size_t Used = From.Used.load(std::memory_order_relaxed);
  for (;;) {
    const size_t Start = (Used + Alignment - 1) & ~(Alignment - 1);
    if (Start + Size > ChunkSize - sizeof(Chunk))
      return nullptr;
    if (From.Used.compare_exchange_weak(Used, Start + Size,
                                        std::memory_order_relaxed))
      return reinterpret_cast<char *>(&From + 1) + Start;
  }
}

} // namespace

void *mapPages(size_t Size) {
  // Acquire and release: the last user is done with a spare.
  if (Size == SmallSize)
    for (std::atomic<void *> &Spare : SpareSmall)
      if (void *Pages = Spare.exchange(nullptr, std::memory_order_acquire))
        return std::memset(Pages, 0, Size);
  void *Pages = mmap(nullptr, Size, PROT_READ | PROT_WRITE,
                     MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  if (Pages == MAP_FAILED) {
    reportLimit(Limit::Memory);
    return nullptr;
  }
  addUse(Limit::Memory, static_cast<int64_t>(Size));
  return Pages;
}

void unmapPages(void *Pages, size_t Size) {
  if (Size == SmallSize)
    for (std::atomic<void *> &Spare : SpareSmall)
      if (void *None = nullptr; // Release: for mapPages().
          Spare.compare_exchange_strong(None, Pages, std::memory_order_release))
        return;
  munmap(Pages, Size);
  addUse(Limit::Memory, -static_cast<int64_t>(Size));
}

Span<char> mapSharedPages(size_t Size) {
  if (rlimit Cap; getrlimit(RLIMIT_AS, &Cap) == 0)
    Size = std::min<size_t>(Size, Cap.rlim_cur / 64);
  void *Pages = mmap(nullptr, Size, PROT_READ | PROT_WRITE,
                     MAP_SHARED | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  if (Pages == MAP_FAILED)
    return {};
  madvise(Pages, Size, MADV_DONTDUMP); // A core dump would fill them all in.
  return {static_cast<char *>(Pages), Size};
}

void unmapSharedPages(Span<char> Pages) { munmap(Pages.Data, Pages.Size); }

void *allocate(size_t Size, size_t Alignment) {
  if (Size > ChunkSize / 4)
    return mapPages(Size);
  // Acquire and release: a chunk is mapped before others carve from it.
  Chunk *Current = CurrentChunk.load(std::memory_order_acquire);
  for (;;) {
    if (Current)
      if (void *Memory = carve(*Current, Size, Alignment))
        return Memory;
    auto *Fresh = static_cast<Chunk *>(mapPages(ChunkSize));
    if (!Fresh)
      return nullptr;
    if (CurrentChunk.compare_exchange_strong(Current, Fresh,
                                             std::memory_order_acq_rel))
      Current = Fresh;
    else
      unmapPages(Fresh, ChunkSize);
  }
}

const char *copyText(std::string_view Text) {
  char *Copy = Text.empty() ? nullptr : allocate<char>(Text.size() + 1);
  if (!Copy)
    return "";
  std::memcpy(Copy, Text.data(), Text.size());
  return Copy;
}

Scratch::Scratch(size_t Size) {
  Size += sizeof(Header);
  for (auto &Spare : SpareBlocks) {
    // Acquire: the last user's writes are over.
    Block = Spare.exchange(nullptr, std::memory_order_acquire);
    if (Block && Block->Size >= Size)
      return;
    if (Block)
      unmapPages(Block, Block->Size);
  }
  // Rounded up, so that one block soon serves every caller.
  Size = (Size + ChunkSize - 1) & ~(ChunkSize - 1);
  Block = static_cast<Header *>(mapPages(Size));
  if (Block)
    Block->Size = Size;
}

Scratch::~Scratch() {
  if (!Block)
    return;
  for (auto &Spare : SpareBlocks) {
    Header *Empty = nullptr;
    // Release: hands the block to its next user.
    if (Spare.compare_exchange_strong(Empty, Block, std::memory_order_release))
      return;
  }
  unmapPages(Block, Block->Size);
}

} // namespace xrel
