//===- MadeAt.cpp - Classes for objects that have no name -----------------===//

#include "classes/MadeAt.h"

#include "classes/Trail.h"
#include "graph/TheGraph.h"
#include "support/SeqCell.h"

#include <algorithm>

namespace xrel {
namespace {

/// Enough frames to get out of most wrappers, and out of make_shared as well.
constexpr uint32_t FramesInKey = 8, FramesInLibraryKey = 20;

constexpr size_t Ways = 8;

struct KnownOrigin {
  uint64_t Path;
  ClassId Class;
  Trail<FramesInLibraryKey> Callers;
};

SeqCell<KnownOrigin> Known[256];
Relaxed<uint32_t> Evictions;

} // namespace

ClassId stackClass(const Operation &C, const char *Noun) {
  // The depth is part of the path, so a trail never leads off the stack.
  const uint64_t Path =
      mix(toInteger(C.From.Return), C.Names.StackBase - C.From.Stack,
          static_cast<uint64_t>(C.Primitive));
  const auto Way = [&](size_t Index) -> SeqCell<KnownOrigin> & {
    return Known[(Path + Index) % std::size(Known)];
  };
  size_t Vacant = Ways;
  KnownOrigin Seen;
  for (size_t I = 0; I < Ways; ++I) {
    const uint64_t Its = Way(I).peek(0);
    if (Its == Path && Way(I).read(Seen) && Seen.Path == Path &&
        Seen.Callers.leadsTo(C.From))
      return Seen.Class;
    if (!Its && Vacant == Ways)
      Vacant = I;
  }

  const uint32_t Wanted =
      C.has(abi::InLibrary) ? FramesInLibraryKey : FramesInKey;
  const Stack *Trace = captureStack(C.From.Return);
  auto Key = static_cast<uint64_t>(C.Primitive);
  for (size_t I = 0; Trace && I < std::min<size_t>(Wanted, Trace->Frames.Size);
       ++I)
    if (const Location &Frame = Trace->Frames[I]; Frame.In)
      Key = mix(Key, Frame.In->Key, Frame.Offset);
  KnownOrigin New = {Path, TheGraph.addClass(Key, Noun, Trace), {}};
  if (New.Callers.record(C.From, Wanted))
    Way(Vacant < Ways ? Vacant : Evictions.add(1) % Ways).write(New);
  return New.Class;
}

} // namespace xrel
