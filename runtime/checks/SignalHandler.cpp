//===- SignalHandler.cpp - Locks in signal handlers -----------------------===//

#include "checks/SignalHandler.h"

#include "checks/Evidence.h"
#include "object/Glibc.h"
#include "support/Signals.h"

#include <algorithm>
#include <csignal>
#include <unistd.h>

namespace xrel {
namespace {

/// The edges in a chain, and the witnesses looked at for one handler.
constexpr unsigned LongestChain = MostCheckParts - 2, MostSteps = 20000;

/// Sets of signals: with a handler now, and with one ever.
Relaxed<uint64_t> Handled, EverHandled;

/// A lock that was held while signals could come.
struct Exposure {
  CheckPart Did;
  HoldList Held; ///< The lock comes first.
  uint64_t Open; ///< The signals that were unblocked, and had a handler.
  uint32_t Next; ///< Of the same class.
};

/// A lock that a handler took.
struct Handling {
  CheckPart Did;
  Hold Lock;
  uint64_t Signal;
  bool BlocksOnItself; ///< Its holder cannot take it again, nor is it told so.
  Relaxed<bool> IsReported;
};

Pool<Exposure, Limit::Uses> Exposures;
/// By class. Acquire and release: an exposure is filled in before it is listed.
InternTable<std::atomic<uint32_t>, Limit::Classes, 1U << 10> FirstExposure;
InternTable<Handling, Limit::Uses, 1U << 6> Handlings;

Span<const Hold> spanOf(const HoldList &List) {
  return {List.Items, List.Count};
}

/// Finds the likeliest way in which one handler can be kept waiting.
class Search {
public:
  explicit Search(Handling &Handler) : Handler(Handler) {}

  void run() {
    if (Handler.IsReported)
      return;
    if (Handler.BlocksOnItself)
      findExposures(Handler.Lock);
    for (unsigned Wanted = 1; Wanted <= LongestChain && !Count; ++Wanted)
      extend(Handler.Lock, Wanted);
    if (!Count)
      return;
    Handler.IsReported = true;
    reportCheck(Check::SignalHandler, Severity::Warning,
                Span<const CheckPart>{Best, Count});
  }

private:
  static bool blocks(Access Held, Access Wanted) {
    return keepsOut(Held, Wanted) || Wanted == Access::SharedQueued;
  }

  /// Follows the holders of \p Awaited, until the chain has \p Wanted edges.
  void extend(const Hold &Awaited, unsigned Wanted) {
    if (Length == Wanted)
      return findExposures(Awaited);
    TheGraph.forEachOut(Awaited.Class, [&](EdgeId Id) {
      const Edge &Along = TheGraph.Edges[Id];
      if (Along.Type != EdgeType::TT || Along.To == Along.From ||
          Along.To == Handler.Lock.Class)
        return;
      for (const WitnessSlot *Slot = Along.Witnesses.first();
           Slot && Steps < MostSteps; Slot = Slot->Next) {
        ++Steps;
        Witness &W = Chain[Length];
        if (!Slot->Cell.read(W) || !keepsOut(W.FromMode, Awaited.Mode) ||
            TheGraph.Uses[W.ToUse].inHandlerOf())
          continue;
        ++Length;
        extend({W.To, Along.To, W.ToMode, W.ToKind}, Wanted);
        --Length;
      }
    });
  }

  void findExposures(const Hold &Awaited) {
    const uint32_t List = FirstExposure.find(Awaited.Class);
    for (uint32_t Id =
             List ? FirstExposure[List].load(std::memory_order_acquire) : 0;
         Id; Id = Exposures[Id].Next)
      if (const Exposure &Each = Exposures[Id];
          Each.Open & Handler.Signal &&
          blocks(Each.Held.Items[0].Mode, Awaited.Mode) && !sharesGate(Each))
        consider(Each, Awaited);
  }

  bool sharesGate(const Exposure &Holder) const {
    const auto Excludes = [&](const Hold &Each) {
      return excludesAny(Each, spanOf(Holder.Held));
    };
    return std::any_of(Chain, Chain + Length, [&](const Witness &W) {
      return Excludes({W.From, 0, W.FromMode, W.FromKind}) ||
             std::any_of(W.Others.begin(), W.Others.end(), Excludes);
    });
  }

  /// Whether it is the handler's own thread, and the very lock.
  bool isDirect(const Exposure &Holder, const Hold &Awaited) const {
    return Holder.Did.Thread.Id == Handler.Did.Thread.Id &&
           Holder.Held.Items[0].Object == Awaited.Object;
  }

  void consider(const Exposure &Holder, const Hold &Awaited) {
    // The oldest exposure comes last.
    const bool Direct = isDirect(Holder, Awaited);
    if (Count && Direct < IsDirect)
      return;
    IsDirect = Direct;
    Count = 0;
    Best[Count++] = Handler.Did;
    Best[Count++] = Holder.Did;
    for (const Witness &W : Span<const Witness>{Chain, Length})
      Best[Count++] = {{W.At.thread(), W.ThreadClass}, W.FromUse, W.ToUse};
  }

  Handling &Handler;
  Witness Chain[LongestChain];
  unsigned Length = 0, Steps = 0;
  CheckPart Best[MostCheckParts];
  size_t Count = 0;
  bool IsDirect = false;
};

void addExposure(const Context &T, uint64_t Open) {
  const HeldLock &Entry = T.Held.top();
  const uint32_t List =
      FirstExposure.intern(Entry.Identity.lockClass(), [](auto &) {}).Id;
  const uint32_t Id = List ? Exposures.add() : 0;
  if (!Id)
    return;
  Exposure &New = Exposures[Id];
  New = {{labelOf(T), 0, Entry.use()}, {}, Open, 0};
  New.Held.add(holdOf(Entry));
  for (const HeldLock &Outer : HeldSpan{T.Held.all().Data, T.Held.size() - 1})
    New.Held.add(holdOf(Outer));
  while (!FirstExposure[List].compare_exchange_weak(New.Next, Id,
                                                    std::memory_order_acq_rel))
    ;
}

void addHandling(const Call &C, const Stack &Trace) {
  const Context &T = C.T;
  const HeldLock &Entry = T.Held.top();
  const Hold Lock = holdOf(Entry);
  const uint64_t Signal = signalBit(Trace.Signal);
  // Each place that is interrupted makes a call path of its own.
  uint64_t Key = mix(Lock.Class, Signal);
  for (size_t I = 0; I < std::min<size_t>(Trace.Interrupted, Trace.Frames.Size);
       ++I)
    Key = mix(Key, Trace.Frames[I].Offset);
  const Interned Found = Handlings.intern(Key, [&](Handling &New) {
    New.Did = {labelOf(T), 0, Entry.use()};
    New.Lock = Lock;
    New.Signal = Signal;
    New.BlocksOnItself =
        Lock.Primitive == Kind::Mutex
            ? !glibc::Mutex(Entry.Address).isRecursive() &&
                  !glibc::Mutex(Entry.Address).checksRelock()
            : Lock.Primitive != Kind::Callback && !C.has(abi::Recursive);
  });
  if (Found.Added)
    Search(Handlings[Found.Id]).run();
}

} // namespace

void noteSignalAction(const Context &T, int Signal) {
  // The child of a vfork shares this memory, but has actions of its own.
  if (T.Self.id() != gettid())
    return;
  SignalAction Its{};
  if (Signal < 1 || Signal >= NSIG || SynchronousSignals & signalBit(Signal) ||
      !getAction(Signal, Its))
    return;
  const uint64_t Bit = signalBit(Signal);
  if (!Its.hasHandler()) {
    for (uint64_t Old = Handled; !Handled.replace(Old, Old & ~Bit);)
      Old = Handled;
    return;
  }
  Handled.setBits(Bit);
  if (!(EverHandled.setBits(Bit) & Bit)) {
    HandlerCount.add(1);
    Timeline::newEpochForAll();
  }
}

void checkLockAgainstSignals(const Call &C) {
  const Context &T = C.T;
  Use &How = TheGraph.Uses[T.Held.top().use()];
  How.HandlersSeen = HandlerCount.get();
  if (How.Reentered)
    return;
  if (const uint64_t Open = Handled & ~blockedSignals())
    addExposure(T, Open);
  if (const int Signal = How.inHandlerOf();
      Signal && Signal < NSIG && EverHandled & signalBit(Signal))
    addHandling(C, *How.Trace);
}

void reviewSignalHandlers() {
  Handlings.forEach([](uint32_t Id) { Search(Handlings[Id]).run(); });
}

} // namespace xrel
