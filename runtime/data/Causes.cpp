//===- Causes.cpp - The writes that a test needed -------------------------===//

#include "data/Causes.h"

#include "data/Fields.h"

#include <algorithm>

namespace xrel {

using abi::Relation;

/// Whether \p Test asks that a count be even, and \p Made steps it on to that,
/// as the writer of a sequence lock does when it has finished.
static bool evensOut(const Observation &Test, const Write &Made) {
  return Test.Mask == 1 && Test.holdsFor(0) && Made.Before % 2 &&
         Made.amount() == 1;
}

bool favours(const Observation &Test, const Write &Made) {
  if (evensOut(Test, Made))
    return false;
  if (Made.has(Write::Adds))
    return Test.favours(Made.amount());
  if (Made.has(Write::Unknown) || (Made.Stretch && !Made.has(Write::Literal)))
    return true;
  return (Made.Before ^ Made.After) & Test.Mask && Test.holdsFor(Made.After);
}

class Causes::Search {
public:
  Search(Causes &Found, const Observation &Saw, const Clock &Known, Stamp Now,
         bool IsWait)
      : Found(Found), Writes(Found.Writes), Parts(Found.Parts), Saw(Saw),
        Known(Known), Now(Now), IsWait(IsWait) {}

  void run() {
    if (Found.Of) {
      append(*Found.Of);
      End = Found.Count;
      Saw.Compare == Relation::Holds ? takeContents() : takeNeeded();
    } else {
      // Memory that nobody has written is most often zero.
      Found.IsExplained = Saw.holdsFor(0) && isAnnounced(Saw.Key);
    }
    if (!takeCount())
      takeField();
  }

private:
  bool isOwn(unsigned I) const {
    return Writes[I].By.At.thread() == Now.thread();
  }
  bool isKnown(unsigned I) const {
    return isOwn(I) || Known.knows(Writes[I].By.At, Now);
  }

  /// Whether steps of a count that are not on record may lie next to \p Made,
  /// so that a jump in the value there does not mean a new variable.
  bool mayFollowGap(const Write &Made) const {
    return Made.has(Write::Racing) ||
           (Made.has(Write::Adds) && Found.Of->IsSampled);
  }

  unsigned append(const Variable &From) {
    const unsigned First = Found.Count;
    Found.Count += From.read(Writes + First);
    for (unsigned I = First; I < Found.Count; ++I)
      Parts[I] = {};
    return First;
  }

  void takeMerged(const Variable &From) {
    for (const bool Up : {false, true})
      if (Clock More; Saw.favours(Up ? 1 : -1) && From.readEarlier(Up, More)) {
        if (!Found.HasMerged)
          Found.Merged = {};
        Found.Merged.learn(More, 0);
        Found.HasMerged = true;
      }
  }

  /// Whatever was put in may be what the thread takes out.
  void takeContents() {
    for (unsigned I = 0; I < End; ++I) {
      if (!favours(Saw, Writes[I]))
        continue;
      Found.IsExplained = true;
      if (!isKnown(I))
        Parts[I].Plays = Cause::Needed;
    }
    takeMerged(*Found.Of);
    Found.HasUnseen = !Found.IsExplained;
  }

  /// The newest write that the test can have seen, or End if none gave its
  /// value.
  unsigned findSeen() {
    const auto Gave = [&](uint64_t Word) {
      return !truncated((Word ^ Saw.Value) & Saw.Mask, Saw.Size);
    };
    bool IsRough = !Saw.Size;
    for (unsigned I = 0; I < End; ++I)
      IsRough |= Writes[I].Stretch != 0;
    for (unsigned I = 0; I < End && !IsRough; ++I) {
      if (Gave(Writes[I].After))
        return I;
      IsRough = Writes[I].has(Write::Adds) && Writes[I].has(Write::Racing) &&
                Writes[I].has(Write::Restarts);
    }
    if (IsRough)
      return 0;
    Found.HasUnseen = End ? !Gave(Writes[End - 1].Before) : !Saw.holdsFor(0);
    return Found.HasUnseen && End && Writes[0].has(Write::Adds) ? 0 : End;
  }

  /// False if a write that has no hook may have come after \p Newest.
  bool leftWhatWasSeen(const Write &Newest) const {
    if (Newest.Stretch || Newest.has(Write::Unknown))
      return true;
    if (!Saw.Size)
      return Saw.Value || Newest.amount() < 0;
    return !truncated((Newest.After ^ Saw.Value) & Saw.Mask, Saw.Size);
  }

  /// Whether a count that only ever moves the test's way had got far enough
  /// before the oldest write on record.
  bool heldAllAlong() const {
    if (!End || !Saw.Size || Saw.Compare == Relation::Equal ||
        Saw.Compare == Relation::Same || Found.Of->GoesUp == Found.Of->GoesDown)
      return false;
    return !Writes[End - 1].Stretch &&
           std::all_of(Writes, Writes + End, [&](const Write &Each) {
             return Each.has(Write::Adds) && Saw.favours(Each.amount()) &&
                    Saw.holdsFor(Each.Before);
           });
  }

  /// If write \p I moves a state on, from one that its own thread set to make
  /// the test fail, returns the time of that.
  Stamp findOpening(unsigned I) const {
    const Write &Made = Writes[I];
    if (!Made.has(Write::Literal) || Saw.has(abi::Test::Moving) ||
        Saw.holdsFor(Made.Before))
      return {};
    for (unsigned J = I + 1; J < End; ++J) {
      const Write &Old = Writes[J], &Next = Writes[J - 1];
      if (Old.By.At.thread() != Made.By.At.thread() || Old.Stretch ||
          Next.Stretch || Next.has(Write::Restarts))
        break;
      if (Saw.holdsFor(Old.Before))
        return Old.By.At;
    }
    return {};
  }

  /// Finds the writes that only take back what their own threads did, unknown
  /// to this one, to make the test fail.
  void pairUp(unsigned Start) {
    for (unsigned I = Start; I < End; ++I) {
      const Write &Made = Writes[I];
      const Stamp Opening = Made.Reverses ? Made.Reverses : findOpening(I);
      if (!Opening || Parts[I].Plays || isKnown(I) || !favours(Saw, Made))
        continue;
      if (Made.lacksOpening()) {
        Parts[I].Plays = Cause::Earlier;
        continue;
      }
      const bool WasSpare = Saw.Size && Saw.holdsFor(Made.Before);
      if (Known.knows(Opening, Now) || (WasSpare && !Made.has(Write::Adds)))
        continue;
      Parts[I] = {Cause::Closes, WasSpare && Saw.Compare != Relation::Same,
                  Opening};
      for (unsigned J = I + 1; J < End; ++J)
        if (Writes[J].By.At.bits() == Opening.bits())
          Parts[J].Plays = Cause::Opens;
    }
  }

  /// The same for a count that only goes up, but passes the test at every other
  /// step. Returns whether it is one.
  bool pairUpSteps() {
    bool Is = false;
    for (unsigned I = 0; I < End; ++I) {
      if (!evensOut(Saw, Writes[I]))
        continue;
      Is = true;
      const unsigned J = I + 1;
      if (J == End || isKnown(I) || Writes[I].Stretch || Writes[J].Stretch ||
          Writes[J].After != Writes[I].Before)
        continue;
      if (isKnown(J) || Writes[J].By.At.thread() != Writes[I].By.At.thread())
        Parts[I].Plays = Cause::Needed;
      else
        Parts[I] = {Cause::Closes, false, Writes[J].By.At};
    }
    return Is;
  }

  /// Returns the write without which the test fails, or End.
  unsigned undo(unsigned Start) {
    uint64_t Value = Saw.Value;
    for (unsigned I = 0; I < End; ++I)
      if (Writes[I].Stretch && !Parts[I].Plays && !isKnown(I) &&
          favours(Saw, Writes[I]))
        Parts[I].Plays = Cause::Needed;
    for (unsigned I = Start; I < End; ++I) {
      const Write &Made = Writes[I];
      const uint64_t Changed = (Made.Before ^ Made.After) & Saw.Mask;
      if (Parts[I].Plays || Made.Stretch)
        continue;
      if (Made.has(Write::Adds)) {
        // Counts commute, so the thread's own steps are no obstacle.
        if (!isKnown(I) && extended(Value - Made.amount(), Saw.Size) >=
                               std::min<int64_t>(extended(Value, Saw.Size), 0))
          Value -= Made.amount();
      } else if (isKnown(I) && (Changed || Made.has(Write::Unknown))) {
        return Stopped = true, End;
      } else if (Made.has(Write::Unknown)) {
        return I;
      } else {
        Value ^= Changed;
      }
      if (!Saw.holdsFor(Value))
        return I;
      if (Made.has(Write::Restarts) && !mayFollowGap(Made)) {
        Found.HasUnseen |= !Saw.holdsFor(0);
        return Stopped = true, End;
      }
    }
    return End;
  }

  void takeNeeded() {
    const unsigned Start = findSeen();
    Found.HasUnseen |= End && !leftWhatWasSeen(Writes[0]);
    Found.IsExplained = !Found.HasUnseen;
    Found.EndsCount = End && isOwn(0) && Writes[0].has(Write::Adds) &&
                      Saw.Compare == Relation::Equal;
    if (pairUpSteps())
      return;
    if (heldAllAlong())
      return takeMerged(*Found.Of);
    // Whoever drops the last reference comes after all who held one.
    if (IsWait || !Found.EndsCount)
      pairUp(Start);
    const unsigned Last = undo(Start);
    if (Last < End) {
      Parts[Last].Plays = Cause::Needed;
      if (Writes[Last].has(Write::Adds))
        takeSteps(Last);
    } else if (!Stopped && Start < End) {
      takeMerged(*Found.Of);
    }
    for (unsigned I = 0; I < End; ++I)
      Found.NeedsSteps |=
          Writes[I].has(Write::Adds) &&
          (Parts[I].Plays == Cause::Needed || Parts[I].Plays == Cause::Earlier);
    for (unsigned I = Start; IsWait && I < End; ++I)
      if (!Parts[I].Plays && !isKnown(I) && favours(Saw, Writes[I]) &&
          mayFailAgain(Writes[I]))
        Parts[I].Plays = Cause::Helps;
  }

  /// Adds the steps of a count that came before the step \p Last.
  void takeSteps(unsigned Last) {
    bool IsSameLife = true;
    for (unsigned I = Last + 1; I < End; ++I) {
      IsSameLife &= !Writes[I - 1].has(Write::Restarts);
      if (!Writes[I].has(Write::Adds) ||
          (!IsSameLife && !mayFollowGap(Writes[I])))
        return;
      if (!Parts[I].Plays && !isKnown(I))
        Parts[I].Plays = IsSameLife && (Writes[I].amount() > 0) ==
                                           (Writes[Last].amount() > 0)
                             ? Cause::Needed
                             : Cause::Earlier;
    }
    takeMerged(*Found.Of);
  }

  /// Whether the variable goes back and forth, as the level of a queue does.
  bool mayFailAgain(const Write &Made) const {
    if (Saw.has(abi::Test::Moving) && Saw.Compare != Relation::Equal &&
        !Made.has(Write::Adds))
      return !Made.has(Write::Literal);
    return Made.has(Write::Adds) && Found.Of->GoesUp && Found.Of->GoesDown;
  }

  /// Adds the other steps of the count that led to a needed write.
  bool takeCount() {
    for (unsigned I = 0; IsWait && I < End; ++I) {
      const Variable *Count = Parts[I].Plays == Cause::Needed && Writes[I].Count
                                  ? Variable::find(Writes[I].Count)
                                  : nullptr;
      if (!Count)
        continue;
      const Signal &Last = Writes[I].By;
      for (unsigned J = append(*Count); J < Found.Count; ++J)
        if (Writes[J].has(Write::Adds) && !isKnown(J) &&
            Writes[J].By.At.thread() != Last.At.thread() &&
            (Writes[J].Stretch || Last.Known.knows(Writes[J].By.At, Last.At)))
          Parts[J].Plays = Cause::Needed;
      return true;
    }
    return false;
  }

  /// Adds the threads that write this field in too many objects to tell which.
  void takeField() {
    const Variable *Whole = wholeField(Saw.Key);
    if (!Whole)
      return;
    for (unsigned I = append(*Whole); I < Found.Count; ++I)
      if (!isOwn(I) && favours(Saw, Writes[I])) {
        Found.HasUnseen = true;
        if (!isKnown(I))
          Parts[I].Plays = Cause::Earlier;
      }
    if (!Found.Of && (!Saw.holdsFor(0) || Whole->GoesDown)) {
      takeMerged(*Whole);
      Found.HasUnseen |= Found.HasMerged;
    }
  }

  Causes &Found;
  Write *Writes;
  Cause *Parts;
  const Observation &Saw;
  const Clock &Known;
  const Stamp Now;
  const bool IsWait;
  unsigned End = 0;     ///< Of the variable's own writes.
  bool Stopped = false; ///< Nothing before some write can matter.
};

bool Causes::isFirstTaker(const Variable &In, const Observation &Test) {
  Count = 0;
  Stamp Undone{};
  for (const Write &Each : Span<Write>{Writes, In.read(Writes)}) {
    const bool Tried =
        Each.By.At.bits() == Undone.bits() && !Test.holdsFor(Each.After);
    if (Each.Stretch || (Test.holdsFor(Each.Before) && !Tried))
      return false;
    Undone = Each.Reverses;
    if (Each.has(Write::Restarts))
      break;
  }
  return true;
}

void Causes::find(const Observation &Saw, const Clock &Known, Stamp Now,
                  bool IsWait) {
  Of = Variable::find(Saw.Variable);
  if (Of && Of->IsSampled)
    Of->touch(); // The writes that are left out do not keep it in the table.
  Count = 0;
  IsExplained = HasUnseen = EndsCount = NeedsSteps = HasMerged = false;
  Search(*this, Saw, Known, Now, IsWait).run();
}

} // namespace xrel
