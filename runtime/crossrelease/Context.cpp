//===- Context.cpp - One thread, as the algorithm sees it -----------------===//

#include "crossrelease/Context.h"

#include <cstring>

namespace xrel {
namespace {

Relaxed<const Context *> &latestOf(ThreadId Thread) {
  static Relaxed<const Context *> Latest[1024];
  return Latest[Thread % std::size(Latest)];
}

/// Calls \p Visit with the number and entry of each lock that can be handed
/// over.
template <typename Function>
void forEachOffered(HeldSpan Held, Function Visit) {
  unsigned Count = 0;
  for (const HeldLock &Entry : Held) {
    if (Entry.how().has(Usage::Exclusive))
      Visit(Count++, Entry);
    if (Count == Handovers::MostLocks)
      return;
  }
}

} // namespace

void Context::start(ThreadId Thread, uint64_t Seed, uint64_t PathSalt) {
  static_cast<BlankContext &>(*this) = BlankContext{};
  Time.start(Thread);
  Names.Hinted.clear();
  Names.Serials.publish();
  Names.PathSalt = PathSalt;
  Spawn.writeOwned({});
  Past.clear();
  Held.start(Seed);
  latestOf(Thread) = this;
}

const Context *Context::of(ThreadId Thread) { return latestOf(Thread); }

void Context::catchUp() {
  if (Solo::ends(Time))
    publish();
  Handovers::Hold Across[Handovers::MostLocks] = {};
  forEachOffered(Held.all(), [&](unsigned Index, const HeldLock &Entry) {
    if (Entry.how().time() <= Time.lastPublished().time())
      Across[Index] = {Entry.Address, Entry.how().time()};
  });
  Handed.settle(Time, Across);
}

void Context::describe(Signal &Out) const {
  std::memset(static_cast<void *>(&Out), 0, offsetof(Signal, At));
  Out.By = this;
  forEachOffered(Held.all(), [&](unsigned Index, const HeldLock &Entry) {
    Out.Across[Index] = Entry.Address;
  });
  Out.TaskStart = Task.start();
  Out.Shape = Past.shape();
  Out.Earlier = Task.earlier();
  Out.At = Time.now();
  Out.Known = Time.clock();
}

} // namespace xrel
