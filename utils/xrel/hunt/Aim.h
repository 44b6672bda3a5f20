//===- Aim.h - From a prediction to the pauses that prove it ----*- C++ -*-===//

#ifndef XREL_TOOL_HUNT_AIM_H
#define XREL_TOOL_HUNT_AIM_H

#include "hunt/Catalog.h"
#include "hunt/Trial.h"
#include "report/Finding.h"

namespace xrel::tool {

/// The trials that could make \p Predicted happen in a process that passed
/// \p Points in that order, likeliest first, some of them twice. None if it
/// never came near. They follow the finding's own Pauses if it has any, and its
/// steps otherwise.
std::vector<Trial> aimAt(const Finding &Predicted,
                         const std::vector<Visited> &Points);

} // namespace xrel::tool

#endif // XREL_TOOL_HUNT_AIM_H
