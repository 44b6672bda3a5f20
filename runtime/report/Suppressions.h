//===- Suppressions.h - Reports that the user has ruled out -----*- C++ -*-===//
//
// A file has one KIND:PATTERN a line. `deadlock:` is matched, by the rules of
// ThreadSanitizer, against the function, file and module of every frame in a
// finding, and against FILE:LINE. `mutex:` is the same for misuses alone, and
// `class:` is matched against the names of a finding's classes. The name of a
// check is a kind too, which matches that check's findings in both ways, as
// `libc-lock` does the cycles through libc's locks. Nothing here does I/O, and
// a list is for one thread at a time.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_REPORT_SUPPRESSIONS_H
#define XREL_REPORT_SUPPRESSIONS_H

#include "report/Finding.h"
#include "support/Text.h"

namespace xrel {

struct Suppression {
  enum Target : uint8_t { Deadlock, Class, Mutex, Libc, OneCheck } On;
  Check What; ///< For OneCheck.
  uint32_t Line;
  uint32_t Matches; ///< How many findings it has matched.
  uint32_t Begin, Size;
};

class Suppressions {
public:
  /// Adds the lines of a file in UTF-8 or UTF-16. On a bad line, appends
  /// "line N: ..." to \p Error and returns false.
  bool parse(std::string_view Bytes, Text &Error);

  /// Whether \p Found is suppressed. Counts it for every line that matches,
  /// but if it is the same bug \p Again, only for lines that are still unused.
  bool suppresses(const Finding &Found, bool Again = false);

  /// Whether any cycle with \p Part in it is suppressed. Counts nothing.
  bool suppresses(const Step &Part) const;

  Span<const Suppression> all() const { return Rules.span(); }
  std::string_view kind(const Suppression &Rule) const;
  std::string_view pattern(const Suppression &Rule) const {
    return {Patterns.begin() + Rule.Begin, Rule.Size};
  }

private:
  Vector<Suppression> Rules;
  Text Patterns;
};

/// Whether \p Pattern occurs in \p Name. `*` stands for any text, a leading `^`
/// for the start of the name and a trailing `$` for its end.
bool matchesPattern(std::string_view Pattern, std::string_view Name);

} // namespace xrel

#endif // XREL_REPORT_SUPPRESSIONS_H
