//===- Once.cpp - One-time initializers -----------------------------------===//

#include "primitives/Once.h"

#include "object/ObjectTable.h"

namespace xrel {
namespace {

/// The class of an initializer gets an edge as soon as it takes a lock or
/// waits.
bool initializerBlocks(Label Once) {
  // Acquire: pairs with Graph::connect.
  return Once.lockClass() && TheGraph.Classes[Once.lockClass()].FirstOut.load(
                                 std::memory_order_acquire);
}

} // namespace

Acquired beginOnce(const Call &C) {
  // A once flag has no use for a time of birth, which says here that it is
  // done.
  if (const ObjectRecord *Record = findObject(C.Object);
      Record && Record->Birth) {
    const Label Once = Record->LabelWord.get();
    if (!initializerBlocks(Once) ||
        C.T.Time.knows(initialized(Once.objectAt(C.Object))))
      return {};
  }
  return C.Ignored ? Acquired{} : acquire(C, false);
}

bool endOnce(const Call &C, bool Done) {
  ObjectRecord *Record = findObject(C.Object);
  const HeldLock *Entry = C.T.Held.find(C.Object);
  if (!Entry)
    return Record && initializerBlocks(Record->LabelWord.get());
  const Label Once = Entry->Identity;
  C.T.Held.remove(*Entry);
  if (Record && Done)
    Record->Birth = 1;
  if (!initializerBlocks(Once))
    return false;
  if (Done)
    C.T.Time.learn(initialized(Once.objectAt(C.Object)));
  return true;
}

} // namespace xrel
