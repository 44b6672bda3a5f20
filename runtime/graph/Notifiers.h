//===- Notifiers.h - The locks under which code notifies --------*- C++ -*-===//
//
// Which critical sections of this process have notified which class of
// condition variable. Lock-free.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_GRAPH_NOTIFIERS_H
#define XREL_GRAPH_NOTIFIERS_H

#include "graph/Witness.h"

namespace xrel {

/// A thread notifies \p Condition under the lock that it took at \p Holding.
void addNotifier(UseId Holding, ClassId Condition);
bool isNotifier(UseId Holding, ClassId Condition);

} // namespace xrel

#endif // XREL_GRAPH_NOTIFIERS_H
