//===- Counted.cpp - Locks made of a mutex, a condition and a count -------===//

#include "primitives/Counted.h"

#include "primitives/Data.h"
#include "primitives/Semaphore.h"

namespace xrel {
namespace {

using Locking = Variable::Locking;

Call lockCall(const Call &C, const Variable &Record, abi::Op Operation) {
  // It is known by its condition variable, which has a better name than a
  // count.
  const ClassId Class = Record.Awaited;
  return {{C.Names, Record.asLock(), Kind::CrossLock,
           siteLike(C.Where, Operation, Kind::CrossLock,
                    mix(TheGraph.Classes.keyOf(Class), 1),
                    TheGraph.Classes[Class].Name.Text),
           C.From, C.Path},
          C.T,
          C.Ignored};
}

void take(const Call &C, Semaphore &Model) {
  Context &T = C.T;
  DataState &Data = dataOf(T);
  if (T.Held.top().Address != Data.PassedLock || !Data.PassedClass ||
      Data.TakenCount == std::size(Data.Taken))
    return;
  Variable *Record = Variable::findOrAdd(C.Object, Data.PassedTest.Key);
  if (!Record || Record->AsLock == Locking::IsNot)
    return;
  if (Record->AsLock == Locking::Unknown) {
    if (!Data.Why.isFirstTaker(*Record, Data.PassedTest))
      return void(Record->AsLock = Locking::IsNot);
    Record->LockTest.write(Data.PassedTest);
    Record->Awaited = Data.PassedClass;
    Record->AsLock = Locking::Is;
  }
  // A wait for the lock would have been without the mutex.
  const HeldLock Mutex = T.Held.top();
  T.Held.pop();
  const Call Taking = lockCall(C, *Record, abi::Op::Wait);
  Model.beginWait(Taking, nullptr);
  Model.endWait(Taking, true);
  if (T.Held.hasRoom(T.Held.size()))
    T.Held.push(Mutex);
  Data.Taken[Data.TakenCount++] = C.Object;
}

/// Returns whether the thread had the lock.
bool forgetTaken(DataState &Data, const void *Variable) {
  const void **End =
      std::remove(Data.Taken, Data.Taken + Data.TakenCount, Variable);
  const unsigned Before = Data.TakenCount;
  Data.TakenCount = End - Data.Taken;
  return Data.TakenCount != Before;
}

} // namespace

bool Counted::isLock(const Observation &Saw) {
  const Variable *Record = Variable::find(Saw.Variable);
  Observation Its;
  return Record && Record->AsLock == Locking::Is &&
         Record->LockTest.read(Its) && Its.identity() == Saw.identity();
}

void Counted::awaitFree(const Call &C, const Observation &Saw) {
  const Variable *Record = Variable::find(Saw.Variable);
  if (!Record || !innermostSource(C.T.Held.all()))
    return;
  const Call Waiting = lockCall(C, *Record, abi::Op::Wait);
  const Resolved On = resolve(Waiting).What;
  if (!On.State || !On.How.has(Usage::Blocks))
    return;
  Wait W(Waiting.Object, Waiting.Path, On);
  addWaitEdge(C.T, W);
}

void Counted::noteWrite(const Call &C, Semaphore &Model, const Write &New) {
  DataState &Data = dataOf(C.T);
  if (Data.Passed == C.Object) {
    Data.Passed = nullptr;
    if (Data.PassedTest.holdsFor(New.Before) &&
        !Data.PassedTest.holdsFor(New.After))
      return take(C, Model);
  }
  Variable *Record = Variable::find(C.Object);
  Observation Test;
  if (!Record || Record->AsLock != Locking::Is || !Record->LockTest.read(Test))
    return dropStale(C.T);
  const bool WasFree = Test.holdsFor(New.Before),
             IsFree = Test.holdsFor(New.After);
  if (WasFree && !IsFree) {
    // Without a wait, as a try takes it.
    if (Data.TakenCount < std::size(Data.Taken)) {
      Model.poll(lockCall(C, *Record, abi::Op::TryWait));
      Data.Taken[Data.TakenCount++] = C.Object;
    }
  } else if (!WasFree && IsFree && forgetTaken(Data, C.Object)) {
    Model.signal(lockCall(C, *Record, abi::Op::Signal), 1);
  } else if (IsFree) {
    Record->AsLock = Locking::IsNot;
  }
}

void Counted::dropStale(Context &T) {
  DataState &Data = dataOf(T);
  for (unsigned I = Data.TakenCount; I--;) {
    const Variable *Record = Variable::find(Data.Taken[I]);
    if (Record && Record->AsLock == Locking::Is)
      continue;
    if (Record)
      release(T, Record->asLock());
    forgetTaken(Data, Data.Taken[I]);
  }
}

} // namespace xrel
