//===- HandMade.cpp - Locks made of a condition and some data -------------===//

#include "primitives/HandMade.h"

#include "primitives/Holds.h"

namespace xrel {
namespace {

using abi::Relation;

/// How many writes may lie between a wait and the taking of its lock.
constexpr unsigned MostWritesToTake = 6;

/// Whether \p Saw asks that a flag, a count or some bits be clear, rather than
/// that a level be under its limit.
bool asksForClear(const Observation &Saw) {
  if (!Saw.Size || Saw.has(abi::Test::Moving) || !Saw.holdsFor(0))
    return false;
  return !Saw.holdsFor(1) ||
         (!Saw.holdsFor(~uint64_t{0}) && Saw.Compare != Relation::Less &&
          Saw.Compare != Relation::AtMost);
}

/// Whether, besides, a single reader would make it fail.
bool asksForNoReader(const Observation &Saw) {
  return asksForClear(Saw) && !Saw.holdsFor(1);
}

/// Whether \p Saw tells a free lock from a taken one. A ring's index is tested
/// in a way that is not known, or against the other index.
bool tellsFree(const Observation &Saw) {
  return Saw.Compare != Relation::Same &&
         !(Saw.has(abi::Test::Moving) && Saw.Compare == Relation::Unequal);
}

/// The role of the variable that \p Saw read, in the wait just passed.
LockRole *roleOf(const Context &T, const Observation &Saw, bool Make = false) {
  Variable *Record = Make ? Variable::findOrAdd(Saw.Variable, Saw.Key)
                          : Variable::find(Saw.Variable);
  const ObjectId Monitor = dataOf(T).Passed.Monitor;
  if (!Record || !Monitor)
    return nullptr;
  LockRole &Role = Record->AsLock;
  if (Role.Monitor != Monitor) {
    if (Role.Lock == Saw.Variable)
      forgetObjects(Saw.Variable, 1);
    Role.clear();
    Role.Monitor = Monitor;
  }
  if (Role.Lock)
    Record->touch();
  return &Role;
}

/// The fields that have been part of a lock, each with the class of its mutex.
/// A collision forgets one until its next wait.
Relaxed<uint64_t> LockFields[256];

uint64_t fieldOf(const Context &T, const Observation &Saw) {
  return mix(Saw.Key, dataOf(T).Passed.MonitorClass);
}

bool isLockField(const Context &T, const Observation &Saw) {
  const uint64_t Field = fieldOf(T, Saw);
  return LockFields[Field % std::size(LockFields)] == Field;
}

void noteLockField(const Context &T, const Observation &Saw) {
  if (const uint64_t Field = fieldOf(T, Saw); !isLockField(T, Saw))
    LockFields[Field % std::size(LockFields)] = Field;
}

/// Whether some write that is on record as it was, and gave back no lock, could
/// have held up a wait for \p Saw.
bool hasExactCause(Context &T, const Observation &Saw) {
  Causes &Why = dataOf(T).Why;
  Why.find(Saw, T.Time.clock(), T.Time.now(), true);
  bool Has = false;
  Why.forEach([&](const Write &Made, const Cause &Its) {
    Has |= Its.Plays != Cause::Earlier && !Made.has(Write::Releases) &&
           !Made.Stretch;
  });
  return Has;
}

/// The hold of a writer that has taken no other lock since, or null.
VariableHold *innermostWriter(Context &T) {
  DataState &Data = dataOf(T);
  VariableHold *Last =
      Data.HoldCount ? &Data.Holds[Data.HoldCount - 1] : nullptr;
  return Last && !Last->IsShared && T.Held.top().Address == Last->Lock
             ? Last
             : nullptr;
}

template <typename Function>
bool hasWriterHold(const Context &T, Function Matches) {
  const DataState &Data = dataOf(T);
  return std::any_of(Data.Holds, Data.Holds + Data.HoldCount,
                     [&](const VariableHold &Each) {
                       return !Each.IsShared && Matches(Each);
                     });
}

/// Whether \p Passed is the wait by which the thread came by \p Own, and ended
/// for another reason than that a lock was free: the thread is the owner.
bool takesAgain(const VariableHold &Own, const PassedWait &Passed,
                const Observations &Seen) {
  const Variable *Record = Variable::find(Own.Variable);
  Observation Free;
  return Record && Record->AsLock.Monitor == Passed.Monitor &&
         Record->AsLock.TakesAfter[0] == Passed.Where &&
         Record->AsLock.Free.read(Free) &&
         std::none_of(Seen.begin(), Seen.end(), [&](const Observation &Saw) {
           return Saw.Key == Free.Key && Free.holdsFor(Saw.Value);
         });
}

/// A writer that has taken its variable goes on to wait for the readers.
void drainAfterTaking(const Call &C, VariableHold &Hold,
                      const Observation &Saw) {
  LockRole *Readers = roleOf(C.T, Saw, true);
  Variable *Taken = Variable::find(Hold.Variable);
  if (!Readers || !Taken || Taken->AsLock.Monitor != Readers->Monitor)
    return;
  LockRole &Writer = Taken->AsLock;
  Readers->Drains = Readers->Queues = true;
  if (!Readers->CountsReaders || Readers->Lock != Hold.Lock)
    return;
  Writer.Drains = Writer.Queues = true;
  if (dataOf(C.T).Passed.Blocks && !std::exchange(Hold.HasAsked, true))
    awaitHolders(C, Writer, false, C.T.Held.size() - 1);
}

/// A thread that knew a reader to be in comes after that reader's leaving.
void followKnownReaders(Context &T, const Observation &Saw) {
  Causes &Why = dataOf(T).Why;
  Why.find(Saw, T.Time.clock(), T.Time.now(), true);
  Why.forEach([&](const Write &Made, const Cause &Its) {
    if (Its.Plays == Cause::Needed && Made.Reverses && !Made.lacksOpening())
      T.learn(Made.By);
  });
}

/// A wait that led to the lock may never do so again, if what its holder did is
/// done only once. Returns whether this is the first other thread to come
/// there, and holds a lock that the holder needed. A later one may have heard
/// from the first that it is done.
bool couldBlockOnlyHolder(const Context &T, LockRole &Role) {
  const Stamp Took = Stamp::fromBits(Role.OnlyTake);
  if (!Took || T.Time.knows(Took))
    return false;
  Role.OnlyTake = 0;
  bool Could = false;
  if (const ClassId Class = Role.Class)
    TheGraph.forEachOut(Class, [&](EdgeId Id) {
      for (const HeldLock &Entry : T.Held.all())
        Could |= Entry.Identity.lockClass() == TheGraph.Edges[Id].To;
    });
  return Could;
}

/// One write, under the mutex of the wait that came before it, if any did.
class Taking {
public:
  Taking(const Call &C, const Write &New, uint64_t Key)
      : C(C), T(C.T), New(New), Key(Key), Passed(dataOf(T).Passed) {
    // The same call may have taken the mutex again since.
    if (!Passed.Locked || T.Held.top().use() != Passed.Locked ||
        T.Held.top().object() != Passed.Monitor ||
        ++Passed.Writes > MostWritesToTake)
      Passed.Tests.Count = 0;
    for (const Observation &Saw : Passed.Tests)
      if (Saw.Variable == C.Object && isFailedBy(Saw))
        Failed = &Saw;
  }

  /// For a variable that is no lock so far.
  void suspect() {
    if (!New.Size || (Failed ? !tellsFree(*Failed) || !isFirstWriter()
                             : New.Before || !isReader()))
      return;
    Observation Written{};
    Written.Variable = C.Object;
    Written.Key = Key;
    LockRole *Role = roleOf(T, Written, true);
    if (!Role || Role->stage() != LockRole::Unknown)
      return;
    // It is known by its condition variable, which has a better name than a
    // count.
    Role->ClassKey = mix(TheGraph.Classes.keyOf(Passed.Class), 1);
    Role->ClassName = TheGraph.Classes[Passed.Class].Name.Text;
    Role->suspect(C.Object);
    Failed ? write(*Role) : read(*Role);
  }

  /// For one that is, and that the thread does not give back.
  void take(LockRole &Role) {
    if (T.Held.top().object() != Role.Monitor)
      return Role.refute();
    if (New.amount() == 1 && !Failed && (Role.CountsReaders || isReader()))
      return read(Role);
    Observation Free;
    if (Role.HoldsWriter ? Role.Free.read(Free) && isFailedBy(Free)
                         : Failed && asksForClear(*Failed) && New.amount() != 1)
      return write(Role);
    Role.refute();
  }

private:
  bool isFailedBy(const Observation &Test) const {
    return Test.holdsFor(New.Before) && !Test.holdsFor(New.After);
  }

  bool blocks() const { return Passed.Tests.Count && Passed.Blocks; }

  bool isFirstWriter() const {
    Variable *Record = Variable::find(C.Object);
    if (!Record)
      return true;
    if (Record->AsLock.stage() == LockRole::Unknown &&
        ((Passed.IsForLock && asksForClear(*Failed)) ||
         dataOf(T).Why.isFirstTaker(*Record, *Failed)))
      return true;
    Record->AsLock.refute();
    return false;
  }

  bool isReader() const {
    const Observations &Tests = Passed.Tests;
    return New.has(Write::Adds) && New.amount() == 1 && !Passed.TestsMore &&
           !Passed.CountedIn &&
           std::any_of(Tests.begin(), Tests.end(), asksForClear) &&
           std::all_of(Tests.begin(), Tests.end(),
                       [](const Observation &Saw) { return Saw.holdsFor(0); });
  }

  void write(LockRole &Role) {
    if (Variable *Counted = Variable::find(Passed.CountedIn);
        Failed && Passed.CountedIn && Counted) {
      // That was the writer's depth, or its score.
      Counted->AsLock.refute();
      dropRefutedHolds(T);
      Role.HasReaders = false;
    }
    if (!Role.HoldsWriter && Failed)
      Role.Free.write(*Failed);
    Role.HoldsWriter = true;
    Role.Taken = New.After;
    Role.OnlyTake =
        Role.stage() == LockRole::Suspected ? T.Time.now().bits() : 0;
    if (!Role.Lock)
      Role.Lock = C.Object;
    for (const Observation &Saw : Passed.Tests)
      if (LockRole *Readers =
              asksForNoReader(Saw) ? roleOf(T, Saw, true) : nullptr) {
        Readers->Drains.raiseTo(Readers != &Role);
        Role.Drains.raiseTo(Readers->CountsReaders &&
                            Readers->Lock == Role.Lock);
      }
    hold(Role, false, blocks() && (Role.Drains || !Role.HasReaders));
    Passed.Tests.Count = 0;
  }

  void read(LockRole &Role) {
    Role.CountsReaders = Role.HasReaders = true;
    // Readers that test their own count expect a writer to change it.
    for (const Observation &Saw : Passed.Tests)
      Role.Drains.raiseTo(Saw.Variable == C.Object && asksForClear(Saw));
    for (const Observation &Saw : Passed.Tests)
      if (LockRole *Writer = asksForClear(Saw) ? roleOf(T, Saw) : nullptr;
          Writer && Writer != &Role && Writer->HoldsWriter && Role.Drains) {
        Role.Lock = Writer->Lock;
        Writer->HasReaders = Writer->Drains = true;
        Writer->Queues = Role.Queues;
        break;
      }
    if (!Role.Lock) {
      // Which of these is the writer's will show when one comes.
      Role.Lock = C.Object;
      for (const Observation &Saw : Passed.Tests)
        if (LockRole *Writer =
                asksForClear(Saw) ? roleOf(T, Saw, true) : nullptr;
            Writer && !Writer->Lock) {
          Writer->Lock = C.Object;
          Writer->HasReaders = true;
        }
    }
    Passed.CountedIn = C.Object;
    hold(Role, true, blocks());
  }

  void hold(LockRole &Role, bool Shared, bool Blocks) {
    for (const Observation &Saw : Passed.Tests)
      if (LockRole *Tested = Blocks ? roleOf(T, Saw) : nullptr;
          Tested && Tested->Lock == Role.Lock)
        Tested->TakesAfter[Shared] = Passed.Where;
    // A lock must be seen each time it is taken.
    if (FrequentTest *Its = dataOf(T).FrequentWait;
        Its && Passed.Tests.Count && Role.isLock())
      Its->Where = nullptr;
    // A wait for the lock would have been without the mutex.
    const HeldLock Monitor = T.Held.top();
    T.Held.pop();
    takeHold(C, Role, Shared, Blocks);
    if (T.Held.hasRoom(T.Held.size()))
      T.Held.push(Monitor);
  }

  const Call &C;
  Context &T;
  const Write &New;
  const uint64_t Key;
  PassedWait &Passed;
  const Observation *Failed = nullptr; ///< The test that the write makes fail.
};

} // namespace

void HandMade::beginPassage(const Call &C, const Resolved &On,
                            const HeldLock &Monitor, const Observations &Seen) {
  Context &T = C.T;
  PassedWait &Passed = dataOf(T).Passed;
  Passed.Monitor = Monitor.use() ? Monitor.object() : 0;
  Passed.Locked = Monitor.use();
  Passed.Class = On.Identity.lockClass();
  Passed.MonitorClass = Monitor.Identity.lockClass();
  Passed.Where = &C.Where;
  Passed.Blocks = On.How.has(Usage::Blocks);
  Passed.TestsMore = false;
  Passed.Writes = 0;
  Passed.CountedIn = nullptr;
  Passed.Tests.Count = 0;

  Passed.IsForLock = false;
  Passed.Reenters = hasWriterHold(T, [&](const VariableHold &Each) {
    return takesAgain(Each, Passed, Seen);
  });

  VariableHold *Own = innermostWriter(T);
  for (const Observation &Saw : Seen) {
    const LockRole *Role = roleOf(T, Saw);
    Passed.IsForLock |= Role && Role->stage() != LockRole::Unknown
                            ? Role->isLock()
                            : isLockField(T, Saw);
    if (!asksForNoReader(Saw))
      continue;
    if (Own) {
      drainAfterTaking(C, *Own, Saw);
      continue;
    }
    // Only a writer waits both for the readers and for what they wait for.
    LockRole *Readers = Seen.Count > 1 ? roleOf(T, Saw) : nullptr;
    if (Readers && Readers->CountsReaders && !Readers->Drains)
      for (const Observation &Other : Seen)
        if (const LockRole *Writer = roleOf(T, Other);
            Writer && Writer != Readers && Writer->Lock == Readers->Lock)
          Readers->Drains = true;
  }
}

bool HandMade::passLock(const Call &C, const Observation &Saw) {
  Context &T = C.T;
  PassedWait &Passed = dataOf(T).Passed;
  LockRole *Role = Saw.Size ? roleOf(T, Saw) : nullptr;
  if (Passed.Reenters)
    return true;
  if (!Role || !Role->isLock()) {
    // The lock is new or was forgotten, or this counts those who wait for it.
    if (!Passed.IsForLock || !asksForClear(Saw) || hasExactCause(T, Saw))
      return false;
    Passed.Tests.add(Saw);
    return true;
  }
  const bool Writes = hasWriterHold(
      T, [&](const VariableHold &Each) { return Each.Lock == Role->Lock; });
  const bool IsClear = (Writes || Role->CountsReaders) && asksForClear(Saw);
  if (!IsClear && (!Role->HoldsWriter || Saw.holdsFor(Role->Taken)))
    // Its holder needs nobody, as when it puts a queue's only item back.
    return Writes && Role->HoldsWriter;
  Passed.Tests.add(Saw);
  if (Role->stage() == LockRole::Shown)
    noteLockField(T, Saw);
  const bool AwaitsReaders = Role->CountsReaders && asksForNoReader(Saw);
  const bool LeadsToLock = Role->TakesAfter[0] == Passed.Where ||
                           Role->TakesAfter[1] == Passed.Where;
  if (Passed.Blocks && !Writes &&
      (!LeadsToLock || couldBlockOnlyHolder(T, *Role)))
    awaitHolders(C, *Role, !AwaitsReaders && !LeadsToLock, T.Held.size());
  if (AwaitsReaders)
    followKnownReaders(T, Saw);
  return true;
}

void HandMade::noteWrite(const Call &C, Write &New, uint64_t Key) {
  Context &T = C.T;
  dropRefutedHolds(T);
  // Otherwise the next to take the lock would see an event in this.
  if (takeLostHold(T, C.Object) && (!New.After || New.amount() == -1)) {
    New.Flags |= Write::Releases;
    return;
  }
  Variable *Record = Variable::find(C.Object);
  if (!Record || !Record->AsLock.isHeldByWrites())
    return Taking(C, New, Key).suspect();
  Record->touch();
  LockRole &Role = Record->AsLock;
  VariableHold *Own = findHold(T, C.Object);
  if (!Own || (Own->IsShared && New.amount() != -1))
    return Taking(C, New, Key).take(Role);
  if (Observation Free;
      Own->IsShared || (Role.Free.read(Free) && Free.holdsFor(New.After))) {
    New.Flags |= Write::Releases;
    giveBackHold(T, *Own, Role);
  }
}

} // namespace xrel
