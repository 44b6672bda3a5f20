//===- Notifiers.cpp - The locks under which code notifies ----------------===//

#include "graph/Notifiers.h"

#include "support/InternTable.h"

namespace xrel {
namespace {

InternTable<bool, Limit::Uses, 4096> Notifiers;

} // namespace

void addNotifier(UseId Holding, ClassId Condition) {
  Notifiers.intern(mix(Holding, Condition), [](bool &) {});
}

bool isNotifier(UseId Holding, ClassId Condition) {
  return Notifiers.find(mix(Holding, Condition));
}

} // namespace xrel
