//===- trace.cpp - A runtime that prints its hooks ------------------------===//
//
// One line for each hook, but for those of data, names, freed memory and libc's
// own locks:
//
//   Before Wait Condition Ready Mutex timed in pthread_cond_timedwait at 12
//
// That is the hook, the operation, the kind, the two operands, the flags, the
// call and its line. Other threads' lines start with '+' and come at the end of
// the section, so that the order does not depend on timing.
//
//===----------------------------------------------------------------------===//

#include "trace.h"
#include "xrel/abi.h"

#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

using namespace xrel::abi;

int InitializersBlock;

namespace {

// clang-format off
const char *const Hooks[] = {"Before", "After", "MutexLock", "MutexUnlock",
    "ReadLock", "WriteLock", "RwUnlock", "LockFailed", "MutexInit", "Hint",
    "Origin", "Globals", "Routine", "Homes"};
const char *const Ops[] = {"None", "Lock", "TryLock", "Unlock", "Wait",
    "SkipWait", "TryWait", "Signal", "Init", "Destroy", "Once", "Spawn", "Start",
    "Task", "LockAll", "Free", "Fresh", "Exit"};
const char *const Kinds[] = {"None", "Mutex", "RwLock", "SpinLock", "Lock",
    "Once", "Callback", "CrossLock", "Condition", "PosixSemaphore", "Semaphore",
    "Latch", "Barrier", "Future", "Atomic", "Completion", "Thread"};
const char *const Flags[] = {"shared", "timed", "opaque", "recursive",
    "prefers-writers"};
// clang-format on

pthread_mutex_t Lock = PTHREAD_MUTEX_INITIALIZER;
struct {
  const volatile void *Address;
  const char *Name;
} Named[64];
void *Numbered[64];
unsigned NameCount, NumberCount;
char *Delayed;
size_t DelayedSize;
FILE *Others;

void printOperand(FILE *To, void *Operand) {
  if (reinterpret_cast<uintptr_t>(Operand) < 4096) {
    fprintf(To, " %zu", reinterpret_cast<size_t>(Operand));
    return;
  }
  for (unsigned I = NameCount; I--;)
    if (Named[I].Address == Operand) {
      fprintf(To, " %s", Named[I].Name);
      return;
    }
  unsigned Number = 0;
  while (Number < NumberCount && Numbered[Number] != Operand)
    ++Number;
  if (Number == NumberCount)
    Numbered[NumberCount++] = Operand;
  fprintf(To, " #%u", Number + 1);
}

void print(Hook Which, void *Object, void *Extra, const Site &Where) {
  pthread_mutex_lock(&Lock);
  FILE *To = stdout;
  if (gettid() != getpid()) {
    To = Others ? Others : (Others = open_memstream(&Delayed, &DelayedSize));
    fputs("+ ", To);
  }
  fprintf(To, "%s %s %s", Hooks[int(Which)], Ops[int(Where.Operation)],
          Kinds[int(Where.Primitive)]);
  printOperand(To, Object);
  printOperand(To, Extra);
  for (unsigned Bit = 0; Bit < sizeof Flags / sizeof *Flags; ++Bit)
    if (Where.Flags >> Bit & 1)
      fprintf(To, " %s", Flags[Bit]);
  fprintf(To, " in %s at ", Where.Call);
  if (Where.Flags & InLibrary)
    fputs("library\n", To);
  else
    fprintf(To, "%u\n", Where.Line);
  fflush(To);
  pthread_mutex_unlock(&Lock);
}

template <Hook Which> void *hook(void *Object, void *Extra, Site *Where) {
  if (Which > Hook::MutexInit || Where->Operation == Op::Free ||
      Where->Operation == Op::Fresh || Where->Operation == Op::Libc)
    return nullptr;
  print(Which, Object, Extra, *Where);
  if (Where->Operation == Op::Exit)
    return reinterpret_cast<void *>(66 + 1);
  if (Where->Operation == Op::Spawn)
    return reinterpret_cast<void *>(1); // A ticket.
  return Where->Operation == Op::Once && InitializersBlock ? Where : nullptr;
}

} // namespace

void traceName(const volatile void *Address, const char *Name) {
  Named[NameCount++] = {Address, Name};
}

void traceSection(const char *Title) {
  pthread_mutex_lock(&Lock);
  if (Others) {
    fclose(Others);
    fputs(Delayed, stdout);
    free(Delayed);
  }
  Others = nullptr;
  NumberCount = 0;
  printf("== %s\n", Title);
  pthread_mutex_unlock(&Lock);
}

extern "C" const HookFunction *__xrel_attach(uint32_t) {
  // Acquire and Release stand for Before. Redirect is as little heeded as Homes.
  static const HookFunction Table[] = {
      hook<Hook::Before>,      hook<Hook::After>,      hook<Hook::MutexLock>,
      hook<Hook::MutexUnlock>, hook<Hook::ReadLock>,   hook<Hook::WriteLock>,
      hook<Hook::RwUnlock>,    hook<Hook::LockFailed>, hook<Hook::MutexInit>,
      hook<Hook::Hint>,        hook<Hook::Origin>,     hook<Hook::Globals>,
      hook<Hook::Routine>,     hook<Hook::Homes>,      hook<Hook::Before>,
      hook<Hook::Before>,      hook<Hook::Homes>,      hook<Hook::Write>,
      hook<Hook::Test>,        hook<Hook::Leave>,      hook<Hook::Keys>,
      hook<Hook::Descriptor>,  hook<Hook::Claim>};
  static_assert(sizeof Table / sizeof *Table == size_t(Hook::Count));
  return Table;
}
