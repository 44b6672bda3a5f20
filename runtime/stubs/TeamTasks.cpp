//===- TeamTasks.cpp - The order of OpenMP's tasks ------------------------===//
//
// A stub stands in for each task's function. Tasks are not told apart: one
// comes after every task's creation so far, and a wait for tasks comes after
// all that have ended. Once the program has used `depend`, so does each task.
// That is more order than there is, so it can make an error a warning, and it
// adds no edge.
//
//===----------------------------------------------------------------------===//

#include "stubs/Models.h"

#include "support/Relaxed.h"

namespace xrel::stubs {
namespace {

using abi::Kind, abi::Op, library::Role;

uint64_t Created, Ended; ///< Only their addresses are used.
Relaxed<bool> HasTasks, HasDependences;

constexpr char Name[] = "omp task";
abi::Site Precede = makeSite(Name, Op::Signal, Kind::Order),
          Follow = makeSite(Name, Op::TryWait, Kind::Order);

void runTask(Invocation &Call) {
  const Announcer Hooks{Call.returnAddress()};
  Hooks.after(Follow, &Created, true);
  if (HasDependences)
    followTeamTasks(Hooks);
  Call.proceed(0, [&](bool) { Hooks.before(Precede, &Ended); });
}

void createTask(Invocation &Call, library::Operand Routine) {
  HasTasks.raiseTo(true);
  void *Function = toPointer(valueOf(Call, Routine));
  if (!Function || isStub(Function))
    return;
  if (void *Stub = taskStub({runTask, Function, nullptr}))
    Call.argument(Routine.Index) = toInteger(Stub);
  Announcer{Call.returnAddress()}.before(Precede, &Created);
}

} // namespace

bool hasTeamTasks() { return HasTasks; }

void followTeamTasks(const Announcer &Hooks) {
  if (HasTasks)
    Hooks.after(Follow, &Ended, true);
}

void manageTeamTasks(Invocation &Call) {
  bool Waits = false;
  for (const library::Row *Each : bindingOf(Call).Rows) {
    if (!holds(Call, Each->If))
      continue;
    if (Each->Does == Role::TeamTask)
      createTask(Call, Each->Routine);
    else if (Each->Does == Role::TeamDepend)
      HasDependences.raiseTo(true);
    Waits |= Each->Does == Role::TeamTaskWait;
  }
  Call.proceed(UsualStackWords, [&](bool) {
    if (Waits)
      followTeamTasks({Call.returnAddress()});
  });
}

} // namespace xrel::stubs
