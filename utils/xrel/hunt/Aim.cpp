//===- Aim.cpp - From a prediction to the pauses that prove it ------------===//
//
// A cycle closes once each of its threads stands just before the operation at
// which it would block. So the first trial holds them all there. That fails if
// one holds a lock that another needs on its way, so later trials also keep one
// thread back, before it takes its lock, until the rest are in place.
//
//===----------------------------------------------------------------------===//

#include "hunt/Aim.h"

#include <algorithm>

namespace xrel::tool {
namespace {

using Stops = std::vector<const Visited *>;

/// How many of \p Frames are on the point's stack. Zero unless the first is.
size_t likeness(const KnownPoint &Point, Span<const Frame> Frames) {
  size_t Count = 0;
  auto From = Point.Stack.begin();
  for (const Frame &Each : Frames) {
    From = std::find_if(From, Point.Stack.end(), [&](const Location &At) {
      return At.Offset == Each.Offset && At.In->Path == Each.Module;
    });
    if (From == Point.Stack.end())
      break;
    ++Count;
  }
  return Count;
}

const Visited *match(const std::vector<Visited> &Points, std::string_view Call,
                     Span<const Frame> Frames, bool After) {
  const Visited *Best = nullptr;
  std::tuple<size_t, bool, bool> BestScore;
  for (const Visited &Each : Points) {
    if (Each.At->isAfter() != After || Each.At->What == hunt::Deed::Start ||
        Each.At->What == hunt::Deed::End)
      continue;
    const size_t Alike = likeness(*Each.At, Frames);
    const std::tuple Score(Each.At->Call == Call ? Alike : 0, Alike != 0,
                           Each.Counts->FirstInCompany != 0);
    // Further up the stack, a frame only says that the call was made below it.
    if (Alike &&
        (std::get<0>(Score) || Each.At->Stack[0].Offset == Frames[0].Offset) &&
        Score > BestScore) {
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
  if (const Visited *Own = match(Points, Hint.Call, Hint.Frames, true))
    return Own;
  const Visited *Before = match(Points, Hint.Call, Hint.Frames, false);
  if (!Before)
    return nullptr;
  const Visited *End = Points.data() + Points.size();
  const Visited *Next = std::find_if(Before, End, [&](const Visited &Each) {
    return Each.At->isAfter() && Each.At->What == Before->At->What &&
           Each.Counts->LastTid == Before->Counts->LastTid;
  });
  return Next == End ? nullptr : Next;
}

class Aimer {
public:
  /// Holds at each of \p Where, and lets go in that order.
  void add(Stops Where, bool AtLastVisit = false) {
    Where.erase(std::remove(Where.begin(), Where.end(), nullptr), Where.end());
    if (Where.empty() || !Seen.try_emplace({Where, AtLastVisit}).second)
      return;
    Trial New;
    New.Era = Where[0]->Counts->Era;
    for (const Visited *Each : Where) {
      // Threads that run the same code meet at one point.
      if (!New.Orders.empty() && New.Orders.back().Point == Each->At->Key) {
        New.Orders.back().Gathers = true;
        continue;
      }
      const uint32_t First = std::max(1U, Each->Counts->FirstInCompany.get());
      // With no other thread to watch, it can only wait for a signal or a
      // timer.
      New.Orders.push_back({Each->At->Key,
                            AtLastVisit ? Each->Counts->Visits.get() : First,
                            false, !Each->Counts->FirstInCompany});
    }
    Trials.push_back(std::move(New));
  }

  std::vector<Trial> Trials;

private:
  std::map<std::pair<Stops, bool>, bool> Seen;
};

} // namespace

std::vector<Trial> aimAt(const Finding &Predicted,
                         const std::vector<Visited> &Points) {
  Stops Blocks, Takes;
  for (const PauseAt &Hint : Predicted.Pauses)
    Blocks.push_back(Hint.After ? matchAfter(Points, Hint)
                                : match(Points, Hint.Call, Hint.Frames, false));
  const Step *First = Predicted.Steps.begin();
  for (const Step &Part :
       Predicted.Pauses.empty() ? Predicted.Steps : Span<const Step>()) {
    if (Part.Passes)
      continue;
    Blocks.push_back(match(Points, Part.To.Call, Part.To.Frames, false));
    const Operation &Taken = First->From;
    Takes.push_back(Taken && !isEvent(Taken.Primitive)
                        ? match(Points, Taken.Call, Taken.Frames, false)
                        : nullptr);
    First = &Part + 1;
  }

  Aimer Aim;
  Aim.add(Blocks);
  for (const Visited *Each : Blocks)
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
    if (Each &&
        Each->Counts->Visits > std::max(1U, Each->Counts->FirstInCompany.get()))
      Aim.add({Each}, /*AtLastVisit=*/true);
  return std::move(Aim.Trials);
}

} // namespace xrel::tool
