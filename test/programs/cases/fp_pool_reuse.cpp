// Sessions are always locked before their cursors, but a slot pool builds the
// second pair at the first pair's addresses, swapped, with no free() or mutex-
// destroy call in between.
//
// RUN: %cxx -O1 %s -o %t
// RUN: %check %t ok=no-error

#include "../Inputs/case.h"

#include <cstddef>
#include <memory>
#include <mutex>
#include <new>
#include <thread>
#include <vector>

struct Session {
  std::mutex Mutex;
  int Queries = 0;
};
struct Cursor {
  std::mutex Mutex;
  int Row = 0;
};

class SlotPool {
public:
  SlotPool() {
    for (auto &Slot : Slots)
      Free.push_back(&Slot);
  }
  template <class T> T *make() {
    static_assert(sizeof(T) <= sizeof(Slot));
    void *Slot = Free.back();
    Free.pop_back();
    return new (Slot) T();
  }
  template <class T> void recycle(T *Object) {
    Object->~T();
    Free.push_back(Object);
  }

private:
  struct alignas(std::max_align_t) Slot {
    std::byte Bytes[64];
  };
  Slot Slots[2];
  std::vector<void *> Free;
};

static void advance(Session *TheSession, Cursor *TheCursor) {
  std::lock_guard S(TheSession->Mutex);
  std::lock_guard C(TheCursor->Mutex);
  ++TheSession->Queries;
  ++TheCursor->Row;
}

int main() {
  auto Pool = std::make_unique<SlotPool>();
  for (int Round = 0; Round < 2; ++Round) {
    Session *TheSession = Pool->make<Session>();
    Cursor *TheCursor = Pool->make<Cursor>();
    std::thread A(advance, TheSession, TheCursor),
        B(advance, TheSession, TheCursor);
    A.join();
    B.join();
    Pool->recycle(TheSession);
    Pool->recycle(TheCursor);
  }
}
