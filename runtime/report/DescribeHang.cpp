//===- DescribeHang.cpp - From stuck threads to a finding -----------------===//

#include "report/Describer.h"

#include "report/Frames.h"
#include "report/Hang.h"
#include "report/Instances.h"
#include "support/Strings.h"

#include <utility>

namespace xrel {
namespace {

uint64_t functionKey(const Frame &Place) {
  Text Name;
  appendShortName(Place.Function, Name);
  return hashText(Name.view());
}

/// What a thread adds to the fingerprint. Timeouts of different processes must
/// not be merged just because they wait for the same thing, and a thread that
/// moves is known by its outermost function.
uint64_t keyOf(const Step &Part, uint64_t Awaited, bool TimedOut) {
  const Span<const Frame> Frames = Part.To.Frames;
  if (Awaited && !TimedOut)
    return mix(Awaited, hashText("hang"));
  const uint64_t Key = mix(TimedOut, hashText("place"));
  if (Part.State == ThreadIs::Running || Part.State == ThreadIs::Asleep)
    return mix(Key, Frames.empty() ? 0 : functionKey(Frames.back()));
  return mix(Key, Awaited, hashText(Part.To.Call),
             Frames.empty() ? 0 : functionKey(Frames[0]));
}

} // namespace

std::string_view Describer::standardCall(const Stack *Trace) {
  Text Name;
  for (const Location &At : framesOf(Trace)) {
    const Span<const Frame> Known = Symbols.find(Query::Code, At);
    const Frame *User =
        std::find_if_not(Known.begin(), Known.end(), isLibraryFrame);
    if (User != Known.begin()) {
      Name.truncate(0);
      appendShortName(User[-1].Function, Name);
    }
    if (User != Known.end())
      return startsWith(Name.view(), "std::") ? copyText(Name.view()) : "";
  }
  return {};
}

Operation Describer::lastOperation(const StuckThread &Stuck) {
  Operation Done = operation(Stuck.Awaits.Use);
  Frame Site;
  if (Stuck.State != ThreadIs::Waiting) {
    const std::string_view Standard = standardCall(Stuck.Trace);
    Done.Call = Standard.empty() ? Stuck.Call : Standard;
    Done.Frames = {};
  } else {
    const Use &At = In->Uses[Stuck.Awaits.Use];
    Site = {At.Function, At.File, At.Line, 0, {}, 0};
  }
  if (Stuck.Trace) {
    Vector<Frame> Frames;
    operationFrames(Stuck.Trace, Site, Frames);
    Done.Frames = keepCopy(Frames.span());
  }
  if (Stuck.Retakes.Use) {
    Done.Class = classInfo(In->Uses[Stuck.Retakes.Use].Class);
    Done.Primitive = Kind::Mutex;
  }
  Done.Joined = Done.Primitive == Kind::Thread ? Stuck.WaitsFor : 0;
  return Done;
}

Finding Describer::hang(Span<const StuckThread> Threads, Verdict Is) {
  for (const StuckThread &Stuck : Threads) {
    wantThread(Stuck.Thread);
    wantUse(Stuck.Awaits.Use);
    wantUse(Stuck.Retakes.Use);
    wantStack(Stuck.Trace);
    for (const UsedObject &Held : Stuck.Holds)
      wantUse(Held.Use);
  }
  resolve();

  Finding Result;
  Result.Type = FindingType::Hang;
  Result.Level = Is == Verdict::Stall ? Severity::Warning : Severity::Error;
  Result.TimedOut = Is == Verdict::Timeout;
  Vector<Step> Steps;
  Vector<Operation> Holds;
  HashSet Counted;
  Instances Objects;
  for (const StuckThread &Stuck : Threads) {
    Step New = stepOf(Stuck.Thread);
    New.State = Stuck.State;
    New.WaitsFor = Stuck.WaitsFor;
    New.Fate = Stuck.Fate;
    for (const UsedObject &Held : Stuck.Holds) {
      Operation Took = operation(Held.Use);
      Objects.number(Took, toInteger(Held.Address));
      Holds.push_back(Took);
    }
    New.Holds.Size = Stuck.Holds.Size;
    New.To = lastOperation(Stuck);
    const UsedObject &Wanted = Stuck.Retakes.Use ? Stuck.Retakes : Stuck.Awaits;
    Objects.number(New.To, toInteger(Wanted.Address));
    Steps.push_back(New);
    // A sum: the order and the number of threads do not matter.
    const uint64_t Key = keyOf(
        New, operation(Stuck.Awaits.Use).Class.localKey(), Result.TimedOut);
    if (Counted.insert(Key))
      Result.Fingerprint += Key;
  }

  for (Operation &Took : Holds)
    Objects.dropIfAlone(Took);
  const Span<const Operation> Kept = keepCopy(Holds.span());
  if (Steps.failed() || Holds.failed() || Kept.Size != Holds.size())
    return Result;
  const Operation *Next = Kept.Data;
  for (Step &Each : Steps) {
    Objects.dropIfAlone(Each.To);
    Each.Holds.Data = std::exchange(Next, Next + Each.Holds.Size);
  }
  orderHang({Steps.begin(), Steps.size()});
  Result.Steps = keepCopy(Steps.span());
  return Result;
}

} // namespace xrel
