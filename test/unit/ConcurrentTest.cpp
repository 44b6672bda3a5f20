//===- ConcurrentTest.cpp - The lock-free structures, under racing threads -===//

#include "Race.h"

#include "crossrelease/Crosslock.h"
#include "crossrelease/History.h"
#include "graph/TheGraph.h"
#include "graph/ThreadTable.h"
#include "support/InternTable.h"
#include "support/Span.h"

#include <gtest/gtest.h>

#include <set>

using namespace xrel;

namespace {

constexpr unsigned Threads = 4;

TEST(InternTable, GivesEveryThreadTheSameRecord) {
  constexpr uint64_t Keys = 3000;
  auto &Table = *allocate<InternTable<uint64_t, Limit::Uses, 64>>();
  std::vector<std::vector<uint32_t>> Ids(Threads);
  std::atomic<uint64_t> Added{0};
  race(Threads, [&](unsigned Number) {
    for (uint64_t Key = 0; Key < Keys; ++Key) {
      const Interned Got =
          Table.intern(Key, [&](uint64_t &New) { New = ~Key; });
      EXPECT_EQ(Table[Got.Id], ~Key);
      Ids[Number].push_back(Got.Id);
      Added.fetch_add(Got.Added, std::memory_order_relaxed); // Only a count.
    }
  });
  EXPECT_EQ(Added, Keys);
  for (const auto &Each : Ids)
    EXPECT_EQ(Each, Ids[0]);
  uint64_t Listed = 0;
  Table.forEach([&](uint32_t) { ++Listed; });
  EXPECT_EQ(Listed, Keys);
}

TEST(Memory, NeverHandsOutAByteTwice) {
  race(Threads, [](unsigned Number) {
    for (size_t Size = 1; Size < 1500; ++Size) {
      char *Block = allocate<char>(Size);
      ASSERT_EQ(std::string(Block, Size), std::string(Size, '\0'));
      std::memset(Block, 1 + Number, Size);
      const Scratch Work(Size);
      *Work.as<unsigned>() = Number;
      std::this_thread::yield();
      ASSERT_EQ(*Work.as<unsigned>(), Number);
    }
  });
}

TEST(SeqCell, NeverShowsATornValue) {
  struct Value {
    uint64_t Words[8];
  };
  auto &Cell = *allocate<SeqCell<Value>>();
  Value Seen;
  EXPECT_FALSE(Cell.read(Seen));
  race(Threads, [&](unsigned Number) {
    for (uint64_t I = 0; I < 20'000; ++I) {
      Value Mine;
      std::fill_n(Mine.Words, 8, I * Threads + Number);
      Cell.write(Mine);
      ASSERT_TRUE(!Cell.read(Mine) ||
                  std::count(Mine.Words, Mine.Words + 8, Mine.Words[0]) == 8);
    }
  });
  EXPECT_TRUE(Cell.read(Seen));
}

TEST(WitnessSet, KeepsAQuietThreadAmongBusyOnes) {
  auto &Set = *allocate<WitnessSet>();
  race(Threads, [&](unsigned Number) {
    Witness W{};
    for (uint64_t Time = 1; Time <= (Number ? 3000 : 1); ++Time) {
      W.At = {Number + 1, Time};
      Set.add(W, 32, Time);
    }
  });
  std::multiset<ThreadId> Kept;
  Set.forEach([&](const Witness &W) { Kept.insert(W.At.thread()); });
  EXPECT_LE(Kept.size(), 32U);
  for (ThreadId Thread = 1; Thread <= Threads; ++Thread)
    EXPECT_GE(Kept.count(Thread), 1U);
}

TEST(WitnessSet, KeepsWhatACrowdDoesNotRepeat) {
  auto &Set = *allocate<WitnessSet>();
  ThreadId Ungated = 0, Unordered = 0;
  Witness W{};
  for (unsigned I = 1; I <= 1000; ++I) {
    W.At = {newThreadId(), I};
    W.Others = {};
    if (I == 100)
      Ungated = W.At.thread();
    else
      W.Others.add({1, 1, Access::Exclusive, Kind::Mutex});
    ASSERT_FALSE(Set.add(W, 32, 0).Lost);
    if (I == 200)
      Unordered = W.At.thread();
    else
      W.Known.learn(W.At);
  }
  std::set<ThreadId> Kept;
  Set.forEach([&](const Witness &Each) { Kept.insert(Each.At.thread()); });
  EXPECT_EQ(Kept.count(Ungated), 1U);
  EXPECT_EQ(Kept.count(Unordered), 1U);
}

TEST(WitnessSet, SaysWhenItLosesAWitnessThatIsLikeNoOther) {
  auto &Set = *allocate<WitnessSet>();
  bool Lost = false;
  for (ThreadId Thread = 1; Thread <= 64; ++Thread) {
    Witness W{};
    W.At = {Thread, 1};
    W.Others.add({Thread, Thread, Access::Exclusive, Kind::Mutex});
    Lost |= Set.add(W, 32, 0).Lost;
  }
  EXPECT_TRUE(Lost);
}

TEST(LinkTable, ReturnsOnlyLinksThatWereAdded) {
  auto &Table = *allocate<LinkTable>();
  const WitnessSlot *Slot = allocate<WitnessSlot>();
  std::atomic<unsigned> Hits{0};
  constexpr uint64_t Rounds = 20'000;
  race(Threads, [&](unsigned Number) {
    for (uint64_t I = 0; I < Rounds; ++I) {
      // All threads reuse the same addresses, so they overwrite each other.
      const uint64_t Serial = I * Threads + Number + 1;
      const ObjectId From = makeObjectId(toPointer(I % 500 * 64), Serial);
      const ObjectId To = makeObjectId(toPointer(8), Serial);
      Table.add({From, To, Slot, Serial}, true);
      Link Found[LinkTable::MaxFound];
      const unsigned Count = Table.find(From, To, Found);
      for (const Link &Each : Span<Link>{Found, Count})
        ASSERT_TRUE(Each.From == From && Each.To == To && Each.Time == Serial);
      Hits.fetch_add(Count > 0, std::memory_order_relaxed); // Only a count.
    }
  });
  EXPECT_GT(Hits, Rounds);
}

TEST(LinkTable, KeepsAnOnlyLinkBesideSourcesWithMany) {
  auto &Table = *allocate<LinkTable>();
  const WitnessSlot *Slot = allocate<WitnessSlot>();
  const auto Object = [](uintptr_t Number) {
    return makeObjectId(toPointer(Number * 40), Number);
  };
  constexpr uintptr_t Chain = 1000, Hubs = 100;
  for (uintptr_t I = 1; I < Chain; ++I)
    Table.add({Object(I), Object(I + 1), Slot, 1}, true);
  for (uintptr_t Hub = 1; Hub <= Hubs; ++Hub)
    for (uintptr_t I = 1; I < 50; ++I)
      Table.add({Object(Hub * 7919), Object(I), Slot, 1}, true);
  for (uintptr_t I = 1; I < Chain; ++I) {
    Link Found[LinkTable::MaxFound];
    ASSERT_EQ(Table.find(Object(I), 0, Found), 1U) << I;
    EXPECT_EQ(Found[0].To, Object(I + 1));
  }
}

TEST(ObjectTable, GivesRacingThreadsOneRecordPerAddress) {
  static char Memory[4096];
  std::vector<std::vector<ObjectRecord *>> Found(Threads);
  race(Threads, [&](unsigned Number) {
    for (const char &Byte : Memory)
      Found[Number].push_back(findOrAddObject(&Byte));
  });
  for (const auto &Each : Found)
    EXPECT_TRUE(Each == Found[0]);
  forgetObjects(Memory + 100, 1000);
  for (size_t I = 0; I < sizeof(Memory); ++I)
    ASSERT_EQ(findObject(Memory + I),
              I >= 100 && I < 1100 ? nullptr : Found[0][I]);
}

TEST(ObjectTable, ReusedRecordsStartEmpty) {
  alignas(64) static char Line[Threads];
  race(Threads, [](unsigned Number) {
    for (unsigned I = 0; I < 10'000; ++I) {
      ObjectRecord *Record = findOrAddObject(Line + Number);
      ASSERT_EQ(Record->LabelWord.exchange(Number + 1), 0U);
      ASSERT_EQ(findObject(Line + Number), Record);
      forgetObjects(Line + Number, 1);
    }
  });
}

TEST(Crosslock, IsNotReusedWhileItHasAWaiter) {
  race(Threads, [](unsigned Number) {
    ObjectRecord Record{};
    for (unsigned I = 0; I < 10'000; ++I) {
      Crosslock *Mine = Crosslock::of(Record, Kind::Barrier, Number + 1);
      ASSERT_TRUE(Mine->addWaiter());
      Crosslock::endLife(Record);
      ASSERT_FALSE(Mine->addWaiter());
      ASSERT_NE(Crosslock::of(Record, Kind::Latch, 0), Mine);
      ASSERT_EQ(Mine->Count, Number + 1);
      Mine->removeWaiter();
      Crosslock::endLife(Record);
    }
  });
}

TEST(Crosslock, StartsEachLifeWithNoSignal) {
  ObjectRecord Record{};
  Signal Now{};
  Now.At = {1, 1};
  Crosslock::of(Record, Kind::Condition, 0)->leave(Now);
  EXPECT_NE(Record.state()->signalSum(), 0U);
  Crosslock::endLife(Record);
  EXPECT_EQ(Crosslock::of(Record, Kind::Condition, 0)->signalSum(), 0U);
}

TEST(Crosslock, KeepsTheLatestSignalOfEachThread) {
  constexpr unsigned Each = 10; // Each racer signals for so many threads.
  ObjectRecord Record{};
  Crosslock &Condition = *Crosslock::of(Record, Kind::Condition, 0);
  race(Threads, [&](unsigned Number) {
    for (uint64_t I = 0; I < 100 * Each; ++I) {
      Signal Now{};
      Now.At = {static_cast<ThreadId>(Number * Each + I % Each + 1),
                I / Each + 1};
      Now.TaskStart = Now.At.bits();
      Condition.leave(Now);
      Condition.forEachSignal([&](const SignalSlot &Left) {
        ASSERT_TRUE(!Left.read(Now) || Now.TaskStart == Now.At.bits());
      });
    }
  });
  std::set<ThreadId> Signallers;
  Condition.forEachSignal([&](const SignalSlot &Left) {
    EXPECT_EQ(Left.at().time(), 100U);
    Signallers.insert(Left.at().thread());
  });
  EXPECT_EQ(Signallers.size(), Threads * Each);
}

/// Adds an entry whose chain is a hash of its time.
void addEntry(History &Past, Timeline &Time, UseId Use) {
  const ObjectId Object =
      makeObjectId(toPointer(Time.time() * 64), Time.time());
  Past.add({mix(Time.time(), 0), 1, 0, Object, Use, {}}, Time,
           [](HoldList &Held) { Held = {}; });
  Time.tick();
}

TEST(History, CanBeReadWhileItsOwnerWrites) {
  History &Past = *allocate<History>();
  Past.clear();
  Timeline Time{};
  Time.start(1);
  const UseId First = TheGraph.Uses.intern(1, [](Use &) {}).Id;
  const UseId InLoop = TheGraph.Uses.intern(2, [](Use &) {}).Id;
  addEntry(Past, Time, First);
  race(2, [&](unsigned Number) {
    for (uint64_t I = 2; I < (Number ? 1000 : 30'000); ++I) {
      if (Number == 0) {
        addEntry(Past, Time, InLoop);
        continue;
      }
      Past.forEachSince(1, 0, [](const HistoryEntry &Entry) {
        ASSERT_EQ(Entry.Chain, mix(Entry.Last.Time, 0));
      });
    }
  });
  // A loop over many objects has not flushed what came before it.
  bool KeptFirst = false;
  Past.forEachSince(1, 0, [&](const HistoryEntry &Entry) {
    KeptFirst |= Entry.Use == First;
  });
  EXPECT_TRUE(KeptFirst);
}

} // namespace
