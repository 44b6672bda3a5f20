//===- Hunt.h - xrel hunt ---------------------------------------*- C++ -*-===//

#ifndef XREL_TOOL_HUNT_HUNT_H
#define XREL_TOOL_HUNT_HUNT_H

#include "CommandLine.h"

namespace xrel::tool {

/// Runs the command unpaused and then with pauses, reports, and returns the
/// exit status. If a signal ended it and nothing was found, dies of that
/// signal.
int runHunt(Settings Asked);

/// The same for a hunt that is told its pauses, as in a `reproduce:` line.
int runReplay(const Settings &Asked);

} // namespace xrel::tool

#endif // XREL_TOOL_HUNT_HUNT_H
