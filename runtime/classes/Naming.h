//===- Naming.h - Giving objects their classes ------------------*- C++ -*-===//
//
// An object gets a class when it is constructed, if that is seen, and keeps the
// best one on offer at its first use. abi::Site lists the sources in order.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_CLASSES_NAMING_H
#define XREL_CLASSES_NAMING_H

#include "classes/Operation.h"
#include "object/Glibc.h"
#include "object/ObjectTable.h"

namespace xrel {

/// The two words of a pthread lock that has room for them, or an empty Tag.
inline Tag spareBytesOf(const void *Object, Kind Primitive) {
  if (Object && Primitive == Kind::Mutex &&
      glibc::Mutex(Object).hasSpareBytes())
    return glibc::Mutex(Object).spareBytes();
  if (Object && Primitive == Kind::RwLock &&
      !glibc::RwLock(Object).isProcessShared())
    return glibc::RwLock(Object).spareBytes();
  return {};
}

/// Where the two words of the object are. Empty past the limit.
inline Tag tagOf(const Operation &C) {
  if (const Tag Inside = spareBytesOf(C.Object, C.Primitive))
    return Inside;
  ObjectRecord *Record = findOrAddObject(C.Object);
  return Record ? Record->tag() : Tag{};
}

namespace detail {
Label nameAtBirth(const Operation &C);
Label nameAtFirstUse(const Operation &C, Tag Of);
/// The user has spoken of an object where its type could not be seen.
[[gnu::visibility("hidden")]] extern Relaxed<bool> UntypedChoices;
} // namespace detail

/// The label for an object that \p C has just constructed.
inline Label labelAtBirth(const Operation &C) {
  const SiteRecord &Site = C.site();
  const ClassId Known = Site.namesClass() ? Site.PlaceClass.get() : 0;
  return Known ? Label(Known, C.Names.Serials.next(), Label::Born)
               : detail::nameAtBirth(C.copy());
}

/// Whether the object is the thread's own, new, and has a good name.
inline bool needsNoNaming(const Namer &Names, Label Of) {
  return Names.Serials.isPrivate(Of) && !Of.has(Label::Nameless) &&
         !detail::UntypedChoices;
}

/// The label of an object in use, as it was before \p C. Its class is fixed
/// from now on.
inline Label labelInUse(const Operation &C, Tag Of) {
  const Label Old = Of.label();
  if (!needsNoNaming(C.Names, Old) || C.has(abi::WrapperPlace))
    return detail::nameAtFirstUse(C.copy(), Of);
  *Of.LabelWord = Old.with(Label::Used).bits();
  return Old;
}

/// Puts an object in the class that the user names, or in a numbered part of
/// its own class, or leaves it unchecked.
void setClassName(const Operation &C, const char *Name);
void setSubclass(const Operation &C, uint64_t Number);
void ignoreObject(const Operation &C);

} // namespace xrel

#endif // XREL_CLASSES_NAMING_H
