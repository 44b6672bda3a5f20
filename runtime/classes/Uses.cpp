//===- Uses.cpp - The record of an operation and its stack ----------------===//

#include "classes/Uses.h"

#include "graph/TheGraph.h"

namespace xrel {
namespace {

/// Past this many uses of a site, as deep recursion or fibers cause, call paths
/// are no longer told apart and share a stack.
constexpr uint32_t MostPathsPerSite = 16384;

constexpr uint64_t UseRange = capacity(Limit::Uses);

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
  const uint64_t Exact = mix(Coarse + C.Names.PathSalt, C.sharedPath());
  // The shared table is too large to stay in the processor's cache.
  uint64_t &Recent = C.Names.RecentUses[Exact % std::size(C.Names.RecentUses)];
  if (Recent / UseRange == Exact / UseRange)
    return Recent % UseRange;
  if (const UseId Known = TheGraph.Uses.find(Exact)) {
    Recent = Exact - Exact % UseRange + Known;
    return Known;
  }
  const uint64_t Key = Site.UseCount < MostPathsPerSite ? Exact : Coarse;
  return TheGraph.Uses
      .intern(Key,
              [&](Use &New) {
                Site.UseCount.add(1);
                const auto Text = [](const char *Any) {
                  return Any ? Any : "";
                };
                New = {Class,
                       C.Primitive,
                       Mode,
                       Blocks,
                       Reentered,
                       Shown.Line,
                       Text(Site.Call),
                       Text(Shown.Function),
                       Text(Shown.File),
                       captureStack(C.From.Return)};
                if (*New.Function && C.Primitive == Kind::Condition)
                  New.Plays = 1 + mix(hashText(New.Function), New.Line) % 255;
              })
      .Id;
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

} // namespace xrel
