//===- Pausing.h - Holding a thread at a point ------------------*- C++ -*-===//
//
// A held thread only sleeps, with its signals still open, so a pause is a
// schedule that the kernel could have chosen. It watches the others itself, and
// goes on as soon as they can get no further without it.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_HUNT_PAUSING_H
#define XREL_HUNT_PAUSING_H

#include "hunt/Board.h"
#include "support/HuntLink.h"

namespace xrel::hunt {

/// Counts the calling thread's visit, and holds it there if the plan says so.
void visit(PointNumber At, const VisitorFacts &Facts);

} // namespace xrel::hunt

#endif // XREL_HUNT_PAUSING_H
