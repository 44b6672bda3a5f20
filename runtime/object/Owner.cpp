//===- Owner.cpp - A thread, as glibc's locks name it ---------------------===//

#include "object/Owner.h"

#include "support/Memory.h"

#include <pthread.h>
#include <unistd.h>

namespace xrel {

struct Owner::FormerId {
  pid_t Tid;
  const FormerId *Earlier;
};

namespace {

Relaxed<bool> Forked;

} // namespace

void Owner::start() {
  Tid = gettid();
  Handle = pthread_self();
}

void Owner::surviveFork() {
  Forked = true;
  if (auto *Last = allocate<FormerId>()) {
    *Last = {Tid, Former};
    Former = Last;
  }
  Tid = gettid();
}

bool Owner::is(pid_t Holder) const {
  // The id is out of date in a child whose fork handlers have not run.
  return Holder == Tid ||
         (Holder &&
          (was(Holder) || (Handle == pthread_self() && Holder == gettid())));
}

bool Owner::was(pid_t Holder) const {
  for (const FormerId *Each = Former; Each; Each = Each->Earlier)
    if (Each->Tid == Holder)
      return true;
  return false;
}

bool Owner::hasForked() { return Forked; }

} // namespace xrel
