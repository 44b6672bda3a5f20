//===- Position.cpp - The code that a finding is about --------------------===//

#include "report/Position.h"

#include "report/Frames.h"
#include "support/Strings.h"

namespace xrel {
namespace {

void add(const Operation &Done, Position &Into) {
  if (Done.Frames.empty())
    return;
  Text Name;
  const size_t Count = countWrapperFrames(Done.Frames) + 1;
  for (const Frame &Place : Span<const Frame>{Done.Frames.Data, Count}) {
    Name.truncate(0);
    appendShortName(Place.Function, Name);
    const uint64_t Function = hashText(Name.view());
    Into.Functions = mix(Into.Functions, Function);
    Into.Exact = mix(Into.Exact, Function,
                     Place.Line ? hashText(baseName(Place.File)) + Place.Line
                     : Name.empty() ? Place.Offset
                                    : 0);
    if (!Place.File.empty())
      Into.File = Place.File;
  }
  // A C++ function with no file may be inline, and so in many binaries.
  if (Into.File.empty() && !contains(Done.Frames[0].Function, "("))
    Into.File = baseName(Done.Frames[0].Module);
}

bool holdsLock(const Step &Part) {
  return !isEvent(Part.From.Primitive) && Part.From.Mode != Access::Queue;
}

} // namespace

Position positionOf(const Step &Part, FindingType Type) {
  Position At;
  if (Type == FindingType::Cycle)
    add(Part.From, At);
  add(Part.To, At);
  const Span<const Frame> &Frames = Part.To.Frames;
  At.HasLines = !Frames.empty() && Frames[0].Line;
  if (isCheck(Type) && !Frames.empty() && !At.HasLines)
    At.Exact = mix(At.Exact, Frames[0].Offset);
  return At;
}

bool isAtFault(const Finding &Found, const Step &Part) {
  return Found.Type != FindingType::Cycle || holdsLock(Part) ||
         std::none_of(Found.Steps.begin(), Found.Steps.end(), holdsLock);
}

} // namespace xrel
