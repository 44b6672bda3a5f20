//===- Describer.h - From the live graph to plain data ----------*- C++ -*-===//
//
// First say what is wanted, then resolve() it in one run of the symbolizer,
// then ask. Results are permanent. For one thread at a time, under a
// SignalShield. All-zero memory is ready for use.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_REPORT_DESCRIBER_H
#define XREL_REPORT_DESCRIBER_H

#include "report/Finding.h"
#include "report/Symbolizer.h"

namespace xrel {

class Describer {
public:
  void attach(const Graph &Described, bool BeQuiet) {
    In = &Described;
    Quiet = BeQuiet;
  }
  const Graph &graph() const { return *In; }

  /// Whether classInfo() can do without the symbolizer.
  bool isNamed(ClassId Id) const;

  /// Each of these accepts zero.
  void wantClass(ClassId Id);
  void wantUse(UseId Id);
  void want(EdgeId Id, const Witness &By);
  void want(const Cycle &Found);
  void want(Span<const CheckPart> Parts);
  void resolve() { Symbols.resolve(Quiet); }

  ClassInfo classInfo(ClassId Id);
  Operation operation(UseId Id);
  /// The step's Holds point into \p Others.
  Step step(EdgeId Id, const Witness &By,
            Operation (&Others)[HoldList::Capacity]);

  /// These do all three stages. Their steps are empty if memory ran out.
  Finding cycle(const Cycle &Found);
  Finding check(Check What, Severity Level, Span<const CheckPart> Parts);
  Finding hang(Span<const StuckThread> Threads, Verdict Is);

private:
  struct Names {
    std::string_view Now, Former;
  };

  void wantStack(const Stack *Trace);
  void userFrames(const Stack *Trace, const Frame &Site, Vector<Frame> &Into);
  /// The same, with a frame that marks where a signal handler was called.
  void operationFrames(const Stack *Trace, const Frame &Site,
                       Vector<Frame> &Into);
  /// The function of the C++ library that the user's innermost frame called.
  std::string_view standardCall(const Stack *Trace);
  Operation lastOperation(const StuckThread &Stuck);
  void appendName(const ClassName &Name, bool SkipWrappers, Text &Out);
  void wantThread(ThreadLabel Thread);
  Step stepOf(ThreadLabel Thread);

  const Graph *In = nullptr;
  bool Quiet = false;
  Symbolizer Symbols;
  LastingHashMap<Names> ClassNames;
  LastingHashMap<Span<const Frame>> UseFrames;
};

} // namespace xrel

#endif // XREL_REPORT_DESCRIBER_H
