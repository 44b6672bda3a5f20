//===- Summary.cpp - The sentences of a report ----------------------------===//

#include "report/Render.h"

#include "report/Frames.h"
#include "report/Hang.h"
#include "report/Nicknames.h"
#include "report/Wording.h"
#include "support/Strings.h"

namespace xrel {
namespace {

constexpr size_t MaxNamed = 6;

/// With "xrel: warning: " before it, this fills 100 columns.
constexpr size_t MaxWithOffsets = 85;

void describeCycle(Span<const Step> Steps, Text &Out) {
  Out << "possible deadlock: ";
  for (size_t I = 0; I < Steps.Size; ++I) {
    if (Steps.Size <= MaxNamed || I < 3 || I == Steps.Size - 1) {
      if (I && Steps[I].From.Mode == Access::Queue)
        Out << "a waiting writer";
      else
        appendName(sourceOf(Steps[I]), Out);
      Out << " -> ";
    } else if (I == 3) {
      Out << "... " << Steps.Size - 4 << " more -> ";
    }
  }
  appendName(sourceOf(Steps[0]), Out);
}

void describe(const Finding &Found, Text &Out) {
  switch (Found.Type) {
  case FindingType::Cycle:
    return describeCycle(Found.Steps, Out);
  case FindingType::Misuse:
  case FindingType::Hazard:
    return appendWording(infoOn(Found.What).Headline, Found.Steps[0],
                         Found.Steps[0].To, Out);
  case FindingType::Hang:
    return appendHangHeadline(Found, Out);
  }
}

/// Appends \p Line without the "+0xOFFSET" and " via ..." in its names.
void dropOffsets(std::string_view Line, Text &Out) {
  for (size_t At; (At = Line.find("+0x")) != std::string_view::npos;) {
    Out << takeFront(Line, At);
    Line = dropFront(Line, Line.find_first_not_of("0123456789abcdef", At + 3));
    if (startsWith(Line, " via "))
      Line = dropFront(Line, std::min(Line.find(", "), Line.find(" is ")));
  }
  Out << Line;
}

/// Appends as many of the items in \p Line as fit.
void appendShortened(std::string_view Line, std::string_view Separator,
                     Text &Out) {
  constexpr std::string_view More = "...";
  const size_t Cut =
      Line.rfind(Separator, MaxWithOffsets - Separator.size() - More.size());
  if (Line.size() <= MaxWithOffsets || Cut == std::string_view::npos)
    Out << Line;
  else
    Out << takeFront(Line, Cut) << Separator << More;
}

} // namespace

void renderHeadline(const Finding &Found, Text &Out) {
  Text Whole, Short;
  describe(Found, Whole);
  if (Whole.size() <= MaxWithOffsets || !contains(Whole.view(), "+0x")) {
    Out << Whole.view();
  } else if (Found.Type == FindingType::Cycle) {
    // The report goes on to say what each letter stands for.
    describe(Nicknames(Found).cycle(), Short);
    appendShortened(Short.view(), " -> ", Out);
  } else {
    dropOffsets(Whole.view(), Short);
    appendShortened(Short.view(), ", ", Out);
  }
}

void renderMissingSymbols(const Finding &Found, Text &Out) {
  Vector<std::string_view> Modules;
  for (const Step &Part : Found.Steps)
    for (const Operation *Done : {&Part.From, &Part.To})
      for (const Frame &Place : Done->Frames)
        if (Place.Function.empty() && !Place.Line && !Place.Module.empty() &&
            Modules.size() < MaxNamed && !isLibraryModule(Place.Module) &&
            !std::count(Modules.begin(), Modules.end(), Place.Module))
          Modules.push_back(Place.Module);
  if (Modules.empty())
    return;
  Out << "\nFor names and lines, llvm-symbolizer needs debug symbols (-g and "
         "no strip, or a\n-dbgsym or -debuginfo package) for:\n";
  for (const std::string_view Path : Modules)
    Out << "  " << Escaped{Path} << '\n';
}

std::string_view explainWarning(const Finding &Found) {
  if (Found.Level == Severity::Error)
    return {};
  // A hunt turns the errors that it cannot prove into warnings.
  if (isCheck(Found.Type) && Found.Account.empty())
    return infoOn(Found.What).Doubt;
  if (Found.TimedOut)
    return "Only a warning: time ran out, and the run may be hung or just "
           "long.";
  if (Found.Type == FindingType::Hang)
    return "Only a warning: a signal handler, another process or a running "
           "thread could still end the wait.";
  switch (Found.Why) {
  case Doubt::None:
    if (!Found.Account.empty())
      return "Only a warning: it is predicted, but no run of the hunt brought "
             "it about.";
    break;
  case Doubt::OneThread:
    return "Only a warning: one thread played several roles in this run, and a "
           "hang needs a thread in each.";
  case Doubt::Ordered:
    return "Only a warning: the edges were ordered in time; a thread start, "
           "join, signal or flag kept them from overlapping.";
  case Doubt::DifferentObjects:
    return "Only a warning: in this run the edges were on different objects of "
           "these classes.";
  case Doubt::OnlyEvents:
    return "Only a warning: the cycle has only events and no lock, so the "
           "threads may just be taking turns.";
  case Doubt::OtherWorker:
    return "Only a warning: the edge comes from an earlier task, and another "
           "worker of the pool could serve the request.";
  case Doubt::SpareTokens:
    return "Only a warning: the semaphore had tokens to spare, and may never "
           "run out.";
  case Doubt::NoWriter:
    return "Only a warning: these readers block each other only while a writer "
           "waits, and no such writer was seen.";
  case Doubt::Unpublished:
    return "Only a warning: one lock was so new that no other thread could "
           "reach it yet.";
  case Doubt::CountedIn:
    return "Only a warning: threads seem to count themselves in under the "
           "lock, so the wait may never be for one that still needs it.";
  case Doubt::NeverWaited:
    return "Only a warning: the wait was skipped, and not because of a signal, "
           "so it may never block.";
  case Doubt::LuckyPoll:
    return "Only a warning: the signal was given because a poll found a "
           "request flag set; had the poll come first, it would not have been, "
           "unless something unseen orders the two.";
  case Doubt::OtherSignaller:
    return "Only a warning: several threads signal, and it may be another "
           "that makes the awaited condition true.";
  case Doubt::ManyHeld:
    return "Only a warning: a thread held too many locks to list, and one of "
           "them may keep the threads apart.";
  case Doubt::SeparateRuns:
    return "Only a warning: the edges come from separate runs; no single "
           "process made them all.";
  }
  return "Only a warning: this run does not show that the cycle can close.";
}

void renderStep(const Step &Edge, Text &Out) {
  const Operation &From = Edge.From;
  if (From.Mode == Access::Queue) {
    appendName(From, Out << "waits to write-lock ");
    Out << ", which holds back new readers";
    return;
  }
  if (!isCrosslock(From.Primitive)) {
    appendName(From, Out << (From.Primitive == Kind::Once       ? "is inside "
                             : From.Primitive == Kind::Callback ? "is running "
                                                                : "holds "));
    Out << (From.Mode == Access::Exclusive ? " and " : " for reading and ");
  }
  appendName(Edge.To, Out << takingVerb(Edge.To).InSentence << ' ');
  if (!isCrosslock(From.Primitive))
    return;
  const bool Exits = From.Primitive == Kind::Thread;
  Out << " before it ";
  if (Edge.BeforeSpawn)
    Out << (Exits ? "starts " : "starts the thread that ");
  if (!Exits || !Edge.BeforeSpawn)
    Out << releasingVerb(From).InSentence << (Exits ? "" : " ");
  if (!Exits || Edge.BeforeSpawn)
    appendName(From, Out);
}

} // namespace xrel
