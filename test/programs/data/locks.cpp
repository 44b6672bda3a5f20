// Reader-writer and recursive locks made of a mutex, conditions and counts, and
// tokens that are passed through a pipe.
//
// RUN: %cxx %s -o %t && %check %t

#include "Inputs/twins.h"

#include <condition_variable>
#include <semaphore.h>
#include <sys/eventfd.h>

/// Well past the point from which writes and tests are sampled.
constexpr int Often = 3000;

struct Monitor {
  std::mutex Lock;
  std::condition_variable ForWriter, ForReader;

  void change(Work Body) {
    holding(Lock, Body);
    ForWriter.notify_all();
    ForReader.notify_all();
  }
};

/// A writer shuts new readers out, and then waits for the old ones.
struct TwoGates : Monitor {
  bool Writing = false;
  int Readers = 0;

  void lock() {
    std::unique_lock Guard(Lock);
    while (Writing)
      ForReader.wait(Guard);
    Writing = true;
    while (Readers)
      ForWriter.wait(Guard);
  }
  bool try_lock() {
    const std::lock_guard Guard(Lock);
    if (Writing || Readers)
      return false;
    Writing = true;
    return true;
  }
  void unlock() {
    change([&] { Writing = false; });
  }
  void lock_shared() {
    std::unique_lock Guard(Lock);
    while (Writing)
      ForReader.wait(Guard);
    ++Readers;
  }
  void unlock_shared() {
    change([&] { --Readers; });
  }
};

/// Writers wait for both at once, and count themselves while they do.
struct Textbook : Monitor {
  int Waiting = 0, Writers = 0, Readers = 0;

  void lock() {
    std::unique_lock Guard(Lock);
    ++Waiting;
    ForWriter.wait(Guard, [&] { return !Readers && !Writers; });
    --Waiting;
    ++Writers;
  }
  void unlock() {
    change([&] { --Writers; });
  }
  void lock_shared() {
    std::unique_lock Guard(Lock);
    while (Waiting > 0 || Writers > 0)
      ForReader.wait(Guard);
    ++Readers;
  }
  void unlock_shared() {
    change([&] { --Readers; });
  }
};

/// A writer makes the count of readers negative.
struct OneCount : Monitor {
  int Count = 0;

  void lock() {
    std::unique_lock Guard(Lock);
    while (Count)
      ForWriter.wait(Guard);
    Count = -1;
  }
  void unlock() {
    change([&] { Count = 0; });
  }
  void lock_shared() {
    std::unique_lock Guard(Lock);
    while (Count < 0)
      ForReader.wait(Guard);
    ++Count;
  }
  void unlock_shared() {
    change([&] { --Count; });
  }
};

/// Two gates in one word.
struct Bits : Monitor {
  static constexpr unsigned Entered = 1U << 31, Readers = ~Entered;
  unsigned State = 0;

  void lock() {
    std::unique_lock Guard(Lock);
    while (State & Entered)
      ForReader.wait(Guard);
    State |= Entered;
    while (State & Readers)
      ForWriter.wait(Guard);
  }
  void unlock() {
    change([&] { State = 0; });
  }
  void lock_shared() {
    std::unique_lock Guard(Lock);
    while (State & Entered)
      ForReader.wait(Guard);
    ++State;
  }
  void unlock_shared() {
    change([&] { --State; });
  }
};

template <class Lock> struct Reading {
  Lock &Of;
  void lock() { Of.lock_shared(); }
  void unlock() { Of.unlock_shared(); }
};

enum Start { Fresh, ReadOften, WrittenOften };

/// Runs \p First and then \p Second, which get the lock's two sides.
template <class Lock, Start From, class One, class Other>
static void withSides(One First, Other Second) {
  Lock Write;
  Reading<Lock> Read{Write};
  const auto WarmUp = [&] {
    for (int I = 0; From != Fresh && I < Often; ++I)
      From == ReadOften ? touch(Read) : touch(Write);
  };
  inTurn({[&] { WarmUp(), First(Read, Write), WarmUp(); },
          [&] { WarmUp(), Second(Read, Write); }});
}

template <class Lock, Start From> static void readerThenWriter() {
  withSides<Lock, From>(
      [](auto &Read, auto &) {
        IsBug ? nest(Read, A) : (touch(A), touch(Read));
      },
      [](auto &, auto &Write) { nest(A, Write); });
}

template <class Lock, Start From> static void writerThenReader() {
  withSides<Lock, From>(
      [](auto &, auto &Write) {
        IsBug ? nest(Write, A) : (touch(A), touch(Write));
      },
      [](auto &Read, auto &) { nest(A, Read); });
}

template <class Lock, Start From> static void readersMeet() {
  withSides<Lock, From>(
      [](auto &Read, auto &) { nest(A, Read); },
      [](auto &Read, auto &Write) { IsBug ? nest(Write, A) : nest(Read, A); });
}

/// It keeps a writer from a reader, but not readers from each other.
template <class Lock, Start From> static void asGate() {
  withSides<Lock, From>(
      [](auto &Read, auto &) { holding(Read, [] { nest(A, B); }); },
      [](auto &Read, auto &Write) {
        const auto Invert = [] { nest(B, A); };
        IsBug ? holding(Read, Invert) : holding(Write, Invert);
      });
}

/// Like any lock, it does not order what is outside it.
template <class Lock, Start From> static void ordersNothing() {
  withSides<Lock, From>([](auto &Read, auto &) { nest(A, B), touch(Read); },
                        [](auto &, auto &Write) {
                          touch(Write);
                          IsBug ? nest(B, A) : nest(A, B);
                        });
}

/// Writes from one place to many variables are sampled, so this has several.
template <int Places = 12> static void crowd() {
  static std::atomic<int> Others[500];
  for (std::atomic<int> &Each : Others)
    if (Each++ < 0)
      touch(B);
  if constexpr (Places > 1)
    crowd<Places - 1>();
}

/// A lock is known for one even after thousands of other variables have pushed
/// it out of the table, and so is a new one where another was.
template <class Lock> static void amongMany() {
  for (int Life = 0; Life < 2; ++Life)
    withSides<Lock, WrittenOften>(
        [&](auto &Read, auto &Write) {
          touch(Read), touch(A), touch(Write), crowd();
          if (IsBug && Life)
            nest(Write, A);
        },
        [&](auto &Read, auto &Write) {
          crowd(), nest(A, Read), nest(A, Write);
        });
}

/// It is pushed out while it is held.
static void forgottenWhileHeld() {
  OneCount Own;
  inTurn({[&] {
            touch(Own), touch(Own);
            IsBug ? nest(Own, A) : touch(A);
            holding(Own, [] { crowd(); });
          },
          [&] { nest(A, Own); }});
}

/// A second read waits behind a writer that waits for the first.
static void readsTwice() {
  TwoGates Write;
  Reading<TwoGates> Read{Write};
  inTurn({[&] { touch(Read), touch(Write), touch(Write); },
          [&] { IsBug ? nest(Read, Read) : touch(Read); }});
}

/// A reader that is known to be in has left once the writer is in.
static void followsKnownReader() {
  TwoGates Write;
  sem_t IsIn;
  sem_init(&IsIn, 0, 0);
  touch(Write);
  inTurn({[&] {
            Write.lock_shared();
            sem_post(&IsIn);
            tellAfter([] { nest(A, B); }, [&] { Write.unlock_shared(); });
          },
          [&] {
            sem_wait(&IsIn);
            touch(Write);
            nest(B, A);
          }});
}

static void triesUnderLock() {
  TwoGates Own;
  const auto Try = [&] {
    require(Own.try_lock());
    Own.unlock();
  };
  inTurn({[&] { Try(), nest(Own, A); },
          [&] { holding(A, [&] { IsBug ? touch(Own) : Try(); }); }});
}

/// Users wait for the flag, but whoever sets it does not wait for them.
static void usersAreNoReaders() {
  TwoGates Own;
  Reading<TwoGates> Use{Own};
  const auto SetFlag = [&] {
    {
      std::unique_lock Guard(Own.Lock);
      while (Own.Writing)
        Own.ForReader.wait(Guard);
      Own.Writing = true;
    }
    Own.unlock();
  };
  inTurn({[&] { nest(Use, A); },
          [&] { holding(A, [&] { IsBug ? touch(Own) : SetFlag(); }); }});
}

struct ByDepth : Monitor {
  pthread_t Owner{};
  int Depth = 0;

  void lock() {
    std::unique_lock Guard(Lock);
    while (Depth && Owner != pthread_self())
      ForWriter.wait(Guard);
    Owner = pthread_self();
    ++Depth;
  }
  void unlock() {
    change([&] { --Depth; });
  }
};

struct ByOwner : Monitor {
  pthread_t Owner{};
  int Depth = 0;

  void lock() {
    std::unique_lock Guard(Lock);
    if (Owner != pthread_self())
      while (Owner)
        ForWriter.wait(Guard);
    ++Depth;
    Owner = pthread_self();
  }
  void unlock() {
    const std::lock_guard Guard(Lock);
    if (--Depth)
      return;
    Owner = {};
    ForWriter.notify_one();
  }
};

/// It is held until its outermost unlock, and a second lock does not wait.
template <class Lock> static void recursive() {
  Lock Own;
  const auto Reenter = [&] { holding(Own, [&] { nest(B, Own), touch(A); }); };
  inTurn({[&] { Reenter(), Reenter(); },
          [&] { IsBug ? nest(A, Own) : nest(Own, A); }, Reenter});
}

/// Many locks share one mutex and one wait.
static void rowsOfOneTable() {
  static Monitor Table;
  struct Row {
    bool IsFree = true;
    void lock() {
      std::unique_lock Guard(Table.Lock);
      while (!IsFree)
        Table.ForWriter.wait(Guard);
      IsFree = false;
    }
    void unlock() {
      Table.change([&] { IsFree = true; });
    }
  } First, Second;
  inTurn({[&] { nest(First, Second); },
          [&] { IsBug ? nest(Second, First) : nest(First, Second); }});
}

/// It is a lock until another thread lets go of it for its holder.
static void handedOver() {
  OneCount Own;
  together({[&] {
              nest(A, Own);
              step(0);
              awaitStep(2);
              if (!IsBug)
                Own.unlock();
              step(2);
            },
            [&] {
              awaitStep(1);
              Own.lock();
              step(1);
              awaitStep(3);
              touch(A);
              if (IsBug)
                Own.unlock();
            }});
}

/// The first to come loads it, and the others wait for that.
static void loadsOnce() {
  Monitor Cache;
  bool Loading = false, Loaded = false;
  const auto Load = [&] {
    std::unique_lock Guard(Cache.Lock);
    while (Loading)
      Cache.ForReader.wait(Guard);
    if (Loaded)
      return;
    Loading = true;
    Guard.unlock();
    touch(A);
    Cache.change([&] { Loaded = true, Loading = false; });
  };
  const auto Use = [&] {
    if (!IsBug)
      Load();
    holding(A, Load);
  };
  inTurn({[&] { Load(), holding(A, Load); }, Use});
}

/// A bounded queue of one item, which its users put back.
struct Spare : Monitor {
  int Size = 1;

  void lock() {
    std::unique_lock Guard(Lock);
    while (!Size)
      ForReader.wait(Guard);
    --Size;
    ForWriter.notify_one();
  }
  void unlock() {
    std::unique_lock Guard(Lock);
    while (Size == 4)
      ForWriter.wait(Guard);
    ++Size;
    ForReader.notify_one();
  }
};

static void putsItemBack() {
  Spare Own;
  const auto Borrow = [&] {
    for (int I = 0; I < 3; ++I)
      IsBug ? nest(Own, A) : nest(A, Own);
  };
  inTurn({Borrow, [&] { Borrow(), nest(A, Own); }});
}

struct Tokens {
  int Ends[2];
  size_t Size = 1;

  void lock() {
    uint64_t Got;
    require(read(Ends[0], &Got, Size) > 0);
  }
  void unlock() {
    const uint64_t One = 1;
    require(write(Ends[1], &One, Size) > 0);
  }
};
struct InPipe : Tokens {
  InPipe() { require(pipe(Ends) == 0); }
};
struct InEventfd : Tokens {
  InEventfd() {
    Ends[0] = Ends[1] = eventfd(0, EFD_SEMAPHORE);
    Size = sizeof(uint64_t);
  }
};

template <class Lock, int Rounds> static void token() {
  Lock Own;
  Own.unlock();
  inTurn({[&] {
            for (int I = 0; I < Rounds; ++I)
              IsBug ? nest(Own, A) : (touch(A), touch(Own));
          },
          [&] { nest(A, Own); }});
}

static void tokenAsGate() {
  InPipe Own;
  Own.unlock();
  inTurn({[&] { holding(Own, [] { nest(A, B); }); },
          [&] {
            IsBug ? (touch(Own), nest(B, A)) : holding(Own, [] { nest(B, A); });
          }});
}

/// A mode that is set after a wait is no count of readers.
static void setsMode() {
  struct : Monitor {
    int Changing = 0, Mode = 0;

    void set(int New) {
      std::unique_lock Guard(Lock);
      while (Changing)
        ForReader.wait(Guard);
      Mode = New;
    }
    void drain() {
      std::unique_lock Guard(Lock);
      while (Changing)
        ForReader.wait(Guard);
      Changing = 1;
      while (Mode)
        ForWriter.wait(Guard);
      Changing = 0;
    }
  } Pad;
  together({[&] {
    for (int I = 0; I < 3; ++I) {
      Pad.drain();
      holding(A, [&] { Pad.set(1); });
      holding(A, [&] { Pad.set(0); });
    }
  }});
}

/// One thread raises the count, and then takes its turns like the others.
template <class Semaphore, class Function>
static void raisedLate(Semaphore &Own, Function Raise) {
  inTurn({[&] {
            if (IsBug)
              touch(A);
            Raise();
            for (int I = 0; I < 3; ++I)
              touch(A), touch(Own);
          },
          [&] { nest(A, Own); }});
}

template <int Count> static void tokensComeLate() {
  InPipe Own;
  raisedLate(Own, [&] {
    for (int I = 0; I < Count; ++I)
      Own.unlock();
  });
}

template <bool Stores> struct Permits : Monitor {
  int Count = 0;

  void lock() {
    std::unique_lock Guard(Lock);
    while (Count <= 0)
      ForWriter.wait(Guard);
    --Count;
  }
  void set(int New) { Count = New; }
  void unlock() {
    change([&] { Stores ? set(Count + 1) : void(++Count); });
  }
};

template <int Count, bool Stores> static void countIsStored() {
  Permits<Stores> Own;
  raisedLate(Own, [&] { Own.change([&] { Own.Count = Count; }); });
}

/// The thread that raised it takes all the tokens, once another has had one.
template <int Count> static void raiserTakesAll() {
  Permits<false> Own;
  together({[&] {
              if (IsBug)
                touch(A);
              Own.change([&] { Own.Count = Count; });
              step(0);
              awaitStep(2);
              touch(A);
              for (int I = 0; I < Count; ++I)
                Own.lock();
              for (int I = 0; I < Count; ++I)
                Own.unlock();
              step(2);
            },
            [&] { awaitStep(1), touch(Own), step(1); },
            [&] { awaitStep(3), nest(A, Own); }});
}

/// The pipe has a byte in it while work is pending. In the twin it is a lock.
static void wakesItself() {
  InPipe Own;
  Own.unlock();
  if (IsBug)
    return invert(Own, B);
  inTurn({[&] {
    for (int I = 0; I < 2; ++I) {
      holding(B, [&] { holding(A, [&] { Own.lock(); }); });
      touch(B);
      holding(A, [&] { Own.unlock(); });
    }
  }});
}

#define EXPECT_TWINS(Safe, ...) expectTwins<__VA_ARGS__>(Safe, #__VA_ARGS__)
#define EXPECT_RWLOCK(Readers, ...)                                            \
  EXPECT_TWINS(Silent, readerThenWriter<__VA_ARGS__>);                         \
  EXPECT_TWINS(Silent, writerThenReader<__VA_ARGS__>);                         \
  EXPECT_TWINS(Readers, readersMeet<__VA_ARGS__>);                             \
  EXPECT_TWINS(Silent, asGate<__VA_ARGS__>);                                   \
  EXPECT_TWINS(Silent, ordersNothing<__VA_ARGS__>)

static void scenarios() {
  // Readers can block each other once writers are known to queue.
  EXPECT_RWLOCK(Silent, TwoGates, Fresh);
  EXPECT_RWLOCK(Silent, TwoGates, ReadOften);
  EXPECT_RWLOCK(NoError, TwoGates, WrittenOften);
  EXPECT_RWLOCK(Silent, Textbook, Fresh);
  EXPECT_RWLOCK(Silent, Textbook, ReadOften);
  EXPECT_RWLOCK(Silent, Textbook, WrittenOften);
  EXPECT_RWLOCK(Silent, OneCount, Fresh);
  EXPECT_RWLOCK(Silent, OneCount, ReadOften);
  EXPECT_RWLOCK(Silent, OneCount, WrittenOften);
  EXPECT_RWLOCK(Silent, Bits, Fresh);
  EXPECT_RWLOCK(Silent, Bits, ReadOften);
  EXPECT_RWLOCK(NoError, Bits, WrittenOften);
  EXPECT_TWINS(Silent, amongMany<TwoGates>);
  EXPECT_TWINS(Silent, amongMany<Textbook>);
  EXPECT_TWINS(Silent, forgottenWhileHeld);
  EXPECT_TWINS(Silent, readsTwice);
  EXPECT_TWINS(NoError, followsKnownReader);
  EXPECT_TWINS(Silent, triesUnderLock);
  EXPECT_TWINS(Silent, usersAreNoReaders);
  EXPECT_TWINS(Silent, rowsOfOneTable);
  EXPECT_TWINS(Silent, handedOver);
  EXPECT_TWINS(Silent, loadsOnce);
  EXPECT_TWINS(Silent, wakesItself);
  EXPECT_TWINS(Silent, putsItemBack);
  EXPECT_TWINS(Silent, recursive<ByDepth>);
  EXPECT_TWINS(Silent, recursive<ByOwner>);

  EXPECT_TWINS(Silent, token<InPipe, 1>);
  EXPECT_TWINS(Silent, token<InPipe, Often>);
  EXPECT_TWINS(Silent, token<InEventfd, 2>);
  EXPECT_TWINS(Silent, tokenAsGate);
  EXPECT_TWINS(Silent, tokensComeLate<2>);
  EXPECT_TWINS(Silent, countIsStored<2, false>);
  EXPECT_TWINS(Silent, countIsStored<2, true>);
  EXPECT_TWINS(Silent, raiserTakesAll<2>);
  Group = "safe";
  expect(Silent, "sets-mode", setsMode);
  expect(Silent, "one-token-comes-late", tokensComeLate<1>);
  expect(Silent, "one-is-stored", countIsStored<1, false>);
  expect(Silent, "one-is-always-stored", countIsStored<1, true>);
}
