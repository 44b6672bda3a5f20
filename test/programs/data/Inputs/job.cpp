#include "job.h"

bool Plain::isDone() const { return Done; }
void Plain::finish() { Done = true; }

bool Locked::isFinished() {
  const std::lock_guard Guard(Lock);
  return Now == Finished;
}

Locked::Phase Locked::phase() {
  const std::lock_guard Guard(Lock);
  return Now;
}

void Locked::enter(Phase Next) {
  const std::lock_guard Guard(Lock);
  Now = Next;
}

void Ring::push(void *Item) {
  const unsigned At = Tail.load(std::memory_order_relaxed); // Its own.
  Items[At % Size] = Item;
  Tail.store(At + 1, std::memory_order_release); // Publishes the item.
}

void *Ring::pop() {
  const unsigned At = Head.load(std::memory_order_relaxed); // Its own.
  if (At == Tail.load(std::memory_order_acquire))           // Sees the item.
    return nullptr;
  void *Item = Items[At % Size];
  Head.store(At + 1, std::memory_order_release); // Frees the slot.
  return Item;
}

void raiseFlag(std::atomic<bool> &Flag) { Flag = true; }

void nestElsewhere(std::mutex &Outer, std::mutex &Inner) {
  const std::lock_guard First(Outer);
  const std::lock_guard Second(Inner);
}
