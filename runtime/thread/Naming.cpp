//===- Naming.cpp - Giving objects their classes --------------------------===//

#include "thread/Naming.h"

#include "object/Glibc.h"
#include "object/Globals.h"
#include "object/ObjectTable.h"
#include "thread/Checker.h"

#include <algorithm>
#include <cstdio>
#include <cstring>

namespace xrel {
namespace {

constexpr uint64_t SerialBatch = 1U << 14;

/// Enough frames to get out of most wrappers.
constexpr size_t FramesInKey = 6;

/// A call path that keeps making nameless objects is unwound only this often.
constexpr uint32_t UnwindsPerPath = 64;

Relaxed<uint64_t> SerialsGiven;
Relaxed<bool> UntypedChoices;

const char *nounFor(Kind Primitive) {
  static constexpr const char *Nouns[] = {
      "object",    "mutex",     "rwlock",
      "spinlock",  "lock",      "once flag",
      "callback",  "crosslock", "condition variable",
      "semaphore", "semaphore", "latch",
      "barrier",   "future",    "atomic",
      "event",     "thread"};
  const auto Index = static_cast<size_t>(Primitive);
  return Nouns[Index < std::size(Nouns) ? Index : 0];
}

ClassId classOf(const Call &C, Placement At) {
  const SiteRecord &Place = *At.Site;
  const bool Usual = At.Offset == Place.Offset;
  if (Usual && Place.PlaceClass)
    return Place.PlaceClass;
  const uint64_t Key = At.Offset ? mix(Place.Key, At.Offset) : Place.Key;
  ClassId Class = TheGraph.Classes.find(Key);
  if (!Class) {
    // A wrapper may hold an event beside its lock, so say which is meant.
    const char *Member = C.Site.Key ? std::strrchr(C.Site.Place, ':') : nullptr;
    char Name[256];
    if (!Usual && Member && isEvent(C.Primitive))
      std::snprintf(Name, sizeof(Name), "%s.%s", Place.Place, Member + 1);
    else
      Member = nullptr;
    Class = TheGraph.addClass(Key, Member ? Name : Place.Place);
  }
  if (Usual)
    Place.PlaceClass = Class;
  return Class;
}

ClassId classOf(const Call &C, const SiteRecord &Place) {
  return classOf(C, {&Place, Place.Offset});
}

/// The newest hint that covers the object and has none of the flags \p Without.
Placement findHint(const Call &C, uint32_t Without) {
  const ThreadState &T = C.T;
  const uint32_t Count = std::min<uint32_t>(T.HintCount, std::size(T.Hints));
  for (uint32_t Age = 1; Age <= Count; ++Age) {
    const Hint &Each = T.Hints[(T.HintCount - Age) % std::size(T.Hints)];
    const SiteRecord &Site = siteAt(Each.Site);
    if (Site.has(Without))
      continue;
    if (Site.has(abi::PointerPlace) && Each.Address == toInteger(C.Object))
      return {&Site, 0};
    if (const Placement At =
            placeWithin(Site, Each.Address, toInteger(C.Object));
        At.Site)
      return At;
  }
  return {};
}

/// The class of the member or variable that the object is, or 0.
ClassId declaredClass(const Call &C) {
  if (C.Site.namesClass())
    return classOf(C, C.Site);
  if (C.Primitive == Kind::Thread || C.Primitive == Kind::Future)
    return 0;
  Placement At = findHint(C, abi::WrapperPlace | abi::PointerPlace);
  if (!At.Site && locate(C.Object).In)
    At = findGlobal(C.Object);
  return At.Site ? classOf(C, At) : 0;
}

ClassId staticClass(const Call &C) {
  const Location Data = locate(C.Object);
  return Data.In ? TheGraph.addClass(mix(Data.In->Key, Data.Offset),
                                     nounFor(C.Primitive), nullptr, Data)
                 : 0;
}

ClassId stackClass(const Call &C) {
  static struct {
    Relaxed<uint32_t> Path, Unwinds;
    Relaxed<ClassId> Class;
  } Recent[256];
  const uint64_t Path =
      mix(C.Path - callPath(nullptr, nullptr, C.T.StackBase, 0), 0);
  auto &Memo = Recent[Path % std::size(Recent)];
  if (Memo.Path != Path >> 32) {
    Memo.Unwinds = 0;
    Memo.Path = Path >> 32;
  } else if (Memo.Unwinds >= UnwindsPerPath) {
    return Memo.Class;
  }

  const Stack *Trace = captureStack(C.From.Return);
  auto Key = static_cast<uint64_t>(C.Primitive);
  for (size_t I = 0; Trace && I < std::min(FramesInKey, Trace->Frames.Size);
       ++I)
    if (const Location &Frame = Trace->Frames[I]; Frame.In)
      Key = mix(Key, Frame.In->Key, Frame.Offset);
  const ClassId Class = TheGraph.addClass(Key, nounFor(C.Primitive), Trace);
  Memo.Class = Class;
  Memo.Unwinds.add(1);
  return Class;
}

/// The best class for an object whose construction was not seen.
ClassId fallbackClass(const Call &C) {
  if (const ClassId Class = staticClass(C))
    return Class;
  if (C.Site.Key && C.Site.has(abi::PointerPlace))
    return classOf(C, C.Site);
  if (const Placement At = findHint(C, abi::WrapperPlace); At.Site)
    return classOf(C, At);
  return stackClass(C);
}

Label settle(const Call &C, Label Old) {
  // Memory that was never initialized, or was saved by another process, may
  // hold anything.
  if (Old.lockClass() > TheGraph.Classes.size())
    Old = 0;
  if (!Old.serial())
    Old = Label(0, newSerial(C.T), Old.bits() & Label::Ignored);
  if (Old.has(Label::Chosen))
    return Old;

  // The constructor's module may not have known that its struct is a wrapper.
  const bool Wrapped = C.Site.has(abi::WrapperPlace) && C.Site.Key &&
                       Old.lockClass() == classOf(C, C.Site);
  if (Old.lockClass() && !Old.has(Label::Nameless) && !Wrapped)
    return Old;
  if (const ClassId Class = declaredClass(C))
    return Old.withClass(Class);
  return Old.lockClass() && !Wrapped ? Old : Old.withClass(fallbackClass(C));
}

bool isSettled(Label Of) {
  return Of.has(Label::Used) && Of.lockClass() <= TheGraph.Classes.size();
}

void reclassify(const Call &C, Tag Of, ClassId Class) {
  if (!Of || !Class)
    return;
  const Label Old = Of.label();
  *Of.LabelWord = (Old.serial() ? Old : Label(0, newSerial(C.T), 0))
                      .withClass(Class)
                      .with(Label::Chosen)
                      .bits();
}

} // namespace

uint64_t newSerial(ThreadState &T) {
  if (T.NextSerial == T.LastSerial) {
    T.FirstPrivate = T.NextSerial = SerialsGiven.add(SerialBatch) + SerialBatch;
    T.LastSerial = T.NextSerial + SerialBatch;
  }
  return T.NextSerial++;
}

Tag tagOf(const Call &C, bool Add) {
  if (!C.Object)
    return {};
  if (C.Primitive == Kind::Mutex && glibc::Mutex(C.Object).hasSpareBytes())
    return glibc::Mutex(C.Object).spareBytes();
  if (C.Primitive == Kind::RwLock && !glibc::RwLock(C.Object).isProcessShared())
    return glibc::RwLock(C.Object).spareBytes();
  if (Add && C.Primitive == Kind::None)
    UntypedChoices = true;
  ObjectRecord *Record = Add ? findOrAddObject(C.Object) : findObject(C.Object);
  return Record ? Record->tag() : Tag{};
}

Label labelAtBirth(const Call &C) {
  C.T.Salt += SaltStep; // So that the history shows what is taken from now on.
  if (const ClassId Class = declaredClass(C))
    return {Class, newSerial(C.T), Label::Born};
  const SiteRecord &Origin = siteAt(C.T.Origin);
  const bool Movable =
      C.Primitive == Kind::Thread || C.Primitive == Kind::Future;
  ClassId Class = Movable ? 0 : staticClass(C);
  if (!Class && Origin.Key)
    // One call may make several kinds, as std::async does.
    Class =
        C.Primitive == Origin.Primitive || Origin.Primitive == Kind::None
            ? classOf(C, Origin)
            : classOf(C, {&Origin, static_cast<uint32_t>(C.Primitive) << 24});
  if (!Class && C.Site.Key && C.Site.has(abi::PointerPlace) &&
      !C.Site.has(abi::WrapperPlace))
    Class = classOf(C, C.Site);
  return {Class ? Class : stackClass(C), newSerial(C.T),
          Label::Born | (Movable ? 0 : uint64_t{Label::Nameless})};
}

Label labelInUse(const Call &C, Tag Of) {
  const Label Old = Of.label();
  if (isSettled(Old) || !Of)
    return Old;
  Label New = Old;
  // The user may have spoken of a mutex where its type could not be seen.
  if (C.Primitive <= Kind::RwLock && UntypedChoices)
    if (ObjectRecord *Record = findObject(C.Object);
        Record && &Record->LabelWord != Of.LabelWord && Record->LabelWord) {
      New = Record->LabelWord.get();
      forgetObjects(C.Object, 1);
    }
  New = settle(C, New);
  // If the object is this thread's own, nobody else is naming it.
  if (isOwnNewObject(C.T, New) && New.bits() == Old.bits()) {
    *Of.LabelWord = New.with(Label::Used).bits();
    return New;
  }
  return Of.LabelWord->replace(Old.bits(), New.with(Label::Used).bits())
             ? New
             : Of.label();
}

void setClassName(const Call &C, Tag Of, const char *Name) {
  if (Name)
    reclassify(C, Of, TheGraph.addClass(mix(hashText(Name), 0), Name));
}

void setSubclass(const Call &C, Tag Of, uint64_t Number) {
  ClassId Whole = settle(C, Of.label()).lockClass();
  if (!Whole)
    return;
  if (const ClassId Outer = TheGraph.Classes[Whole].PartOf)
    Whole = Outer;
  const ClassName &Base = TheGraph.Classes[Whole].Name;
  char Name[256];
  std::snprintf(Name, sizeof(Name), "%s/%llu", Base.Text,
                static_cast<unsigned long long>(Number));
  const ClassId Part = TheGraph.addClass(
      mix(TheGraph.Classes.keyOf(Whole), Number, 1), Name, Base.MadeAt);
  if (Part)
    TheGraph.Classes[Part].PartOf = Whole;
  reclassify(C, Of, Part);
}

} // namespace xrel
