//===- Uses.cpp - The record of an operation and its stack ----------------===//

#include "classes/Uses.h"

#include "classes/Trail.h"
#include "graph/TheGraph.h"
#include "support/Module.h"

namespace xrel {
namespace {

/// Past this many uses of a site, as deep recursion or fibers cause, call paths
/// are no longer told apart, and show no callers. Writes have far more paths
/// than locks do, and few ever appear in a report.
constexpr uint32_t MostPathsPerSite = 16384, MostPathsPerWrite = 32;

/// An Operation's Path is the same for all callers whose stacks are equally
/// deep. This many of them are told apart, by this many frames.
constexpr unsigned CallersPerPath = 8, FramesCompared = 8;

struct KnownUse {
  UseId Id;
  Trail<FramesCompared> Callers;
};

InternTable<KnownUse, Limit::Uses, 1U << 16> KnownUses;

/// The number of the record with \p Key in KnownUses, or 0. That table is too
/// large to stay in the processor's cache, so each thread keeps a few.
uint32_t findKnown(Namer &Names, uint64_t Key) {
  constexpr uint64_t Range = capacity(Limit::Uses);
  uint64_t &Recent = Names.RecentUses[Key % std::size(Names.RecentUses)];
  if (Recent / Range == Key / Range)
    return Recent % Range;
  const uint32_t Found = KnownUses.find(Key);
  if (Found)
    Recent = Key - Key % Range + Found;
  return Found;
}

} // namespace

UseId useFor(const Operation &C, ClassId Class, Access Mode, bool Blocks,
             bool Reentered) {
  const SiteRecord &Site = C.site();
  const uint32_t Origin = C.Names.Hinted.origin();
  const SiteRecord &Shown =
      C.has(abi::InLibrary) && Origin ? siteAt(Origin) : Site;
  const uint64_t Coarse =
      mix(toInteger(&Site), toInteger(&Shown),
          uint64_t{Class} << 32 | static_cast<unsigned>(C.Primitive) << 16 |
              static_cast<unsigned>(Mode) << 8 | Blocks << 1 | Reentered);
  const auto Describe = [&](Use &New, const Stack *Trace) {
    Site.UseCount.add(1);
    const auto Text = [](const char *Any) { return Any ? Any : ""; };
    New = {Class,
           C.Primitive,
           Mode,
           Blocks,
           Reentered,
           Shown.Line,
           Text(Site.Call),
           Text(Shown.Function),
           Text(Shown.File),
           Trace};
    if (New.isRecompiled() && C.Primitive == Kind::Condition)
      New.Plays = 1 + mix(hashText(New.Function), New.Line) % 255;
    else if (Site.Flags & abi::FirstOnly && Site.Count)
      New.Plays = 1 + Site.Count % 255;
  };
  const auto Record = [&](KnownUse &New) {
    New.Callers.record(C.From);
    New.Id = TheGraph.Uses
                 .intern(mix(Coarse, toInteger(&New)),
                         [&](Use &Its) {
                           Describe(Its, captureStack(C.From.Return));
                         })
                 .Id;
  };
  const auto WithoutCallers = [&](Use &New) {
    const Location Here = locate(C.From.Return);
    Describe(New, makeStack({&Here, 1}));
  };
  const bool IsWrite =
      C.Where.Operation == abi::Op::Store || C.Where.Operation == abi::Op::Add;
  // The depth is part of the key, so a trail never leads off the stack.
  const uint64_t Path = mix(Coarse + C.Names.PathSalt, C.sharedPath(),
                            C.Names.StackBase - C.From.Stack);
  for (unsigned Nth = 1;; ++Nth) {
    const uint64_t Key = mix(Path, Nth);
    uint32_t Found = findKnown(C.Names, Key);
    if (!Found &&
        Site.UseCount < (IsWrite ? MostPathsPerWrite : MostPathsPerSite))
      Found = KnownUses.intern(Key, Record).Id;
    if (!Found)
      return TheGraph.Uses.intern(Coarse, WithoutCallers).Id;
    if (const KnownUse &Known = KnownUses[Found];
        Nth == CallersPerPath || Known.Callers.leadsTo(C.From))
      return Known.Id;
  }
}

UseId useLike(UseId Position, ClassId Class, Kind Primitive, Role Tests) {
  if (!Position)
    return 0;
  return TheGraph.Uses
      .intern(
          mix(Position, Class, static_cast<unsigned>(Primitive) << 8 | Tests),
          [&](Use &New) {
            New = TheGraph.Uses[Position];
            New.Class = Class;
            New.Primitive = Primitive;
            New.Tests = Tests;
          })
      .Id;
}

Interned useOfCall(const char *Call, const void *Return) {
  const Stack *Trace = captureStack(Return);
  return TheGraph.Uses.intern(mix(toInteger(Trace), hashText(Call)),
                              [&](Use &New) {
                                New.Blocks = true;
                                New.Call = Call;
                                New.Function = New.File = "";
                                New.Trace = Trace;
                              });
}

} // namespace xrel
