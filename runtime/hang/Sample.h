//===- Sample.h - What each thread holds and waits for ----------*- C++ -*-===//
//
// The threads are not stopped, so a sample can be wrong about one that is
// moving. Proof.h says when samples may be believed. All that this folder reads
// of a thread's state is read here.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_HANG_SAMPLE_H
#define XREL_HANG_SAMPLE_H

#include "hang/Kernel.h"
#include "report/StuckThread.h"
#include "thread/ThreadState.h"

namespace xrel {

struct Sample {
  ThreadState *Thread = nullptr; ///< Null if it has never run a hook.
  ThreadLabel Label = {};
  pid_t Tid = 0;
  uint32_t Slot = 0; ///< In the registry.
  uintptr_t Handle = 0;
  /// Changes with each announcement, and with the top of the held stack. A
  /// thread that keeps taking one lock does not change it.
  uint64_t Version = 0;

  const void *Object = nullptr; ///< What it waits for, or null.
  UseId At = 0;                 ///< Where.
  /// The thread said that it waits. Otherwise Object is only the lock that it
  /// asked for last, and may have got, until confirmWait() has looked.
  bool Announced = false;
  bool Relocks = false;          ///< A report has said that it holds Object.
  const void *Retakes = nullptr; ///< The mutex of a condition wait.
  HeldSpan Holds;                ///< Without Object.

  Activity Doing;
  const Stack *Trace = nullptr; ///< Where it is now, if that was asked.
  bool Involved = false;        ///< It belongs in the report.

  const Use &use() const;
  Kind primitive() const { return Object ? use().Primitive : Kind::None; }

  /// The lock that it must get before it can go on, if it is a pthread mutex.
  const void *mutex() const {
    return primitive() == Kind::Mutex ? Object : Retakes;
  }
};

/// Appends what the records of each running thread say.
void sampleThreads(Vector<Sample> &Into);

/// Appends the program's threads that have run no hook. Fails if the kernel's
/// list of threads cannot be had.
bool sampleStrangers(Vector<Sample> &Into);

/// Reads a thread's records anew. Fails if they now belong to another thread.
bool resample(Sample &Each);

/// Whether the thread's records have stayed as \p Each has them.
bool isCurrent(const Sample &Each);

/// Fills in a wait that has a time limit, for a thread that is stopped.
void sampleTimedWait(Sample &Each);

/// Clears Object, which is then among Holds, if the lock shows that the thread
/// is not waiting for it.
void checkLockWord(Sample &Each);

/// How many threads seem to be waiting for an object, and how many to hold it.
/// A condition's waiters include those for its mutex.
struct Contenders {
  unsigned Waiters, Holders;
};

/// Corrects the sample by what the thread is Doing. \p For is about Object.
void confirmWait(Sample &Each, Contenders For);

/// Whether a thread that sleeps on the futex at \p Address is in \p Object.
bool isFutexOf(uintptr_t Address, const void *Object, Kind Primitive);

/// What became of the holder of a lock that no running thread holds.
struct Leaver {
  ThreadId Thread = 0;
  Holder Fate = Holder::Present;
};
Leaver leaverOf(const Sample &Waiter);

/// The kernel's number for the thread that holds \p Mutex, or 0.
pid_t ownerTid(const void *Mutex);

/// In the child of a fork, while the other threads are still in the registry.
void noteThreadsLostInFork();

/// Whether a thread that a fork left behind held \p Object or waited for it.
bool wasInUseAtFork(const void *Object);

/// Whether a thread has announced a wait, or is about to relock.
bool isWaiting(const ThreadState &T);

} // namespace xrel

#endif // XREL_HANG_SAMPLE_H
