//===- Wording.h - What reports call each operation -------------*- C++ -*-===//

#ifndef XREL_REPORT_WORDING_H
#define XREL_REPORT_WORDING_H

#include "report/Finding.h"
#include "support/Text.h"

namespace xrel {

/// Follows what the thread of a predicted edge does.
inline constexpr std::string_view PredictedRemark =
    "predicted: this came before the wait began, but need not";

struct Verb {
  std::string_view InTable;    ///< "lock"
  std::string_view InSentence; ///< "locks"
};

/// For taking a lock, or waiting for an event.
Verb takingVerb(const Operation &Done);

/// For letting the waiters of a crosslock go on.
Verb releasingVerb(const Operation &Done);

/// Whether the user wrote a call for it, unlike for a static's initialization.
bool namesCall(const Operation &Done);

/// Appends one of a check's texts about \p Part; see PartWording. \p Meant is
/// the operation that it describes.
void appendWording(std::string_view Wording, const Step &Part,
                   const Operation &Meant, Text &Out);

/// Appends the class's name, escaped, and the number of the instance if any.
void appendName(const Operation &Done, Text &Out);

/// The From of a cycle's step. If that is the step's own thread, and a wrapper
/// started it, it is named by the wrapper's caller.
Operation sourceOf(const Step &Part);

/// Appends "thread 2 (where it was made)".
void appendThread(const Step &Part, Text &Out);

} // namespace xrel

#endif // XREL_REPORT_WORDING_H
