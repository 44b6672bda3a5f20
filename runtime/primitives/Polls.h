//===- Polls.h - Signals that depend on a lucky poll ------------*- C++ -*-===//
//
// A thread that signals only because it happened to see a request flag set
// still owes that signal: had it looked earlier, it would not have given it.
// If it then waits for what the requester does after being served, the two
// make a cycle, which is a warning. Only mode=predict finds these.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_PRIMITIVES_POLLS_H
#define XREL_PRIMITIVES_POLLS_H

#include "crossrelease/Context.h"

namespace xrel {

/// Call for each checked signal. Inside abi::Op::Serve it makes a debt, and
/// elsewhere it settles any thread's debt on that event.
void noteDebt(Context &T, const Signal &Now);

/// Drops all debts: the program is checking whether a signal was given, so it
/// can make up for a missed one.
void settleDebts(const Context &T);
/// The same for the thread's own debt on \p Object.
void settleOwnDebt(const Context &T, ObjectId Object);

/// \p By has ended the wait \p W. Adds a cycle for each event that \p T owes
/// and that the signaller had to get past first.
void collectDebts(Context &T, const Wait &W, const Signal &By);

} // namespace xrel

#endif // XREL_PRIMITIVES_POLLS_H
