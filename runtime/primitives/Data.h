//===- Data.h - Waits for data ----------------------------------*- C++ -*-===//
//
// A wait is for some variables to change, and its true signals are the writes
// that it needed, notified or not; data/Causes.h finds those. This is the model
// of a loop that polls, and of a condition wait whose test the plugin could
// see. A test that does not wait only orders its thread.
//
// The edges of a wait and of its writes are tagged with what was tested, so
// waits for different things on one condition variable do not meet.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_PRIMITIVES_DATA_H
#define XREL_PRIMITIVES_DATA_H

#include "data/Order.h"

namespace xrel {

/// The call's object is about to change as \p New says. Returns its record, or
/// null.
Variable *signalWrite(const Call &C, Write &New, uint64_t Key);

/// The thread notifies a condition variable. A waiter that sleeps needs that as
/// well as the write before it.
void extendLastWrite(const Call &C);

/// \p Seen lets the thread go on; with a \p Frame, only through a section of
/// that. Returns whether leaveSections() must be called.
bool passTest(const Call &C, const Observations &Seen, const void *Frame);

/// See Sections::leave().
bool leaveSections(Context &T, const void *Frame, uint32_t Depth);

/// A loop that waited for \p Seen is over. Each variable is an event of its
/// own.
void endPolling(const Call &C, const Observations &Seen);

/// The thread is past a wait on the condition variable \p On, under \p Lock,
/// since its test saw DataState::Predicate. Returns false if that does not
/// account for the wait, so that its notifications must.
bool passCondition(const Call &C, Resolved On, const void *Lock);

/// A site that is where \p Position is, and names its object \p Name.
abi::Site &siteLike(abi::Site &Position, abi::Op Operation, Kind Primitive,
                    uint64_t Key, std::string_view Name, uint32_t Flags = 0);

} // namespace xrel

#endif // XREL_PRIMITIVES_DATA_H
