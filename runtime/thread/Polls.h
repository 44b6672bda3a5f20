//===- Polls.h - Signals that depend on a lucky poll ------------*- C++ -*-===//
//
// A thread that signals only because it happened to see a request flag set
// still owes that signal: had it looked earlier, it would not have given it.
// If it then waits for what the requester does after being served, the two
// make a cycle, which is a warning. Only mode=predict finds these.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_THREAD_POLLS_H
#define XREL_THREAD_POLLS_H

#include "thread/Call.h"

namespace xrel {

/// Call for each signal. Inside abi::Op::Serve it makes a debt, and elsewhere
/// it settles any thread's debt on that event.
void noteDebt(ThreadState &T, const Crosslock &Released, const Signal &Now);

/// Drops the debt on \p Object, or all debts if that is zero: the program is
/// checking whether the signal was given, so it can make up for a missed one.
void settleDebts(const ThreadState &T, ObjectId Object = 0);

/// \p By has ended the wait \p W. Adds a cycle for each event that \p T owes
/// and that the signaller had to get past first.
void collectDebts(ThreadState &T, const Wait &W, const Signal &By);

} // namespace xrel

#endif // XREL_THREAD_POLLS_H
