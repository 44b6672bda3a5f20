//===- Call.cpp - One operation, as the runtime sees it -------------------===//

#include "thread/Call.h"

#include "thread/Checker.h"

namespace xrel {
namespace {

/// Past this many uses of a site, as deep recursion or fibers cause, call paths
/// are no longer told apart and share a stack.
constexpr uint32_t MostPathsPerSite = 16384;

} // namespace

UseId useFor(const Call &C, ClassId Class, Access Mode, bool Blocks,
             bool Reentered) {
  ThreadState &T = C.T;
  const SiteRecord &Shown =
      C.Site.has(abi::InLibrary) && T.Origin ? siteAt(T.Origin) : C.Site;
  const uint64_t Coarse =
      mix(toInteger(&C.Site), toInteger(&Shown),
          uint64_t{Class} << 32 | static_cast<unsigned>(C.Primitive) << 16 |
              static_cast<unsigned>(Mode) << 8 | Blocks << 1 | Reentered);
  const uint64_t Exact = mix(Coarse + T.PathSalt, C.sharedPath());
  // The shared table is too large to stay in the processor's cache.
  uint64_t &Recent = T.RecentUses[Exact % std::size(T.RecentUses)];
  if (sameChain(Recent, Exact))
    return Recent & UseMask;
  if (const UseId Known = TheGraph.Uses.find(Exact)) {
    Recent = chainWord(Exact, Known);
    return Known;
  }
  const uint64_t Key = C.Site.UseCount < MostPathsPerSite ? Exact : Coarse;
  return TheGraph.Uses
      .intern(Key,
              [&](Use &New) {
                C.Site.UseCount.add(1);
                const auto Text = [](const char *Any) {
                  return Any ? Any : "";
                };
                New = {Class,
                       C.Primitive,
                       Mode,
                       Blocks,
                       Reentered,
                       Shown.Line,
                       Text(C.Site.Call),
                       Text(Shown.Function),
                       Text(Shown.File),
                       captureStack(C.From.Return)};
                if (*New.Function && C.Primitive == Kind::Condition)
                  New.Plays = 1 + mix(hashText(New.Function), New.Line) % 255;
              })
      .Id;
}

} // namespace xrel
