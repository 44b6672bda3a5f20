//===- Aim.cpp - From a prediction to the pauses that prove it ------------===//
//
// A cycle closes once each of its threads stands just before the operation at
// which it would block. So the first trial holds them all there. That fails if
// one holds a lock that another needs on its way, so later trials also keep one
// thread back, before it takes its lock, until the rest are in place.
//
//===----------------------------------------------------------------------===//

#include "hunt/Aim.h"

#include "llvm/ADT/STLExtras.h"

namespace xrel::tool {
namespace {

using hunt::Deed;
using Stops = std::vector<const Visited *>;

/// The point of the operation \p Wanted. A wrapper's call is one point for each
/// of its callers, so the stack counts for more than the name, which a report
/// may spell otherwise. A test of data has a point only after it.
const Visited *match(const std::vector<Visited> &Points,
                     const PauseAt &Wanted) {
  const Visited *Best = nullptr;
  std::tuple<size_t, bool, bool, bool> BestScore;
  for (const Visited &Each : Points) {
    const KnownPoint &At = *Each.At;
    if ((At.isAfter() != Wanted.After && At.What != Deed::Access) ||
        At.What == Deed::Start || At.What == Deed::End)
      continue;
    const size_t Alike = At.likeness(Wanted.Frames);
    const bool SameCall = At.Call == Wanted.Call;
    // Further up the stack, a frame only says that the call was made below it.
    if (!Alike || (!SameCall && At.Stack[0].Offset != Wanted.Frames[0].Offset))
      continue;
    const std::tuple Score(Alike, SameCall,
                           Each.Counts->Thread == Wanted.Thread,
                           Each.Counts->FirstInCompany != 0);
    if (Score > BestScore) {
      Best = &Each;
      BestScore = Score;
    }
  }
  return Best;
}

/// A lock has no hook after it, so that point is its interceptor's, with
/// another stack. It is the next that the thread passed.
const Visited *matchAfter(const std::vector<Visited> &Points,
                          const PauseAt &Hint) {
  if (const Visited *Own = match(Points, Hint))
    return Own;
  const Visited *Before =
      match(Points, {Hint.Thread, false, Hint.Call, Hint.Frames});
  if (!Before)
    return nullptr;
  const Visited *End = Points.data() + Points.size();
  const Visited *Next = std::find_if(Before, End, [&](const Visited &Each) {
    return Each.At->isAfter() && Each.At->What == Before->At->What &&
           Each.Counts->LastTid == Before->Counts->LastTid;
  });
  return Next == End ? nullptr : Next;
}

/// Where to hold a thread that is to block at \p Block. Under the mutex of a
/// condition wait it is too late, since the test is made, and the others need
/// that mutex. So it is held before it, unless that is its lock in the cycle.
const Visited *outsideMutex(const std::vector<Visited> &Points,
                            const Visited *Block, const Visited *Take) {
  if (!Block ||
      (Block->At->What != Deed::Access && !Block->At->isConditionWait()))
    return Block;
  const auto Lock = llvm::find_if(Points, [&](const Visited &Each) {
    return Each.At->Key == Block->Section;
  });
  return Lock == Points.end() || &*Lock == Take ? Block : &*Lock;
}

uint32_t firstVisit(const Visited &To) {
  return std::max(1U, To.Counts->FirstInCompany.get());
}

class Aimer {
public:
  /// Holds at each of \p Where, and lets go in that order. A thread that came
  /// to its point long before another came to its own would wait in vain, so if
  /// it came again later, it is first tried at the next visit after that.
  void add(Stops Where) {
    llvm::erase_if(Where, [](const Visited *Each) { return !Each; });
    Time AllCame = 0;
    for (const Visited *Each : Where)
      AllCame = std::max<Time>(AllCame, Each->Counts->SeenAt);
    add(Where, [&](const Visited &Each) {
      return Each.Counts->SeenAt < AllCame && AllCame < Each.Counts->LastAt
                 ? hunt::NextVisit
                 : firstVisit(Each);
    });
    add(Where, firstVisit);
  }

  void add(const Stops &Where,
           llvm::function_ref<uint32_t(const Visited &)> VisitTo) {
    if (Where.empty())
      return;
    Trial &New = Trials.emplace_back();
    New.Era = Where[0]->Counts->Era;
    for (const Visited *Each : Where) {
      // Threads that run the same code meet at one point.
      if (!New.Orders.empty() && New.Orders.back().Point == Each->At->Key) {
        New.Orders.back().Gathers = true;
        continue;
      }
      // With no other thread to watch, it can only wait for a signal or a
      // timer.
      New.Orders.push_back({Each->At->Key, VisitTo(*Each), false,
                            !Each->Counts->FirstInCompany});
    }
  }

  std::vector<Trial> Trials;
};

} // namespace

std::vector<Trial> aimAt(const Finding &Predicted,
                         const std::vector<Visited> &Points) {
  Stops Blocks, Takes, Signallers;
  for (const PauseAt &Hint : Predicted.Pauses)
    Blocks.push_back(Hint.After ? matchAfter(Points, Hint)
                                : match(Points, Hint));
  const Step *First = Predicted.Steps.begin();
  for (const Step &Part :
       Predicted.Pauses.empty() ? Predicted.Steps : Span<const Step>()) {
    if (Part.Passes)
      continue;
    const auto PointOf = [&](const Operation &Done) {
      return match(Points, {Part.Thread, false, Done.Call, Done.Frames});
    };
    const Operation &Taken = First->From;
    Takes.push_back(Taken && !isEvent(Taken.Primitive)
                        ? outsideMutex(Points, PointOf(Taken), nullptr)
                        : nullptr);
    Blocks.push_back(outsideMutex(Points, PointOf(Part.To), Takes.back()));
    if (Part.Predicted)
      Signallers.push_back(Blocks.back());
    First = &Part + 1;
  }

  Aimer Aim;
  Aim.add(Blocks);
  // A signaller that was early only has to be late.
  for (const Visited *Each : llvm::concat<const Visited *>(Signallers, Blocks))
    Aim.add({Each});
  for (size_t Late = 0; Late < Takes.size(); ++Late) {
    if (!Takes[Late] || Takes[Late] == Blocks[Late])
      continue;
    Stops Where = Blocks;
    Where.erase(Where.begin() + Late);
    Where.insert(Where.begin(), Takes[Late]);
    Aim.add(Where);
  }
  for (const Visited *Each : Blocks)
    if (Each && Each->Counts->Visits > firstVisit(*Each))
      Aim.add({Each},
              [](const Visited &To) { return To.Counts->Visits.get(); });
  return std::move(Aim.Trials);
}

} // namespace xrel::tool
