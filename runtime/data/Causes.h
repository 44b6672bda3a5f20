//===- Causes.h - The writes that a test needed -----------------*- C++ -*-===//
//
// A thread comes after a write only if its test would have come out otherwise
// without it. So the writes that it does not know of are undone, newest first,
// until the test fails. The last one undone was needed, and if that one
// counted, so were the steps before it. If the test never fails, no write was.
//
// A write that only takes back its own thread's earlier one, as `Busy = false`
// does, orders nothing: the test could have come before both. But a wait that
// comes between the two is held up by what that thread does between them.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_DATA_CAUSES_H
#define XREL_DATA_CAUSES_H

#include "data/Variable.h"

namespace xrel {

struct Cause {
  enum Part : uint8_t {
    None,
    Needed,
    Earlier, ///< It came first, but a wait has no need of it.
    Helps,   ///< Under another timing a wait could have needed it.
    Opens,   ///< Its thread takes it back...
    Closes,  ///< ...with this.
  };
  Part Plays;
  bool IsSpare;  ///< For Closes: the test held even in between.
  Stamp Opening; ///< For Closes.
};

/// Too large for a program's stack, so each thread has one.
class Causes {
public:
  /// Works out the causes of \p Saw, for a thread that knows \p Known at \p
  /// Now.
  /// \p IsWait says that the thread could not have gone on otherwise.
  void find(const Observation &Saw, const Clock &Known, Stamp Now, bool IsWait);

  /// Calls \p Visit with each write that has a part, and its Cause.
  template <typename Function> void forEach(Function Visit) {
    for (unsigned I = Count; I--;)
      if (Parts[I].Plays != Cause::None && Parts[I].Plays != Cause::Opens)
        Visit(Writes[I], Parts[I]);
  }

  /// Whether \p In has not been written since it was set up, so that \p Test
  /// held, but by threads that made it fail and took that back. Spoils what
  /// find() found.
  bool isFirstTaker(const Variable &In, const Observation &Test);

  /// The record of the variable, or null.
  Variable *Of;
  /// The writes on record account for what was seen.
  bool IsExplained;
  /// Some write that matters is missing from the record.
  bool HasUnseen;
  /// The thread's own step made a count come out so.
  bool EndsCount;
  /// It needed some step of a count. The steps that their threads took back may
  /// then be part of the same work, as a task's subtasks are.
  bool NeedsSteps;
  /// What writes that are no longer on record one by one had seen, if they may
  /// have been needed.
  bool HasMerged;
  Clock Merged;

private:
  class Search;

  unsigned Count;
  /// The variable's, and as many again for a count behind it or for its field.
  Write Writes[2 * Variable::Kept];
  Cause Parts[2 * Variable::Kept];
};

/// Whether \p Made moves its variable towards what \p Test wants.
bool favours(const Observation &Test, const Write &Made);

} // namespace xrel

#endif // XREL_DATA_CAUSES_H
