//===- Wording.h - What reports call each operation -------------*- C++ -*-===//

#ifndef XREL_REPORT_WORDING_H
#define XREL_REPORT_WORDING_H

#include "report/Finding.h"
#include "support/Text.h"

namespace xrel {

struct Verb {
  std::string_view InTable;    ///< "lock"
  std::string_view InSentence; ///< "locks"
};

/// For taking a lock, or waiting for an event.
Verb takingVerb(const Operation &Done);

/// For letting the waiters of a crosslock go on.
Verb releasingVerb(const Operation &Done);

/// Appends the class's name, escaped, and the number of the instance if any.
void appendName(const Operation &Done, Text &Out);

/// Appends "thread 2 (where it was made)".
void appendThread(const Step &Part, Text &Out);

} // namespace xrel

#endif // XREL_REPORT_WORDING_H
