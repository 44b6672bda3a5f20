//===- Semaphore.h - Semaphores, and crosslocks proper ----------*- C++ -*-===//
//
// Each wait takes one token. One that was posted comes with a signal. Those of
// the initial count, and those that their taker gives back, order nothing: a
// semaphore used as a lock says no more about timing than a mutex does. What
// the taker did in between is committed, as for the page lock of the
// specification.
//
// The only token of a semaphore is also pushed on the held stack, as a gate.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_PRIMITIVES_SEMAPHORE_H
#define XREL_PRIMITIVES_SEMAPHORE_H

#include "primitives/Event.h"

namespace xrel {

/// How many waits would not block just now, going by the object itself. It is
/// \p Otherwise unless that is a standard semaphore.
inline uint32_t freeTokens(const void *Object, const abi::Site &Where,
                           uint32_t Otherwise = 0) {
  if (Where.Primitive == Kind::PosixSemaphore)
    return glibc::semaphoreValue(Object);
  // In both standard libraries it starts with its counter.
  return Where.Primitive == Kind::Semaphore && !(Where.Flags & abi::Foreign)
             ? glibc::load(*static_cast<const uint32_t *>(Object))
             : Otherwise;
}

class Semaphore : public Event {
public:
  void init(const Call &C, uint64_t Count) {
    if (ObjectRecord *Record = beginLife(C); Record && Count)
      Crosslock::of(*Record, C.Primitive,
                    C.Primitive == Kind::CrossLock ? 1 : Count);
  }

  void signal(const Call &C, uint32_t Count) {
    KnownChain &On = resolve(C);
    if (On.What.State && (Count != 1 || !giveBack(C.T, On.What)))
      post(C, On, Count);
  }

  /// No waiter pins the state: a semaphore must outlive the waits on it.
  void beginWait(const Call &C, const void *) {
    const Resolved &On = resolve(C).What;
    const uint32_t Tokens = On.State ? On.State->Count.get() : 0;
    noteWait(C, On, !Tokens);
    if (Tokens == 1)
      dropGate(C.T, C.Object);
    startBlocking(C, pushWait(C, On));
  }

  void endWait(const Call &C, bool Succeeded) {
    const Wait *W = popWait(C);
    if (W && W->On.State && Succeeded)
      take(C.T, *W);
    if (W)
      finishWait(C, *W);
    else if (Loan *Its = Succeeded ? nullptr : findLoan(resolve(C).What.Object))
      Its->Time = 0; // See takeKnown().
  }

  /// The fast path of a wait. If it would record nothing, this takes the token
  /// at once, as a lock is pushed before it is had.
  bool takeKnown(Context &T, const Resolved &On, uint64_t Path) {
    Loan *Its = findLoan(On.Object);
    if (XREL_UNLIKELY(!Its || !Its->isKept() || !T.Held.empty() ||
                      Its->Seen != Path + T.Time.epoch()))
      return false;
    T.Recent.noteWait(On.Object, On.Identity.lockClass());
    lend(T, *Its);
    Its->Seen = Path + T.Time.epoch();
    return true;
  }

  /// The fast path of a signal, which gives a kept token back unused.
  bool giveBackKnown(Context &T, const Resolved &To) {
    Loan *Its = findLoan(To.Object);
    if (XREL_UNLIKELY(!Its || !Its->Time || !Its->Seen ||
                      needsCommit(T, *Its) || needsCounts(*To.State, *Its)))
      return false;
    Its->Time = 0;
    return true;
  }

  void skipWait(const Call &, const void *) {}
  void poll(const Call &C);

private:
  /// A token that the thread took, or last gave back.
  struct Loan {
    ObjectId From;
    uint64_t Time; ///< Zero once it is given back.
    /// If the wait needs nothing but a history entry, that entry's path and
    /// epoch, and otherwise zero. The loan's own tick does not count.
    uint64_t Seen;
    uint32_t WaitCount;
    /// How often the thread has given it back, with nobody else posting. From
    /// KeepAfter on it keeps the token on its books, to spare the shared
    /// counts. The first post ends that.
    uint16_t Rounds;
    bool Counted; ///< The counts knew of the token.

    bool isKept() const { return !Time && Rounds == KeepAfter; }
  };
  static constexpr uint16_t KeepAfter = 16;

  Loan *findLoan(ObjectId From) {
    for (Loan &Each : Loans)
      if (Each.From == From)
        return &Each;
    return nullptr;
  }

  static void lend(Context &T, Loan &Its) {
    Its.Time = T.Time.time();
    Its.WaitCount = T.Recent.waitCount();
    T.Time.tick();
  }
  static bool needsCommit(const Context &T, const Loan &Its) {
    return T.Past.latest() > Its.Time ||
           T.Time.lastPublished().time() > Its.Time;
  }
  static bool needsCounts(const Crosslock &State, const Loan &Its) {
    return Its.Rounds != KeepAfter || State.Posted;
  }

  void take(Context &T, const Wait &W) {
    T.beforeRecording();
    Loan *Its = findLoan(W.On.Object);
    const bool Kept = Its && Its->isKept() && !W.On.State->Posted;
    if (Kept)
      rememberWait(T, W, {});
    else if (!(Its = takeFromCounts(T, W, Its)))
      return;
    const bool Holds = !Kept || W.On.State->Count == 1 || isStrong();
    const bool Plain = !Holds && T.Held.empty() && W.blocks();
    if (Holds)
      hold(T, W, Kept);
    lend(T, *Its);
    Its->Seen = Plain ? W.Path + T.Time.epoch() : 0;
  }

  /// Returns false if the thread has no token of \p To.
  bool giveBack(Context &T, const Resolved &To) {
    Crosslock &State = *To.State;
    const uint32_t Count = State.Count;
    Loan *Its = Count ? findLoan(To.Object) : nullptr;
    if (Count == 1)
      Its = stopHolding(T, To, Its);
    if (!Its || !Its->Time)
      return false;
    if (needsCommit(T, *Its))
      commitLoan(T, To, *Its);
    Its->Time = 0;
    if (needsCounts(State, *Its))
      returnToCounts(State, *Its);
    return true;
  }

  Loan &newLoan(ObjectId From);
  Loan *takeFromCounts(Context &T, const Wait &W, Loan *Known);
  static void returnToCounts(Crosslock &State, Loan &Its);
  static void hold(Context &T, const Wait &W, bool Kept);
  Loan *stopHolding(Context &T, const Resolved &To, Loan *Known);
  static void dropGate(Context &T, const void *Address);
  static void commitLoan(Context &T, const Resolved &To, const Loan &Its);
  static void post(const Call &C, KnownChain &On, uint32_t Count);

  Loan Loans[4];
};

} // namespace xrel

#endif // XREL_PRIMITIVES_SEMAPHORE_H
