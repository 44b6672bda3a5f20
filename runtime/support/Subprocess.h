//===- Subprocess.h - Running a program, unnoticed --------------*- C++ -*-===//

#ifndef XREL_SUPPORT_SUBPROCESS_H
#define XREL_SUPPORT_SUBPROCESS_H

#include "support/Text.h"

namespace xrel {

struct Command {
  const char *const *Arguments; ///< The first is the program's path.
  const char *const *Environment;
  std::string_view Input;
  unsigned Patience; ///< Seconds that it may stay silent before it is killed.
};

/// Runs a program to its end and appends what it prints on stdout. Returns
/// whether it exited with 0. Call under a SignalShield.
///
/// The process sees no fork handler, SIGCHLD, child or descriptor from this,
/// and the program inherits none of its descriptors.
bool runCommand(const Command &What, Text &Output);

} // namespace xrel

#endif // XREL_SUPPORT_SUBPROCESS_H
