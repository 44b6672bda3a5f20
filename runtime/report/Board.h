//===- Board.h - What a process shares with its helpers ---------*- C++ -*-===//
//
// A helper (see Backlog.h) works on a copy of the process's memory. This is the
// one part that is not copied. Only whoever has the turn writes to the answers
// and the flags: a helper, or the process while it has none.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_REPORT_BOARD_H
#define XREL_REPORT_BOARD_H

#include "support/Relaxed.h"

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <sys/types.h>

namespace xrel {

struct Board {
  std::atomic<pid_t> Newest; ///< The helper that has the most jobs. A futex.
  std::atomic<pid_t> Turn;   ///< The helper that is at work.
  std::atomic<size_t> Done;  ///< How many jobs have had their effect.

  /// Failures that get one note, whoever meets them.
  Relaxed<bool> SymbolizerFailed, GraphFileFailed;

  /// The symbolizer's answers follow this record, and are only appended to.
  std::atomic<size_t> AnswerBytes;
  size_t Room;
  char *answers() { return reinterpret_cast<char *>(this + 1); }
};

/// Before openBoard(), one of the process's own, with no room for answers.
Board &board();

/// How many bytes of answers this copy of the process has taken in.
size_t &answersRead();

/// Moves the board into shared memory, if it is not there yet.
bool openBoard();

/// In the child of a fork: leaves the parent's board for an empty one.
void resetBoard();

} // namespace xrel

#endif // XREL_REPORT_BOARD_H
