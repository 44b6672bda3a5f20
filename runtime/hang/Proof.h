//===- Proof.h - Proving that threads are stuck for good --------*- C++ -*-===//
//
// Facts that are read one after another, from threads that move, prove nothing:
// a mutex's owner, read now, and that thread's wait, read a moment later, can
// form a cycle that never was. Nor does seeing them again, however often. So
// the proof first shows that its threads stood still for an interval, and reads
// every fact within it. There are three passes over the threads:
//
//   1. the count of its context switches, then the system call that it is in;
//   2. its records, the words of its locks, and the facts about the process;
//   3. its system call, then its count and its state, then its records again.
//
// A thread *slept* throughout pass 2 if the kernel gave a system call both
// times and the count is the same. The kernel gives one only for a thread that
// is off the processor, so had the thread run in between, it would have been
// switched out again, and counted. Its state shows that it has not been woken
// either.
//
// A thread that spins or polls never sleeps like that. It *waited* throughout
// if it had announced a wait, and the count of its announcements is the same.
//
// Only a thread itself changes its records and takes or releases its locks. So
// all that pass 2 read of these threads was true at one instant, and either of
// two things then proves a deadlock, with no appeal to time:
//
// - A cycle in the WaitGraph. Each thread on it needs the next to release a
//   lock or to exit, and the next does neither before its own wait ends. No
//   other thread can do it in its place. A wake-up that is still on its way
//   changes nothing: the thread would find the lock taken, and sleep again.
//
// - Every thread that the kernel lists slept on a futex with no timeout that no
//   other process can reach, and no signal has a handler. Only a running thread
//   could wake one, and a thread that had woken one and exited would have left
//   it awake for pass 3. This needs no records, so it covers libc's own locks.
//   A standard wait that is built from timed sleeps counts if it waited
//   throughout, and tested its condition again in pass 2.
//
// A cycle takes for granted that a lock is released by its holder, and that no
// wait on it is cancelled or left by longjmp.
//
// In a process that has changed its user, the kernel says only that a thread
// sleeps on some futex. The thread's records must then name the object, and
// that must have as many sleepers as there are records that name it.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_HANG_PROOF_H
#define XREL_HANG_PROOF_H

#include "hang/Sample.h"

namespace xrel {

/// Both of these leave Involved set on just the threads that they prove stuck,
/// with their samples as of the proof, and return whether there are any.

/// Looks for a cycle among the threads that are Involved.
bool proveCycle(Span<Sample> All);

/// \p All has the threads of the registry, and gets the others.
bool proveAllStuck(Vector<Sample> &All);

} // namespace xrel

#endif // XREL_HANG_PROOF_H
