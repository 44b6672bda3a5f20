//===- Describer.cpp - From the live graph to plain data ------------------===//

#include "report/Describer.h"

#include "graph/CycleFilter.h"
#include "report/Frames.h"
#include "report/Homes.h"
#include "report/Instances.h"
#include "report/Scenario.h"
#include "support/Strings.h"

namespace xrel {
namespace {

void appendPlace(const Frame &Place, Text &Out) {
  if (Place.Line) {
    Out << baseName(Place.File) << ':' << Place.Line;
    return;
  }
  if (!Place.Function.empty()) {
    appendShortName(Place.Function, Out);
    Out << ' ';
  }
  Out << baseName(Place.Module) << "+0x" << Hex{Place.Offset};
}

/// GCC calls a function's static variable "Lock.0".
std::string_view withoutSerial(std::string_view Variable) {
  const size_t Dot = Variable.find_last_not_of("0123456789");
  return Dot < Variable.size() && Variable[Dot] == '.'
             ? takeFront(Variable, Dot)
             : Variable;
}

void numberInstances(const Cycle &Found, Vector<Step> &Steps) {
  Instances Objects;
  for (size_t I = 0; I < Steps.size(); ++I)
    Objects.number(Steps[I].From,
                   mix(Steps[I].From.Class.Key, Found.Steps[I].By.From));
  for (size_t I = 0; I < Steps.size(); ++I) {
    Objects.dropIfAlone(Steps[I].From);
    Steps[(I ? I : Steps.size()) - 1].To.Instance = Steps[I].From.Instance;
  }
}

Span<const Step> keepAll(const Vector<Step> &Steps) {
  return Steps.failed() ? Span<const Step>() : keepCopy(Steps.span());
}

} // namespace

void Describer::wantStack(const Stack *Trace) {
  // The libraries' frames are dropped, and their debug files are slow to load.
  for (const Location &At : framesOf(Trace))
    if (At.In && !isLibraryModule(At.In->Path))
      Symbols.want(Query::Code, At);
}

void Describer::wantClass(ClassId Id) {
  if (!Id || ClassNames.find(Id))
    return;
  wantStack(In->Classes[Id].Name.MadeAt);
  Symbols.want(Query::Data, In->Classes[Id].Name.Data);
}

bool Describer::isNamed(ClassId Id) const {
  const ClassName &Name = In->Classes[Id].Name;
  return (!Name.MadeAt && !Name.Data.In) || ClassNames.find(Id);
}

void Describer::wantThread(ThreadLabel Thread) {
  wantClass(Thread.Class);
  wantClass(In->spawnerOf(Thread.Id));
}

void Describer::wantUse(UseId Id) {
  if (!Id || UseFrames.find(Id))
    return;
  wantClass(In->Uses[Id].Class);
  wantStack(In->Uses[Id].Trace);
}

void Describer::want(EdgeId Id, const Witness &By) {
  wantClass(In->Edges[Id].From);
  wantClass(In->Edges[Id].To);
  wantThread({By.At.thread(), By.ThreadClass});
  wantUse(By.FromUse);
  wantUse(By.ToUse);
  for (const Hold &Other : By.Others)
    wantClass(Other.Class);
}

void Describer::userFrames(const Stack *Trace, const Frame &Site,
                           Vector<Frame> &Into) {
  for (const Location &At : framesOf(Trace)) {
    const Span<const Frame> Known = Symbols.find(Query::Code, At);
    for (const Frame &Each : Known)
      Into.push_back(Each);
    if (Known.empty())
      Into.push_back({{}, {}, 0, 0, At.In ? At.In->Path : "", At.Offset});
  }
  trimStack(Into, Site);
}

void Describer::operationFrames(const Stack *Trace, const Frame &Site,
                                Vector<Frame> &Into) {
  if (!Trace || !Trace->Signal)
    return userFrames(Trace, Site, Into);
  const Span<const Location> All = Trace->Frames;
  const size_t Count = std::min<size_t>(Trace->Interrupted, All.Size);
  const Stack Handler{{All.Data, Count}};
  const Stack Interrupted{{All.Data + Count, All.Size - Count}};
  Vector<Frame> Below;
  userFrames(&Handler, Site, Into);
  userFrames(&Interrupted, {}, Below);
  Into.push_back(signalFrame(Trace->Signal));
  for (const Frame &Each : Below)
    Into.push_back(Each);
}

void Describer::appendName(const ClassName &Name, bool SkipWrappers,
                           Text &Out) {
  Vector<Frame> Made;
  userFrames(Name.MadeAt, {}, Made);
  const Span<const Frame> Variable = Symbols.find(Query::Data, Name.Data);
  if (const size_t Caller =
          SkipWrappers ? countWrapperFrames(Made.span()) : 0) {
    appendPlace(Made[Caller], Out << Name.Text << " made at ");
  } else if (!Made.empty()) {
    // The first frame may be a wrapper all the same, that makes many classes.
    appendPlace(Made[0], Out << Name.Text << " made at ");
    if (Made.size() > 1)
      appendPlace(Made[1], Out << " via ");
  } else if (!Variable.empty()) {
    appendShortName(withoutSerial(Variable[0].Function), Out);
    if (Name.Data.Offset > Variable[0].Offset)
      Out << '+' << Name.Data.Offset - Variable[0].Offset;
  } else {
    Out << Name.Text << " at " << baseName(Name.Data.In->Path) << "+0x"
        << Hex{Name.Data.Offset};
  }
}

ClassInfo Describer::classInfo(ClassId Id) {
  if (!Id)
    return {};
  const ClassName &Name = In->Classes[Id].Name;
  const bool Unnamed =
      (Name.MadeAt && !Name.MadeAt->Frames.empty()) || Name.Data.In;
  Names *Known = Unnamed ? ClassNames.insert(Id) : nullptr;
  if (Known && Known->Now.empty()) {
    Text Now, Former;
    appendName(Name, true, Now);
    appendName(Name, false, Former);
    *Known = {copyText(Now.view()),
              Former.view() == Now.view() ? "" : copyText(Former.view())};
  }
  const Names Its =
      Known && !Known->Now.empty() ? *Known : Names{Name.Text, {}};
  const abi::Home Home = findHome(Name.Place);
  return {In->Classes.keyOf(Id) ^ Home.Digest, Its.Now, Home.File, Home.Digest,
          Its.Former};
}

Operation Describer::operation(UseId Id) {
  if (!Id)
    return {};
  const Use &Done = In->Uses[Id];
  Span<const Frame> *Known = UseFrames.insert(Id);
  if (Known && Known->empty()) {
    Vector<Frame> Frames;
    operationFrames(Done.Trace, {Done.Function, Done.File, Done.Line, 0, {}, 0},
                    Frames);
    *Known = keepCopy(Frames.span());
  }
  return {classInfo(Done.Class),
          0,
          Done.Primitive,
          Done.Mode,
          Done.Blocks,
          Done.Reentered,
          Done.Call,
          Known ? *Known : Span<const Frame>()};
}

Step Describer::stepOf(ThreadLabel Thread) {
  Step New;
  New.Thread = Thread.Id;
  // A former name shows that the stack went through a wrapper.
  const ClassInfo Spawner = classInfo(In->spawnerOf(Thread.Id));
  New.Origin = Spawner.FormerName.empty() ? classInfo(Thread.Class) : Spawner;
  return New;
}

Step Describer::step(EdgeId Id, const Witness &By,
                     Operation (&Others)[HoldList::Capacity]) {
  const auto Describe = [&](UseId At, ClassId Class, Kind Primitive,
                            Access Mode) {
    Operation Done = operation(At);
    Done.Class = classInfo(Class);
    Done.Primitive = Primitive;
    Done.Mode = Mode;
    return Done;
  };
  const Edge &Along = In->Edges[Id];
  Step New = stepOf({By.At.thread(), By.ThreadClass});
  New.From = Describe(By.FromUse, Along.From, By.FromKind, By.FromMode);
  New.To = Describe(By.ToUse, Along.To, By.ToKind, By.ToMode);
  New.Holds = {Others, 0};
  for (const Hold &Other : By.Others)
    Others[New.Holds.Size++] =
        Describe(0, Other.Class, Other.Primitive, Other.Mode);
  New.HoldsMore = By.Others.Unlisted != 0;
  New.Weakness = By.Weakness;
  New.Predicted = By.Predicted;
  New.BeforeSpawn = By.BeforeSpawn;
  return New;
}

void Describer::want(const Cycle &Found) {
  for (const CycleStep &Each : Found.Steps)
    want(Each.Edge, Each.By);
}

Finding Describer::cycle(const Cycle &Found) {
  want(Found);
  resolve();
  Vector<Step> Steps;
  for (const CycleStep &Each : Found.Steps) {
    Operation Others[HoldList::Capacity];
    Step New = step(Each.Edge, Each.By, Others);
    New.Holds = keepCopy(New.Holds);
    New.Passes = Each.Passes;
    Steps.push_back(New);
  }
  numberInstances(Found, Steps);
  chooseStart({Steps.begin(), Steps.size()});

  Finding Result;
  Result.Level = Found.Why == Doubt::None ? Severity::Error : Severity::Warning;
  Result.Why = Found.Why;
  Result.Fingerprint = fingerprint(*In, Found);
  Result.Steps = keepAll(Steps);
  return Result;
}

void Describer::want(Span<const CheckPart> Parts) {
  for (const CheckPart &Each : Parts) {
    wantThread(Each.Thread);
    wantUse(Each.From);
    wantUse(Each.To);
  }
}

Finding Describer::check(Check What, Severity Level,
                         Span<const CheckPart> Parts) {
  want(Parts);
  resolve();
  Vector<Step> Steps;
  Vector<PauseAt> Pauses;
  for (const CheckPart &Each : Parts) {
    Step New = stepOf(Each.Thread);
    New.From = operation(Each.From);
    New.To = operation(Each.To);
    const HoldAt Where = infoOn(What).part(&Each - Parts.Data).Pause;
    if (const Operation &At = Where >= HoldAt::BeforeTo ? New.To : New.From;
        Where != HoldAt::Nowhere && At)
      Pauses.push_back({New.Thread,
                        Where == HoldAt::AfterFrom || Where == HoldAt::AfterTo,
                        At.Call, At.Frames});
    if (Where == HoldAt::GatherAtTo)
      Pauses.push_back({0, false, New.To.Call, New.To.Frames});
    Steps.push_back(New);
  }

  Finding Result;
  Result.Type = infoOn(What).Type;
  Result.Level = Level;
  Result.What = What;
  Result.Pauses = keepCopy(Pauses.span());
  // By function, not by line, so that it outlasts edits elsewhere in the file.
  const Operation First = operation(Parts[0].To);
  Text Function;
  if (!First.Frames.empty())
    appendShortName(First.Frames[0].Function, Function);
  Result.Fingerprint = mix(First.Class.localKey(), static_cast<unsigned>(What),
                           hashText(Function.view()));
  Result.Steps = keepAll(Steps);
  return Result;
}

} // namespace xrel
