// The caches change no finding. A seed gives three threads a script of turns,
// each of which is repeated often enough to take every fast path. The edges and
// reports of a run are compared with those of a run with cache=0.
// RUN: %cxx -O1 %s -o %t
// RUN: %python %S/Inputs/compare.py %t 60

#include "harness.h"
#include "step.h"

#include <xrel/xrel.h>

#include <atomic>
#include <condition_variable>
#include <memory>
#include <mutex>
#include <random>
#include <semaphore.h>
#include <shared_mutex>
#include <thread>
#include <vector>

namespace {

struct Spin {
  XREL_ACQUIRE(0) void lock() {
    while (Taken.exchange(true)) {
    }
  }
  XREL_RELEASE(0) void unlock() { Taken = false; }
  std::atomic<bool> Taken;
};

struct Row {
  std::mutex Lock;
};

std::mutex A, B, C, Monitor;
std::shared_mutex Index;
Spin Busy;
std::condition_variable Filled;
int Items;
sem_t Slots, Only, Posts;

/// Frequent tests of data are sampled with or without the caches, so this wait
/// goes by its notifications.
UNSEEN bool hasItems() { return Items > 0; }

/// Those up to LastNesting hold something around the rest of the turn.
enum Action : uint8_t {
  LockA,
  LockB,
  LockC,
  TryC,
  LockAB,
  Read,
  Write,
  LockSpin,
  LockNew,
  Borrow,
  BorrowOnly,
  LastNesting = BorrowOnly,
  Post,
  TakePost,
  AddSlot,
  Produce,
  Consume,
  Nothing,
};

struct Turn {
  unsigned Thread, Repeats;
  std::vector<Action> Actions;
};

void perform(const Action *Next) {
  switch (*Next++) {
  case LockA: {
    const std::lock_guard Held(A);
    return perform(Next);
  }
  case LockB: {
    const std::lock_guard Held(B);
    return perform(Next);
  }
  case LockC: {
    const std::lock_guard Held(C);
    return perform(Next);
  }
  case TryC: {
    const std::unique_lock Held(C, std::try_to_lock);
    return perform(Next);
  }
  case LockAB: {
    const std::scoped_lock Held(A, B);
    return perform(Next);
  }
  case Read: {
    const std::shared_lock Held(Index);
    return perform(Next);
  }
  case Write: {
    const std::lock_guard Held(Index);
    return perform(Next);
  }
  case LockSpin: {
    const std::lock_guard Held(Busy);
    return perform(Next);
  }
  case LockNew: {
    const auto New = std::make_unique<Row>();
    const std::lock_guard Held(New->Lock);
    return perform(Next);
  }
  case Borrow:
    sem_wait(&Slots);
    perform(Next);
    sem_post(&Slots);
    return;
  case BorrowOnly:
    sem_wait(&Only);
    perform(Next);
    sem_post(&Only);
    return;
  case Post:
    sem_post(&Posts);
    return;
  case AddSlot:
    sem_post(&Slots);
    return;
  case TakePost:
    sem_wait(&Posts);
    return;
  case Produce: {
    const std::lock_guard Held(Monitor);
    ++Items;
    return Filled.notify_one();
  }
  case Consume: {
    std::unique_lock Held(Monitor);
    Filled.wait(Held, [] { return hasItems(); });
    --Items;
    return;
  }
  case Nothing:
    return;
  }
}

/// A bit for each object that the action holds.
unsigned heldBy(Action What) {
  if (What == LockAB)
    return 1U << LockA | 1U << LockB;
  return 1U << (What == TryC ? LockC : What == Write ? Read : What);
}

/// No turn blocks, if they are taken in order.
std::vector<Turn> makeScript(unsigned Seed) {
  std::mt19937 Random(Seed);
  std::vector<Turn> Script(3 + Random() % 8);
  unsigned Supply[2] = {};
  for (Turn &Each : Script) {
    Each.Thread = Random() % 3;
    Each.Repeats = Random() % 2 ? 40 : 1;
    unsigned Held = 0;
    for (unsigned Depth = 1 + Random() % 3; Depth; --Depth)
      if (const auto What = static_cast<Action>(Random() % (LastNesting + 1));
          !(Held & heldBy(What))) {
        Held |= heldBy(What);
        Each.Actions.push_back(What);
      }
    const unsigned Channel = Random() % 3;
    if (Channel == 2) {
      Each.Actions.push_back(Random() % 3 ? Nothing : AddSlot);
    } else if (Supply[Channel]) {
      Each.Repeats = std::min(Each.Repeats, Supply[Channel]);
      Supply[Channel] -= Each.Repeats;
      Each.Actions.push_back(Channel ? Consume : TakePost);
    } else {
      Supply[Channel] += Each.Repeats;
      Each.Actions.push_back(Channel ? Produce : Post);
    }
  }
  return Script;
}

void play(const std::vector<Turn> &Script, unsigned Thread) {
  for (size_t I = 0; I < Script.size(); ++I) {
    if (Script[I].Thread != Thread)
      continue;
    awaitStep(static_cast<int>(I));
    for (unsigned Round = 0; Round < Script[I].Repeats; ++Round)
      perform(Script[I].Actions.data());
    step(static_cast<int>(I));
  }
}

} // namespace

int main(int, char **Argv) {
  const std::vector<Turn> Script = makeScript(std::stoul(Argv[1]));
  sem_init(&Slots, 0, 2);
  sem_init(&Only, 0, 1);
  sem_init(&Posts, 0, 0);
  const std::jthread First([&] { play(Script, 0); });
  const std::jthread Second([&] { play(Script, 1); });
  const std::jthread Third([&] { play(Script, 2); });
  // In mode=strong, the edges from a join depend on when it begins.
  awaitStep(static_cast<int>(Script.size()));
}
