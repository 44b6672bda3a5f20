//===- Data.cpp - Writes, and tests that do not wait ----------------------===//

#include "primitives/Data.h"

#include "classes/Uses.h"
#include "primitives/Polls.h"
#include "primitives/Signalling.h"

namespace xrel {
namespace {

/// Commits a write that a wait, which is over, could have needed.
void commitToOpenWait(Context &T, Variable &Record, const Write &New) {
  OpenWait Open;
  // A write that can only follow the wait is of no use to it.
  if (!Record.Waiter.read(Open) || T.Time.knows(Open.Start.At) ||
      !favours(Open.Saw, New))
    return;
  const bool Flips = !New.Size || !Open.Saw.holdsFor(New.Before);
  if (!Flips && !(Record.GoesUp && Record.GoesDown))
    return;
  // If the thread made the test fail itself, only what it did since counts.
  if (New.lacksOpening() || (New.Reverses && !Flips))
    return;
  if (New.Reverses)
    Open.Start.Known.learn(New.Reverses);
  else if (const Stamp Opening = Record.ownWriteBefore(New);
           Opening && Flips && New.has(Write::Literal) && !New.Stretch)
    Open.Start.Known.learn(Opening);
  Signal Now = New.By;
  const Use &Waited = TheGraph.Uses[Open.Use];
  Now.Object = Open.Object;
  Now.Class = Waited.Class;
  Now.Use = useLike(New.By.Use, Waited.Class, Waited.Primitive, Waited.Tests);
  commitToWindow(T, Open.Start, Now);
}

/// Whether the only cause is a flag that its writer set and did not look past.
bool isRequest(Causes &Why, const Observation &Saw) {
  bool Is = false;
  Why.forEach([&](const Write &Made, const Cause &Its) {
    Is = Its.Plays == Cause::Needed && Made.has(Write::Literal) && !Made.Before;
  });
  return Is && Saw.has(abi::Test::Atomic) && !Why.Of->Rechecked;
}

} // namespace

Variable *signalWrite(const Call &C, Write &New, uint64_t Key) {
  Context &T = C.T;
  Variable *Record = recordWrite(C, New, Key);
  dataOf(T).Last = {Record,        C.site().Function,
                    New.Number,    T.Recent.waitCount(),
                    T.Time.time(), Record && !New.Stretch};
  if (!Record)
    return nullptr;
  if (T.Serves.Depth)
    Record->Lucky = true;
  if (const ClassId Awaited = Record->Awaited)
    T.Recent.noteNotify(Awaited);
  if (Record->HasOpenWait && !Record->AsLock.isLock())
    commitToOpenWait(T, *Record, New);
  return Record;
}

void extendLastWrite(const Call &C) {
  LastWrite &Last = dataOf(C.T).Last;
  Last.AwaitsNotify = false;
  if (C.T.Past.latest() >= Last.Time && C.site().Function == Last.Function)
    Last.To->notifiedAt(Last.Number) = C.T.Time.now().bits();
}

bool passTest(const Call &C, const Observations &Seen, const void *Frame) {
  Context &T = C.T;
  DataState &Data = dataOf(T);
  if (Data.Last.To && Data.Last.Waits == T.Recent.waitCount() &&
      std::none_of(Seen.begin(), Seen.end(), [&](const Observation &Saw) {
        return Variable::find(Saw.Variable) == Data.Last.To;
      }))
    Data.Last.To->Rechecked.raiseTo(true);
  T.beforeRecording();
  Sections::Section New{
      Frame, C.Where.Size,  T.Time.clockVersion(), 0, T.Recent.waitCount(),
      false, T.Time.clock()};
  // A test that only goes round a section decides nothing.
  const bool Learns = !Frame || C.Where.Size;
  bool EndsCount = false;
  for (Observation Saw : Seen) {
    if (!Saw.settle())
      continue;
    Causes &Why = Data.Why;
    Why.find(Saw, T.Time.clock(), T.Time.now(), false);
    if (Why.Of && Why.Of->Lucky)
      settleDebts(T);
    if (!Learns)
      continue;
    if (Frame && C.has(abi::Unrepeated) && isRequest(Why, Saw))
      Why.Of->Lucky = New.IsLucky = true;
    if (Why.EndsCount) {
      Data.EndedCount = Saw.Variable;
      EndsCount = true;
    }
    learnCauses(T, Saw, C.has(abi::Enclosed) && !Saw.has(abi::Test::Atomic));
  }
  if (!Frame) {
    Data.EndedCount = nullptr;
    return false;
  }
  New.Inside = T.Time.clockVersion();
  if (New.Inside == New.Outside)
    return EndsCount;
  Data.Open.enter(New);
  if (New.IsLucky)
    T.Serves = {1, Kind::None};
  return true;
}

bool leaveSections(Context &T, const void *Frame, uint32_t Depth) {
  const bool WasLucky = dataOf(T).Open.isLucky();
  const bool HasMore =
      dataOf(T).Open.leave(Frame, Depth, T.Time, T.Recent.waitCount());
  if (WasLucky && !dataOf(T).Open.isLucky())
    T.Serves = {};
  if (!HasMore)
    dataOf(T).EndedCount = nullptr;
  return HasMore;
}

abi::Site &siteLike(abi::Site &Position, abi::Op Operation, Kind Primitive,
                    uint64_t Key, std::string_view Name, uint32_t Flags) {
  static InternTable<abi::Site, Limit::Uses, 1U << 10> Sites;
  const SiteRecord &At = recordOf(Position);
  const uint32_t Id =
      Sites
          .intern(mix(toInteger(&At),
                      uint64_t{Flags} << 8 | static_cast<unsigned>(Operation),
                      Key),
                  [&](abi::Site &New) {
                    New = {0,         (At.Flags & abi::InLibrary) | Flags,
                           Operation, Primitive,
                           At.Column, At.Line,
                           0,         0,
                           0,         0,
                           Key,       copyText(Name),
                           At.Call,   At.Function,
                           At.File};
                  })
          .Id;
  return Id ? Sites[Id] : Position;
}

} // namespace xrel
