// Barriers and semaphores serve many rounds, and a signal holds up only the
// waits of its own. Each correct use stands beside the bug that it resembles.
//
// RUN: %cxx %s -o %t && %check %t

#include "../Inputs/posix.h"
#include "../Inputs/scenario.h"

#include <mutex>
#include <semaphore.h>

static PosixMutex<> Lock;

struct Semaphore {
  explicit Semaphore(unsigned Count) { sem_init(&Raw, 0, Count); }
  sem_t Raw;
};

static void barriers() {
  Group = "barrier";
  static pthread_barrier_t Pair;
  pthread_barrier_init(&Pair, nullptr, 2);
  static const auto Meet = [] { pthread_barrier_wait(&Pair); };
  static const auto MeetUnderLock = [] { holding(Lock, Meet); };
  expect(Silent, "one-partner-after-another", [] {
    for (int Round = 0; Round < 3; ++Round)
      together({MeetUnderLock, Meet});
  });
  expect(Silent, "locks-in-a-later-phase", [] {
    together(
        {[] { MeetUnderLock(), Meet(); }, [] { Meet(), touch(Lock), Meet(); }});
  });
  expect(Silent, "only-the-waiter-locks", [] {
    together(
        {[] { touch(Lock), Meet(), MeetUnderLock(); }, [] { Meet(), Meet(); }});
  });
  expect(Error, "locks-in-the-same-phase", [] {
    together({[] { Meet(), awaitStep(1), MeetUnderLock(); },
              [] { Meet(), touch(Lock), step(0), Meet(); }});
  });
}

static void posts() {
  Group = "post";
  static Semaphore Progress(0);
  static const auto Await = [] { sem_wait(&Progress.Raw); };
  static const auto AwaitFirst = [] { holding(Lock, Await), step(0); };
  static const auto Report = [] {
    sem_post(&Progress.Raw);
    awaitStep(1);
    touch(Lock);
    sem_post(&Progress.Raw);
  };
  expect(Silent, "second-needs-the-lock",
         [] { together({[] { AwaitFirst(), Await(); }, Report}); });
  // Had the other waiter been first, it would have taken the first post.
  expect(Reported, "second-has-a-rival-waiter",
         [] { together({AwaitFirst, [] { awaitStep(1), Await(); }, Report}); });
  expect(Error, "second-is-awaited-under-the-lock", [] {
    together({[] { AwaitFirst(), awaitStep(2), holding(Lock, Await); },
              [] { Report(), step(1); }});
  });
}

static Semaphore Entry(1), Room(1);
static int Readers, Cleaners;

template <int &Count> static void countThenTest() {
  sem_wait(&Entry.Raw);
  Count++;
  sched_yield();
  if (Count == 1)
    require(sem_wait(&Room.Raw) == 0);
  sem_post(&Entry.Raw);
}

template <int &Count> static void testThenCount() {
  sem_wait(&Entry.Raw);
  if (Count == 0)
    sem_wait(&Room.Raw);
  Count += 1;
  sem_post(&Entry.Raw);
}

template <int &Count> static void leave() {
  sem_wait(&Entry.Raw);
  Count--;
  if (Count == 0)
    require(sem_post(&Room.Raw) == 0);
  sem_post(&Entry.Raw);
}

/// One thread is the first into the room, and another the last out.
template <void (*Enter)()> static void overlap() {
  const int Now = StepCounter;
  together({[&] {
              Enter(), step(Now), awaitStep(Now + 2), leave<Readers>(),
                  step(Now + 2);
            },
            [&] {
              awaitStep(Now + 1), Enter(), step(Now + 1), awaitStep(Now + 3),
                  leave<Readers>();
            }});
}

struct Party {
  void enter() {
    const std::lock_guard Guard(Counting);
    if (++Inside == 1)
      sem_wait(&Room.Raw);
  }
  void leave() {
    const std::lock_guard Guard(Counting);
    if (--Inside == 0)
      sem_post(&Room.Raw);
  }

  PosixMutex<> Counting;
  int Inside = 0;
};

/// One thread takes Lock inside the room, and another holds it to get in.
template <bool SameParty> static void enterUnderLock() {
  Party First, Other;
  Party &Second = SameParty ? First : Other;
  inTurn({[&] { First.enter(), touch(Lock), First.leave(); },
          [&] { holding(Lock, [&] { Second.enter(); }), Second.leave(); }});
}

static void groups() {
  Group = "group";
  static const auto Read = [] { countThenTest<Readers>(), leave<Readers>(); };
  expect(Silent, "count-then-test", overlap<countThenTest<Readers>>);
  expect(Silent, "test-then-count", overlap<testThenCount<Readers>>);
  expect(Silent, "one-after-another", [] { inTurn({Read, Read}); });
  // The first cleaner waits for the room with the lock that readers leave by.
  expect(Reported, "two-groups-under-one-lock", [] {
    inTurn({Read, [] { countThenTest<Cleaners>(), leave<Cleaners>(); }});
  });
  expect(Silent, "one-party-under-a-lock", enterUnderLock<true>);
  expect(Warning, "two-parties-under-a-lock", enterUnderLock<false>,
         {.Mentions = {"count themselves in"}});
  expect(Error, "writer-waits-under-the-lock", [] {
    inTurn({Read, [] {
              sem_wait(&Entry.Raw), sem_wait(&Room.Raw);
              sem_post(&Entry.Raw), sem_post(&Room.Raw);
            }});
  });
}

static void scenarios() {
  barriers();
  posts();
  groups();
}
