//===- Naming.h - Giving objects their classes ------------------*- C++ -*-===//
//
// An object gets a class when it is constructed, if that is seen, and keeps the
// best one on offer at its first use. abi::Site lists the sources in order.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_THREAD_NAMING_H
#define XREL_THREAD_NAMING_H

#include "object/Label.h"
#include "thread/Call.h"

namespace xrel {

/// Where the two words of the call's object are, or would be. With \p Add
/// false, an object that needs a record and has none gets an empty Tag.
Tag tagOf(const Call &C, bool Add = true);

/// The label for an object that this call has just constructed.
Label labelAtBirth(const Call &C);

/// The label of an object in use, as it was before this call. Its class is
/// fixed from now on.
Label labelInUse(const Call &C, Tag Of);

/// Puts an object in the class that the user names, or in a numbered part of
/// its own class.
void setClassName(const Call &C, Tag Of, const char *Name);
void setSubclass(const Call &C, Tag Of, uint64_t Number);

uint64_t newSerial(ThreadState &T);

/// Whether \p T made the object and has not signalled or spawned since.
inline bool isOwnNewObject(const ThreadState &T, Label Of) {
  return Of.has(Label::Born) &&
         Of.serial() - T.FirstPrivate < T.NextSerial - T.FirstPrivate;
}

} // namespace xrel

#endif // XREL_THREAD_NAMING_H
