//===- Owner.h - A thread, as glibc's locks name it -------------*- C++ -*-===//
//
// A mutex or rwlock records its holder's kernel id. The child of a fork holds
// the copy of each private lock that the forking thread held, though glibc
// still names the old id as its owner.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_OBJECT_OWNER_H
#define XREL_OBJECT_OWNER_H

#include "support/Relaxed.h"

#include <sys/types.h>

namespace xrel {

class Owner {
public:
  /// Call on the thread itself: when it starts, and in the child of a fork.
  void start();
  void surviveFork();

  pid_t id() const { return Tid; }

  /// Whether \p Holder, read from a lock, is this thread.
  bool is(pid_t Holder) const;
  /// Whether the thread had that id in an ancestor of this process.
  bool was(pid_t Holder) const;

  /// Whether this is the thread that came through a fork.
  bool hasSurvivedFork() const { return Former != nullptr; }
  /// Whether a lock here may be held by a thread that was lost in a fork.
  static bool hasForked();

private:
  struct FormerId;

  Relaxed<pid_t> Tid;
  Relaxed<uintptr_t> Handle;
  Relaxed<const FormerId *> Former;
};

} // namespace xrel

#endif // XREL_OBJECT_OWNER_H
