//===- Coverage.cpp - What a process was checked for, and what not --------===//

#include "report/Coverage.h"

#include "report/Describer.h"
#include "report/GraphWriter.h"
#include "support/Errno.h"
#include "support/Memory.h"
#include "support/Options.h"
#include "support/Strings.h"

#include <atomic>

namespace xrel {
namespace {

/// A list that only grows, newest first.
template <typename T> class Facts {
public:
  void add(const T &Value) {
    Node *New = allocate<Node>();
    if (!New)
      return;
    // Relaxed: only a first guess. Release: publishes the node.
    *New = {Value, Head.load(std::memory_order_relaxed)};
    while (!Head.compare_exchange_weak(New->Next, New,
                                       std::memory_order_release)) {
    }
  }

  template <typename Function> void forEach(Function Visit) const {
    // Acquire: pairs with add().
    for (const Node *Each = Head.load(std::memory_order_acquire); Each;
         Each = Each->Next)
      Visit(Each->Value);
  }

private:
  struct Node {
    T Value;
    const Node *Next;
  };
  std::atomic<const Node *> Head;
};

struct ModuleFact {
  const Module *In;
  Sight As;
};
struct WaitFact {
  Unseen How;
  UseId At;
};
struct ImportFact {
  const Module *In;
  const char *Function;
};

Facts<ModuleFact> Modules;
Facts<WaitFact> Waits;
Facts<ImportFact> Imports;
Relaxed<uint64_t> Threads;
Relaxed<bool> HasRecompiledCode;

Sight sightOf(std::string_view Path) {
  Sight Best = Sight::Preloaded;
  Modules.forEach([&](const ModuleFact &Each) {
    if (Path == Each.In->Path)
      Best = std::max(Best, Each.As);
  });
  return Best;
}

} // namespace

void noteModule(const void *Address, Sight As) {
  if (options().GraphDir.empty())
    return;
  const ErrnoSaver Errno;
  const Module *In = locate(Address).In;
  // The preloaded library attaches as instrumented code does.
  if (!In || sightOf(In->Path) >= As ||
      startsWith(baseName(In->Path), "libxrel_"))
    return;
  Modules.add({In, As});
  HasRecompiledCode.raiseTo(As == Sight::Recompiled);
}

bool isRecompiled(const void *Address) {
  if (!HasRecompiledCode)
    return false;
  const ErrnoSaver Errno;
  const Module *In = locate(Address).In;
  return In && sightOf(In->Path) == Sight::Recompiled;
}

void noteThread() { Threads.add(1); }

void noteUnseenWait(Unseen How, UseId At) { Waits.add({How, At}); }

void noteInlineLocks(const void *Address, const char *Function) {
  if (const Module *In = locate(Address).In)
    Imports.add({In, Function});
}

void resetCoverage() { Threads = 1; }

void wantCoverage(Describer &Names) {
  Waits.forEach([&](const WaitFact &Each) { Names.wantUse(Each.At); });
}

void writeCoverage(Describer &Names, GraphWriter &Out) {
  const Graph &In = Names.graph();
  Vector<uint64_t> Keys;
  HashSet Listed;
  In.Uses.forEach([&](UseId Id) {
    const ClassId Class = In.Uses[Id].Class;
    if (Class && Listed.insert(Class))
      Keys.push_back(In.Classes.keyOf(Class));
  });
  const bool Recompiled = HasRecompiledCode;
  Out.coverage(
      {Recompiled, !Recompiled, !Keys.empty(), std::max<uint64_t>(Threads, 1)});
  Out.used(Keys.span());

  Waits.forEach([&](const WaitFact &Each) {
    if (const auto Frames = Names.operation(Each.At).Frames; !Frames.empty())
      Out.blindSpot({Each.How, sightOf(Frames[0].Module), Frames[0].Module,
                     Frames[0].Function});
  });
  Imports.forEach([&](const ImportFact &Each) {
    if (const Sight As = sightOf(Each.In->Path); As != Sight::Recompiled)
      Out.blindSpot({Unseen::Inline, As, Each.In->Path, Each.Function});
  });
}

} // namespace xrel
