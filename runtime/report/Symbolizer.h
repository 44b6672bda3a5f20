//===- Symbolizer.h - From addresses to the source --------------*- C++ -*-===//
//
// Asks llvm-symbolizer in batches, and keeps its answers for good. For one
// thread at a time, under a SignalShield. All-zero memory is ready for use.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_REPORT_SYMBOLIZER_H
#define XREL_REPORT_SYMBOLIZER_H

#include "report/Finding.h"
#include "support/HashMap.h"
#include "support/Text.h"

namespace xrel {

enum class Query : uint8_t { Code, Data };

class Symbolizer {
public:
  /// Notes the option `symbolizer` and the search path. Ends the process if the
  /// option names no program.
  static void configure(std::string_view Choice);

  /// Adds a return address, or an address in static data, to the next batch.
  void want(Query What, Location At);

  /// Runs the symbolizer, unless all that is wanted is known. The first time
  /// that fails, a note says so, unless \p Quiet.
  void resolve(bool Quiet);

  /// For code, the inlined calls at \p At, innermost first. For data, one frame
  /// whose Function is the variable and whose Offset is where that starts.
  /// Empty if nothing is known.
  Span<const Frame> find(Query What, Location At) const;

private:
  struct Question {
    Query What;
    Location At;
  };

  void record(const Question &Asked, std::string_view Answer);
  std::string_view keep(std::string_view Name);

  LastingVector<Question> Batch;
  LastingHashMap<Span<const Frame>> Answers;
  LastingHashMap<std::string_view> Names;
  bool GaveUp = false;
};

} // namespace xrel

#endif // XREL_REPORT_SYMBOLIZER_H
