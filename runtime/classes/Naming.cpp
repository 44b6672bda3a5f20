//===- Naming.cpp - Giving objects their classes --------------------------===//

#include "classes/Naming.h"

#include "classes/MadeAt.h"
#include "graph/TheGraph.h"

#include <algorithm>
#include <cstdio>
#include <cstring>

namespace xrel {
namespace {

/// A place of this size has room for a mutex and a second primitive.
constexpr uint32_t RoomForTwo = 72;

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

/// Whether the object is known by where it was made, since its handle moves.
bool isMovable(const Operation &C) {
  return C.Primitive == Kind::Thread || C.Primitive == Kind::Future;
}

uint64_t keyOf(Placement At) {
  return At.Offset ? mix(At.Site->Key, At.Offset) : At.Site->Key;
}

Placement ownPlace(const Operation &C) { return {&C.site(), C.site().Offset}; }

ClassId classOf(const Operation &C, Placement At) {
  const SiteRecord &Place = *At.Site;
  const bool Usual = At.Offset == Place.Offset;
  if (Usual && Place.PlaceClass)
    return Place.PlaceClass;
  ClassId Class = TheGraph.Classes.find(keyOf(At));
  if (!Class) {
    // A wrapper may hold an event beside its lock, so say which is meant.
    const bool OneOfSeveral = isEvent(C.Primitive) && &Place != &C.site() &&
                              C.has(abi::WrapperPlace) &&
                              Place.Size >= RoomForTwo;
    const char *Member =
        OneOfSeveral ? std::strrchr(C.site().Place, ':') : nullptr;
    char Name[256];
    if (OneOfSeveral)
      std::snprintf(Name, sizeof(Name), "%s.%s", Place.Place,
                    Member ? Member + 1 : C.site().Place);
    Class = TheGraph.addClass(keyOf(At), OneOfSeveral ? Name : Place.Place,
                              nullptr, {}, Place.Key);
  }
  if (Usual)
    Place.PlaceClass = Class;
  return Class;
}

/// Whether \p Key is that of the wrapper's own member, which all of its users
/// share. A module that cannot see what a wrapper does takes that for a place.
bool isWrappersOwn(const Operation &C, uint64_t Key) {
  return C.has(abi::WrapperPlace) && Key == keyOf(ownPlace(C));
}

struct Choice {
  ClassId Class = 0;
  /// It is that of a member or a variable, so nothing better can turn up.
  bool Final = false;
};

/// The class of the member or variable that the object is, or of its owner.
Choice placedClass(const Operation &C) {
  if (C.site().namesClass())
    return {classOf(C, ownPlace(C)), true};
  if (isMovable(C))
    return {};
  const Placement At = C.Names.Hinted.findPlace(C.Object);
  const bool Found = At.Site && !isWrappersOwn(C, keyOf(At));
  if (Found && At.Site->namesClass())
    return {classOf(C, At), true};
  if (const Location Data = locate(C.Object); Data.In)
    return {TheGraph.addClass(mix(Data.In->Key, Data.Offset),
                              nounFor(C.Primitive), nullptr, Data)};
  if (C.site().Key && !C.has(abi::WrapperPlace))
    return {classOf(C, ownPlace(C))};
  return {Found ? classOf(C, At) : 0};
}

/// The class of what the library makes for the user's current call, or 0.
ClassId originClass(const Operation &C) {
  const SiteRecord &Origin = siteAt(C.Names.Hinted.origin());
  if (!Origin.Key || !C.has(abi::InLibrary))
    return 0;
  // One call may make several kinds, as std::async does.
  const uint64_t Key = mix(Origin.Key, static_cast<uint64_t>(C.Primitive), 0);
  if (const ClassId Class = TheGraph.Classes.find(Key))
    return Class;
  char Name[256];
  const char *Where = std::strchr(Origin.Place, ' ');
  std::snprintf(Name, sizeof(Name), "%s%s", nounFor(C.Primitive),
                Where ? Where : "");
  return TheGraph.addClass(Key, Name, nullptr, {}, Origin.Key);
}

ClassId namelessClass(const Operation &C) {
  const bool InMember = C.has(abi::WrapperPlace) && !C.has(abi::PointerPlace);
  return stackClass(C, InMember ? C.site().Place : nounFor(C.Primitive));
}

/// Memory that was never initialized, or that another process has used, may
/// hold anything.
bool isValid(Label Of) {
  return Of.lockClass() <= TheGraph.Classes.size() && isNative(Of);
}

/// An object from before a fork needs a new number for a class made since.
Label inClass(const Operation &C, Label Old, ClassId Class) {
  const Label New = Old.withClass(Class);
  return isValid(Old) && isNative(New)
             ? New
             : Label(Class, C.Names.Serials.next(),
                     isValid(Old) ? Old.bits() & Label::Ignored : 0);
}

Label settle(const Operation &C, Label Old) {
  if (!isValid(Old))
    Old = 0;
  if (!Old.serial())
    Old = Label(0, C.Names.Serials.next(), Old.bits() & Label::Ignored);
  if (Old.has(Label::Chosen))
    return Old;

  const bool HasClass =
      Old.lockClass() &&
      !(C.has(abi::WrapperPlace) &&
        isWrappersOwn(C, TheGraph.Classes.keyOf(Old.lockClass())));
  if (HasClass && !Old.has(Label::Nameless))
    return Old;
  if (const ClassId Class = placedClass(C).Class)
    return inClass(C, Old, Class);
  return HasClass ? Old : inClass(C, Old, namelessClass(C));
}

bool isSettled(Label Of) { return Of.has(Label::Used) && isValid(Of); }

/// The tag of an object that the user speaks of.
Tag chosenTag(const Operation &C) {
  if (C.Primitive == Kind::None)
    detail::UntypedChoices = true;
  return tagOf(C);
}

void reclassify(const Operation &C, Tag Of, ClassId Class) {
  if (!Of || !Class)
    return;
  *Of.LabelWord = inClass(C, Of.label(), Class).with(Label::Chosen).bits();
}

} // namespace

Relaxed<bool> detail::UntypedChoices;

Label detail::nameAtBirth(const Operation &C) {
  Choice Best = placedClass(C);
  if (!Best.Class)
    Best.Class = originClass(C);
  return {Best.Class ? Best.Class : namelessClass(C), C.Names.Serials.next(),
          Label::Born |
              (Best.Final || isMovable(C) ? 0 : uint64_t{Label::Nameless})};
}

Label detail::nameAtFirstUse(const Operation &C, Tag Of) {
  const Label Old = Of.label();
  if (isSettled(Old) || !Of)
    return Old;
  Label New = Old;
  if (C.Primitive <= Kind::RwLock && UntypedChoices)
    if (ObjectRecord *Record = findObject(C.Object);
        Record && &Record->LabelWord != Of.LabelWord && Record->LabelWord)
      New = Record->LabelWord.exchange(0);
  New = settle(C, New);
  return Of.LabelWord->replace(Old.bits(), New.with(Label::Used).bits())
             ? New
             : Of.label();
}

void ignoreObject(const Operation &C) {
  const Tag Of = chosenTag(C);
  if (!Of)
    return;
  if (const Label Old = Of.label(); !isNative(Old))
    Of.LabelWord->replace(Old.bits(), 0);
  Of.LabelWord->setBits(Label::Ignored);
}

void setClassName(const Operation &C, const char *Name) {
  if (Name)
    reclassify(C, chosenTag(C),
               TheGraph.addClass(mix(hashText(Name), 0), Name));
}

void setSubclass(const Operation &C, uint64_t Number) {
  const Tag Of = chosenTag(C);
  ClassId Whole = settle(C, Of.label()).lockClass();
  if (!Whole)
    return;
  if (const ClassId Outer = TheGraph.Classes[Whole].PartOf)
    Whole = Outer;
  const ClassName &Base = TheGraph.Classes[Whole].Name;
  char Name[256];
  std::snprintf(Name, sizeof(Name), "%s/%llu", Base.Text,
                static_cast<unsigned long long>(Number));
  const ClassId Part =
      TheGraph.addClass(mix(TheGraph.Classes.keyOf(Whole), Number, 1), Name,
                        Base.MadeAt, {}, Base.Place);
  if (Part)
    TheGraph.Classes[Part].PartOf = Whole;
  reclassify(C, Of, Part);
}

} // namespace xrel
