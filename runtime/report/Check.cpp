//===- Check.cpp - The name and words of each check -----------------------===//

#include "report/Check.h"

#include "support/Strings.h"

#include <iterator>

namespace xrel {
namespace {

constexpr FindingType Misuse = FindingType::Misuse,
                      Hazard = FindingType::Hazard;
constexpr std::string_view TakesFrom = "{takes} {from}",
                           TakesTo = "{takes} {to}";
constexpr bool Blocks = true, GoesOn = false;

/// In the order of Check.
// clang-format off
constexpr CheckInfo Rows[] = {
  {"relock", Misuse, "{to} is locked again by the thread that already holds it",
   {{"", TakesFrom, "relocks {to}", Blocks}}},
  {"unlock-unheld", Misuse, "{to} is unlocked by a thread that does not hold it",
   {{"", TakesFrom, "unlocks {to}"}}},
  {"destroy-held", Misuse, "{to} is destroyed while it is held",
   {{"", TakesFrom, "destroys {to}"}}},
  {"assert-held", Misuse, "{to} is asserted to be held, but is not",
   {{"", TakesFrom, "checks {to}"}}},
  {"assert-not-held", Misuse, "{to} is asserted not to be held, but is",
   {{"", TakesFrom, "checks {to}"}}},

  {"exit-holding", Misuse, "{to} is still held by a thread that ends",
   {{"ends without unlocking {to}", TakesFrom, TakesTo},
    {"would block for good if it came later", TakesFrom, TakesTo, Blocks, HoldAt::BeforeTo}},
   "Unlock on every way out of the thread, with a guard or pthread_cleanup_push.",
   "Only a warning: in this run the other threads were done with the lock by then."},
  {"wait-unheld", Misuse, "{to} is waited on by a thread that does not hold {from}",
   {{"", "names {from} as the mutex of its wait", TakesTo}},
   "Lock the mutex before testing the condition, and keep it locked until the wait."},
  {"two-mutexes", Misuse, "{to} is waited on with two mutexes at once",
   {{"waits with {from}", TakesFrom, TakesTo}},
   "Use one mutex for all waits on a condition variable."},
  {"destroy-waited", Misuse, "{to} is destroyed while a thread waits on it",
   {{"", TakesFrom, "destroys {to}"},
    {"is still waiting", TakesFrom, TakesTo, Blocks}},
   "Wake the waiters, and join them, before destroying what they wait on.",
   "Only a warning: sem_destroy does not block, and the waiter may never be needed again."},
  {"use-destroyed", Misuse, "{to} is locked after it was destroyed",
   {{"", TakesFrom, TakesTo}},
   "Destroy the lock only after its last user is done. Never destroy a global one that exit handlers use.",
   "Only a warning: glibc lets a destroyed rwlock go on working."},
  {"init-held", Misuse, "{to} is initialized while it is held",
   {{"", TakesFrom, "initializes {to}"},
    {"holds {to}", TakesFrom, TakesTo}},
   "Initialize the lock once, before other threads can reach it.",
   "Only a warning: this may be a new lock, in the memory of one that was dropped without an unlock."},

  {"fork", Hazard, "the child of a fork takes {to}, which another thread could hold at the fork",
   {{"forks, and in the child {takes} {to}", "makes a child", "in the child, {takes} {to}", Blocks, HoldAt::BeforeFrom},
    {"could be holding {to} then, and has no copy in the child to release it", TakesFrom, TakesTo, GoesOn, HoldAt::AfterTo}},
   "Take no lock between fork and exec, or hold it across the fork with pthread_atfork handlers.",
   "Only a warning: the threads may take turns in a way that xrel did not see, or the child may have set up a lock of its own."},

  {"signal-handler", Hazard, "a signal handler takes {to}, and can interrupt a thread that it must wait for",
   {{"{takes} {to} in a signal handler", TakesFrom, TakesTo, Blocks},
    {"holds {to} with that signal unblocked", TakesFrom, TakesTo, GoesOn, HoldAt::AfterTo},
    {"holds {from} and {takes} {to}", TakesFrom, TakesTo, Blocks, HoldAt::BeforeTo}},
   "Only set a flag or write to a pipe in the handler, take the signal with sigwait, or block it wherever the lock is held.",
   "Only a warning: the signal may be unable to come just then, or the handler may know not to lock."},

  {"coroutine", Hazard, "{from} is held while a coroutine is suspended",
   {{"suspends a coroutine that holds {from}", TakesFrom, "suspends", GoesOn, HoldAt::AfterFrom},
    {"resumes it, and so unlocks a lock of another thread", TakesFrom, "unlocks {to}"}},
   "Unlock before co_await and lock again after it, or use a mutex that is made for coroutines.",
   "Only a warning: it hangs if this thread runs other code that needs the lock before the coroutine goes on."},

  {"pool-starvation", Hazard, "a task waits for {to}, which needs another worker of its own pool",
   {{"is a worker, and blocks inside a task", "gets its tasks from {from}", "in a task, {takes} {to}", Blocks, HoldAt::GatherAtTo},
    {"is a worker of the same pool, and ran what the task waits for", "gets its tasks from {from}", "signals {to}"}},
   "Run queued tasks while waiting, continue in a callback instead of waiting, or give the inner work a pool of its own.",
   "Only a warning: it hangs once every worker is in such a task, unless the pool grows or the number of those tasks is bounded."},

  {"lost-wakeup", Hazard, "a wake-up on {to} can be lost between a waiter's test and its wait",
   {{"tests its condition under the mutex, and then waits", TakesFrom, TakesTo, Blocks, HoldAt::BeforeTo},
    {"changes that condition and notifies, without passing through the mutex", "changes it", "notifies {to}"}},
   "Make the change while holding the waiter's mutex, even if the variable is atomic. Notifying after the unlock is fine.",
   "Only a warning: a later notification could still wake the waiter."},
  {"missing-notify", Hazard, "what a thread waits for on {to} comes about with no notification",
   {{"did not have to wait in this run, but could have", TakesFrom, TakesTo, Blocks},
    {"makes the change that ends that wait, and does not notify", TakesFrom, "makes the change", GoesOn, HoldAt::BeforeTo}},
   "Notify after every change that can end a wait.",
   "Only a warning: something that xrel cannot see may keep the wait from starting before that change."},
  {"wrong-waiter", Hazard, "one waiter on {to} is woken, though they wait for different things",
   {{"wakes only one waiter", TakesFrom, "notifies {to}", GoesOn, HoldAt::BeforeTo},
    {"waits for what that thread has brought about", TakesFrom, TakesTo, Blocks},
    {"waits for something else, and could be woken instead", TakesFrom, TakesTo}},
   "Wake all of the waiters, or give each condition a condition variable of its own.",
   "Only a warning: the two may never be waiting at once, or a later notification may make up for it."},
};
// clang-format on
static_assert(std::size(Rows) == static_cast<size_t>(Check::Count));

} // namespace

const PartWording &CheckInfo::part(size_t Index) const {
  Index = std::min(Index, std::size(Parts) - 1);
  while (Index && Parts[Index].To.empty())
    --Index;
  return Parts[Index];
}

const CheckInfo &infoOn(Check Which) {
  return Rows[static_cast<size_t>(Which)];
}

bool findCheck(std::string_view Name, Check &Which) {
  for (const CheckInfo &Row : Rows)
    if (equalsLower(Name, Row.Name)) {
      Which = static_cast<Check>(&Row - Rows);
      return true;
    }
  return false;
}

} // namespace xrel
