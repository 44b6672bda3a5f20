//===- Hang.cpp - The order and the words of a hang's report --------------===//

#include "report/Hang.h"

#include "report/Frames.h"
#include "report/Wording.h"
#include "support/HashMap.h"
#include "support/Strings.h"

#include <algorithm>
#include <tuple>

namespace xrel {
namespace {

constexpr size_t MostNamed = 6, MostNamedOfClass = 2, MostNumbers = 4;

uint64_t stackKey(uint64_t Key, const Operation &Done) {
  Key = mix(Key, Done.Class.Key, hashText(Done.Call));
  for (const Frame &Place : Done.Frames)
    Key = mix(Key, hashText(Place.Function), hashText(Place.File), Place.Line,
              Place.Line ? Place.Column : Place.Offset);
  return Key;
}

uint64_t groupKey(const Step &Part) {
  uint64_t Key = stackKey(static_cast<uint64_t>(Part.State), Part.To);
  for (const Operation &Held : Part.Holds)
    Key = stackKey(Key, Held);
  return Key;
}

uint64_t runKey(const Step &Part) {
  uint64_t Key =
      mix(Part.To.Instance, Part.WaitsFor, static_cast<unsigned>(Part.Fate));
  for (const Operation &Held : Part.Holds)
    Key = mix(Key, Held.Instance);
  return Key;
}

Span<const Step> takeAlike(Span<const Step> &Steps,
                           uint64_t (*KeyOf)(const Step &)) {
  const uint64_t Key = KeyOf(Steps[0]);
  Span<const Step> Taken{Steps.Data, 1};
  while (Taken.Size < Steps.Size && KeyOf(Steps[Taken.Size]) == Key)
    ++Taken.Size;
  Steps = {Taken.end(), Steps.Size - Taken.Size};
  return Taken;
}

/// A thread's part in the hang, from cause to bystander.
enum class Blame : uint8_t {
  OnCycle,
  EndsChain, ///< Threads wait for a lock because of it, or of a lost holder.
  InChain,
  WantsLock,
  IsJoined,
  HoldsLock,
  Waits,
  Joins,
  Runs,
  Sleeps,
};

bool joins(const Step &Part) { return Part.To.Primitive == Kind::Thread; }

Blame ownBlame(const Step &Part) {
  return Part.Fate != Holder::Present      ? Blame::EndsChain
         : Part.WaitsFor && !joins(Part)   ? Blame::WantsLock
         : !Part.Holds.empty()             ? Blame::HoldsLock
         : joins(Part)                     ? Blame::Joins
         : Part.State == ThreadIs::Running ? Blame::Runs
         : Part.State == ThreadIs::Asleep  ? Blame::Sleeps
                                           : Blame::Waits;
}

struct Ranked {
  Step Part;
  Ranked *Next;
  const Ranked *ReachedFrom;
  Blame Own;
  /// Of the first thread of its group, and of its run.
  uint64_t GroupRank, RunRank;

  void blame(Blame As) { Own = std::min(Own, As); }
};

/// Follows who waits for whom, from the threads that want a lock, and then from
/// those that join.
void assignBlame(Span<Ranked> All) {
  for (const bool Joiners : {false, true})
    for (Ranked &Start : All) {
      if (!Start.Next || joins(Start.Part) != Joiners)
        continue;
      Ranked *Each = &Start;
      for (; Each->Next && !Each->ReachedFrom; Each = Each->Next) {
        Each->ReachedFrom = &Start;
        if (!Joiners)
          Each->Next->blame(Blame::InChain);
      }
      if (!Each->Next)
        Each->blame(Joiners ? Blame::IsJoined : Blame::EndsChain);
      else if (Each->ReachedFrom == &Start)
        for (; Each->Own != Blame::OnCycle; Each = Each->Next)
          Each->Own = Blame::OnCycle;
    }
}

bool isListed(const Finding &Found, ThreadId Thread) {
  return std::any_of(Found.Steps.begin(), Found.Steps.end(),
                     [&](const Step &Part) { return Part.Thread == Thread; });
}

void appendHolder(const Finding &Found, const Step &Part, Text &Out) {
  if (Part.Fate == Holder::OtherProcess) {
    Out << ", which another process holds";
    return;
  }
  if (joins(Part) || (!Part.WaitsFor && Part.Fate == Holder::Present))
    return;
  if (Part.WaitsFor && Part.WaitsFor == Part.Thread) {
    Out << ", which it holds itself";
    return;
  }
  if (Part.WaitsFor)
    Out << ", which thread " << Part.WaitsFor;
  else
    Out << ", which another thread";
  // Version 1 of the graph file says that a holder exited by leaving it out.
  Out << (Part.Fate == Holder::LostInFork ? " held when it was lost in a fork"
          : Part.Fate == Holder::Exited || !isListed(Found, Part.WaitsFor)
              ? " held when it exited"
              : " holds");
}

} // namespace

void orderHang(Span<Step> Steps) {
  Vector<Ranked> All;
  HashMap<Ranked *> ByThread;
  HashMap<uint64_t> Ranks;
  for (const Step &Part : Steps)
    All.push_back({Part, nullptr, nullptr, ownBlame(Part), 0, 0});
  if (All.failed())
    return;
  const auto Earlier = [](const Ranked &A, const Ranked &B) {
    return std::tie(A.GroupRank, A.RunRank, A.Own, A.Part.Thread) <
           std::tie(B.GroupRank, B.RunRank, B.Own, B.Part.Thread);
  };
  for (Ranked &Each : All)
    if (Ranked **Slot = ByThread.insert(Each.Part.Thread))
      *Slot = &Each;
  for (Ranked &Each : All)
    if (Ranked **Slot = ByThread.find(Each.Part.WaitsFor);
        Slot && Each.Part.WaitsFor)
      Each.Next = *Slot;
  assignBlame({All.begin(), All.size()});
  std::sort(All.begin(), All.end(), Earlier);

  const auto RankOf = [&](uint64_t Key) {
    uint64_t *Rank = Ranks.insert(Key);
    return !Rank ? 0 : *Rank ? *Rank : *Rank = Ranks.size();
  };
  for (Ranked &Each : All) {
    const uint64_t Group = groupKey(Each.Part);
    Each.GroupRank = RankOf(Group);
    Each.RunRank = RankOf(mix(Group, runKey(Each.Part)));
  }
  std::sort(All.begin(), All.end(), Earlier);
  for (size_t I = 0; I < Steps.Size; ++I)
    Steps[I] = All[I].Part;
}

Span<const Step> takeGroup(Span<const Step> &Steps) {
  return takeAlike(Steps, groupKey);
}

Span<const Step> takeRun(Span<const Step> &Steps) {
  return takeAlike(Steps, runKey);
}

void appendHangHeadline(const Finding &Found, Text &Out) {
  const size_t Count = Found.Steps.Size;
  const bool Proven = Found.Level == Severity::Error;
  Out << (Found.TimedOut ? (Found.isProved() ? "hang: " : "timeout: ")
          : Proven       ? "deadlock: "
                         : "stall: ")
      << Count << (Count == 1 ? " thread is " : " threads are ")
      << (Found.TimedOut ? "unfinished"
          : Proven       ? "stuck"
                         : "still waiting");
  const std::string_view Lead = Found.TimedOut ? ", waiting for "
                                : Proven       ? " on "
                                               : " for ";
  uint64_t Kinds[MostNamed], Objects[MostNamed];
  size_t Named = 0;
  bool More = false;
  for (const Step &Part : Found.Steps) {
    const Operation &To = Part.To;
    if (Part.State == ThreadIs::Running || (!To.Class.Key && To.Call.empty()))
      continue;
    const uint64_t Of = To.Class.Key ? To.Class.Key : hashText(To.Call);
    const uint64_t Object = mix(Of, To.Instance, To.Joined);
    if (std::count(Objects, Objects + Named, Object))
      continue;
    if (Named == MostNamed ||
        std::count(Kinds, Kinds + Named, Of) == MostNamedOfClass) {
      More = true;
      continue;
    }
    Out << (Named ? ", " : Lead);
    if (To.Class.Key)
      appendName(To, Out);
    else
      Out << Escaped{To.Call} << "()";
    Kinds[Named] = Of;
    Objects[Named++] = Object;
  }
  Out << (More ? " and more" : "");
}

void appendPlight(const Finding &Found, const Step &Part, Text &Out) {
  const Operation &To = Part.To;
  if (Part.State == ThreadIs::Waiting) {
    appendName(To, Out << "is waiting for ");
    Out << (joins(Part) ? " to exit" : "");
  } else {
    Out << (Part.State == ThreadIs::Blocked  ? "is blocked"
            : Part.State == ThreadIs::Asleep ? "is asleep"
                                             : "is running");
    if (!To.Call.empty())
      Out << " in " << Escaped{To.Call};
    if (To.Class.Key)
      appendName(To, Out << " on ");
    else if (Part.WaitsFor)
      Out << " on a lock";
  }
  appendHolder(Found, Part, Out);
  if (std::any_of(To.Frames.begin(), To.Frames.end(), isSignalFrame))
    Out << ", in a signal handler";
}

void appendLastDeed(const Step &Part, Text &Out) {
  if (Part.State == ThreadIs::Waiting)
    appendName(Part.To, Out << takingVerb(Part.To).InSentence << ' ');
  else if (!Part.To.Call.empty())
    Out << "calls " << Escaped{Part.To.Call};
  else
    Out << (Part.To.Frames.empty() ? "did not give its stack" : "is now");
}

void appendOthers(Span<const Step> Others, Text &Out) {
  if (Others.Size > MostNumbers ||
      std::any_of(Others.begin(), Others.end(),
                  [](const Step &Part) { return !Part.Thread; })) {
    Out << Others.Size << (Others.Size == 1 ? " more thread" : " more threads");
    return;
  }
  Out << (Others.Size == 1 ? "thread " : "threads ");
  for (const Step &Part : Others)
    Out << (&Part == Others.Data ? "" : ", ") << Part.Thread;
}

} // namespace xrel
