//===- Symbolizer.h - From addresses to the source --------------*- C++ -*-===//
//
// Asks llvm-symbolizer in batches, keeps its answers for good, and shares them
// on the Board. For one thread at a time, under a SignalShield. All-zero memory
// is ready for use.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_REPORT_SYMBOLIZER_H
#define XREL_REPORT_SYMBOLIZER_H

#include "report/Finding.h"
#include "support/HashMap.h"
#include "support/Text.h"

namespace xrel {

enum class Query : uint8_t { Code, Data };

/// Names the abstract socket of a server that saves each process from starting
/// a symbolizer. A request is a line with Symbolizer::choice(), then the
/// symbolizer's input. The server sends the output, or refuses with none.
inline constexpr char SymbolServerVariable[] = "XREL_SYMBOL_SERVER";

/// How to start a symbolizer, which then gives one line for each that it reads.
struct SymbolizerCommand {
  explicit SymbolizerCommand(const char *Program);
  const char *Arguments[5], *Environment[2];
};

/// Seconds that a symbolizer may stay silent.
inline constexpr unsigned SymbolizerPatience = 30;

class Symbolizer {
public:
  /// Notes the option `symbolizer` and the search path. Ends the process if the
  /// option names no program.
  static void configure(std::string_view Choice);

  /// The program that the option names, or nothing.
  static std::string_view choice();
  /// Appends the program to run, if there is one.
  static bool findProgram(Text &Path);
  /// False if it is switched off or has failed, so that nothing takes long.
  static bool isAvailable();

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

  struct Answer {
    Span<const Frame> Frames;
    bool Given;
  };

  /// Takes the questions that a helper has had answered out of the batch.
  void readBoard();
  void record(const Question &Asked, std::string_view Json);
  std::string_view keep(std::string_view Name);

  LastingVector<Question> Batch;
  LastingHashMap<Answer> Answers;
  LastingHashMap<std::string_view> Names;
};

} // namespace xrel

#endif // XREL_REPORT_SYMBOLIZER_H
