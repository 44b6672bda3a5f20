//===- Teams.cpp - OpenMP's parallel regions and barriers -----------------===//
//
// A region's function is replaced by a stub for as long as the region runs, and
// that stub's number tells each member which team it is in. The start of the
// region orders the members after its master, and its end is a latch that they
// count down for the master. A team is made of idle or new threads, so nothing
// that a member did before can hold it up.
//
// Threads run tasks while they wait. So once the program has made a task, waits
// are announced only when they are over.
//
//===----------------------------------------------------------------------===//

#include "stubs/Models.h"

#include "support/Memory.h"

#include <pthread.h>

namespace xrel::stubs {
namespace {

using abi::Kind, abi::Op;

struct Team {
  /// Only their addresses are used.
  uint64_t Start, End, Barrier;
  size_t StackWords;
  const void *Master; ///< The address of its Own.
  const void *Return; ///< Into the function that has the region.
  bool MasterWaits;
};

struct Membership {
  Team *Of;
  unsigned AloneDepth; ///< Regions within, which have only this thread.
  bool AtBarrier;
};

/// By stub. In static storage a team would be taken for a variable, and all
/// regions would share its name and its classes.
Team *Teams[StubCount];
__thread Membership Own;

constexpr char Region[] = "omp parallel", Barrier[] = "omp barrier";
abi::Site MakeStart = makeInitSite(Region, Kind::Order, "parallel region"),
          Fork = makeSite(Region, Op::Signal, Kind::Order),
          Recruit = makeSite(Region, Op::Task, Kind::Thread),
          Enter = makeSite(Region, Op::TryWait, Kind::Order),
          MakeEnd = makeInitSite(Region, Kind::Latch, "parallel region"),
          Leave = makeSite("end of omp parallel", Op::Signal, Kind::Latch),
          Join = makeSite("end of omp parallel", Op::Wait, Kind::Latch),
          MakeBarrier = makeInitSite(Region, Kind::Barrier, "omp barrier"),
          Arrive = makeSite(Barrier, Op::Signal, Kind::Barrier),
          Pass = makeSite(Barrier, Op::Wait, Kind::Barrier);

void runMember(Invocation &Call) {
  Team &Its = *Teams[Call.stubNumber()];
  const Membership Outer = Own;
  const bool IsMaster = Its.Master == &Own;
  const Announcer Hooks{IsMaster ? Its.Return : Call.returnAddress()};
  Own = {&Its, 0, false};
  if (!IsMaster) {
    Hooks.before(Recruit, nullptr); // See Tasks::recruit().
    Hooks.after(Enter, &Its.Start, true);
  }
  Call.proceed(Its.StackWords, [&](bool) {
    Own = Outer;
    if (!IsMaster)
      Hooks.before(Leave, &Its.End);
    else if ((Its.MasterWaits = !hasTeamTasks()))
      Hooks.before(Join, &Its.End);
  });
}

abi::Site Hiding = makeSite(Region, Op::None, Kind::None, abi::Opaque);

template <auto Real, typename... Types> int callHidden(Types... Arguments) {
  const Announcer Hooks{__builtin_return_address(0)};
  Hooks.before(Hiding, nullptr);
  const int Result = Real(Arguments...);
  Hooks.after(Hiding, nullptr, 0);
  return Result;
}

} // namespace

void hideSleepsOf(const Image &Library) {
  using Mutex = pthread_mutex_t *;
  using Condition = pthread_cond_t *;
  Library.divert("pthread_mutex_lock", callHidden<pthread_mutex_lock, Mutex>);
  Library.divert("pthread_mutex_trylock",
                 callHidden<pthread_mutex_trylock, Mutex>);
  Library.divert("pthread_mutex_unlock",
                 callHidden<pthread_mutex_unlock, Mutex>);
  Library.divert("pthread_cond_wait",
                 callHidden<pthread_cond_wait, Condition, Mutex>);
  Library.divert(
      "pthread_cond_timedwait",
      callHidden<pthread_cond_timedwait, Condition, Mutex, const timespec *>);
  Library.divert("pthread_cond_signal",
                 callHidden<pthread_cond_signal, Condition>);
}

void runTeam(Invocation &Call) {
  const library::Row &Says = bindingOf(Call).first();
  const size_t Words = UsualStackWords + valueOf(Call, Says.Count, 32);
  uintptr_t &Routine = Call.argument(Says.Object.Index);
  const unsigned Number = takeStub({runMember, toPointer(Routine), nullptr});
  if (Number == StubCount)
    return runAlone(Call);
  if (!Teams[Number] && !(Teams[Number] = allocate<Team>())) {
    releaseStub(Number);
    return runAlone(Call);
  }
  Team &Its =
      *Teams[Number] = {0, 0, 0, Words, &Own, Call.returnAddress(), false};
  Routine = toInteger(addressOf(Number));

  const Announcer Hooks{Its.Return};
  Hooks.after(MakeStart, &Its.Start, 0);
  Hooks.after(MakeEnd, &Its.End, 0);
  Hooks.after(MakeBarrier, &Its.Barrier, 0);
  Hooks.before(Fork, &Its.Start);
  Call.proceed(Words, [&](bool Returned) {
    if (!Its.MasterWaits)
      Hooks.before(Join, &Its.End);
    Hooks.after(Join, &Its.End, Returned);
    followTeamTasks(Hooks);
    if (Returned)
      releaseStub(Number);
  });
}

void passTeamBarrier(Invocation &Call) {
  // libomp's GOMP_barrier calls its own __kmpc_barrier.
  if (!Own.Of || Own.AloneDepth || Own.AtBarrier)
    return Call.proceed();
  const void *Object = &Own.Of->Barrier;
  const Announcer Hooks{Call.returnAddress()};
  const bool Sleeps = !hasTeamTasks();
  Own.AtBarrier = true;
  Hooks.before(Arrive, Object);
  if (Sleeps)
    Hooks.before(Pass, Object);
  Call.proceed(UsualStackWords, [&](bool Returned) {
    Own.AtBarrier = false;
    if (!Sleeps)
      Hooks.before(Pass, Object);
    Hooks.after(Pass, Object, Returned);
    followTeamTasks(Hooks);
  });
}

void runAlone(Invocation &Call) {
  const library::Row &Says = bindingOf(Call).first();
  Own.AloneDepth += Says.When != library::Timing::End;
  Call.proceed(UsualStackWords + valueOf(Call, Says.Count, 32), [&](bool) {
    Own.AloneDepth -= Says.When != library::Timing::Begin && Own.AloneDepth;
  });
}

} // namespace xrel::stubs
