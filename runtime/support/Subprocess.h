//===- Subprocess.h - Questioning another program, unnoticed ----*- C++ -*-===//
//
// Call these under a SignalShield.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_SUPPORT_SUBPROCESS_H
#define XREL_SUPPORT_SUBPROCESS_H

#include "support/Text.h"

namespace xrel {

struct Exchange {
  std::string_view Input;
  size_t MostOutput; ///< More counts as a failure.
  unsigned Patience; ///< Seconds that the other side may stay silent.
};

/// False after unshare(CLONE_NEWPID): the first child is the new namespace's
/// init, and the program could start no other once it had ended.
bool canStartProcess();

/// Ends a helper process. Valgrind, which would sum it up as if it were the
/// program, does not see that coming.
[[noreturn]] void vanish();

/// Runs the program \p Arguments[0] to its end and appends what it prints on
/// stdout. Returns whether it exited with 0.
///
/// The process sees no fork handler, SIGCHLD, child or descriptor from this,
/// and the program inherits none of its descriptors. Only qemu-user insists on
/// a SIGCHLD.
bool runCommand(const char *const *Arguments, const char *const *Environment,
                const Exchange &What, Text &Output);

/// The same with a server of the same user, at the abstract socket \p Name.
/// Returns whether it answered and hung up.
bool askServer(std::string_view Name, const Exchange &What, Text &Output);

} // namespace xrel

#endif // XREL_SUPPORT_SUBPROCESS_H
