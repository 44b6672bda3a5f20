//===- Pools.cpp - Work that a library hands to another thread ------------===//
//
// A stub stands in for the function that a worker calls for each item. An item
// comes after its push. If another worker could have taken it, nothing that its
// thread did before can hold it up. Each item's end counts down a latch at the
// pool's handle, for which `pool.wait` waits.
//
// GLib's function is an argument of the pool's constructor, so each pool has a
// stub. Qt's is in a QRunnable's virtual table or in a std::function, so the
// item has to be looked up to find its pool. An event loop's callback is an
// item of no pool.
//
//===----------------------------------------------------------------------===//

#include "stubs/Models.h"

#include "order/Tasks.h"
#include "support/Errno.h"
#include "support/Memory.h"
#include "support/Message.h"
#include "support/Relaxed.h"
#include "support/SeqCell.h"

#include <algorithm>
#include <utility>

namespace xrel::stubs {
namespace {

using abi::Kind, abi::Op;

/// What Pool::Handle holds if it holds no handle.
enum : uintptr_t { Closed = 1, Opening };

/// The library's own locks order a pusher's writes before a worker's reads.
struct Pool {
  Relaxed<uintptr_t> Handle;
  /// Items may run after their pool is closed, so a record and its stub are
  /// used again only for the same function.
  Relaxed<uintptr_t> Function;
  Relaxed<uint32_t> Serial;
  Relaxed<bool> HasOneWorker;
};

struct Posted {
  uint64_t Item;
  const Pool *To;
};

/// A push signals the mailbox that its item hashes to. An item that shares one
/// also comes after the other's push, which can make an error a warning.
using Mailbox = SeqCell<Posted>;
constexpr size_t MailboxCount = 512;

struct Worker {
  const Pool *For; ///< That of its last item.
  uint32_t Serial;
  bool IsBusy;
  /// It has pushed from outside any item. If it runs one, it does so to save
  /// waiting for it, and is no worker.
  bool IsClient;
};

Pool Pools[256];
Relaxed<size_t> EverUsed;
Relaxed<uint32_t> Serials;
/// In static storage each would be taken for a variable, and have a class.
Relaxed<Mailbox *> Mailboxes;
Relaxed<bool> HasComplained;
__thread Worker Own;

constexpr char Name[] = "thread pool";
abi::Site Make = makeInitSite(Name, Kind::Latch, Name),
          Push = makeSite(Name, Op::Signal, Kind::Order),
          Recruit = makeSite(Name, Op::Task, Kind::Thread),
          Receive = makeSite(Name, Op::TryWait, Kind::Order),
          Finish = makeSite("end of the task", Op::Signal, Kind::Latch);

void complain(const char *Why) {
  if (!HasComplained.exchange(true))
    note("%s, so the tasks of thread pools are not all followed", Why);
}

Pool *findPool(uintptr_t Handle) {
  for (size_t I = 0; I < std::min(EverUsed.get(), std::size(Pools)); ++I)
    if (Handle > Opening && Pools[I].Handle == Handle)
      return &Pools[I];
  return nullptr;
}

void closePool(uintptr_t Handle) {
  while (Pool *Its = findPool(Handle))
    Its->Handle = Closed;
}

/// Its Handle is Opening. Null if there is no room.
Pool *openPool(uintptr_t Function) {
  Pool *New = std::find_if(Pools, std::end(Pools), [&](Pool &Each) {
    return Each.Handle == Closed && Each.Function == Function &&
           Each.Handle.replace(Closed, Opening);
  });
  if (New == std::end(Pools))
    New = Pools + std::min(EverUsed.add(1), std::size(Pools));
  if (New == std::end(Pools)) {
    complain("there are too many pools");
    return nullptr;
  }
  New->Handle = Opening;
  New->Function = Function;
  New->Serial = Serials.add(1) + 1;
  New->HasOneWorker = false;
  return New;
}

/// Qt makes its global pool out of sight.
Pool *findOrAddPool(uintptr_t Handle) {
  Pool *Its = findPool(Handle);
  if (!Its && Handle > Opening && (Its = openPool(0)))
    Its->Handle = Handle;
  return Its;
}

Mailbox *mailboxOf(uint64_t Item) {
  if (!Mailboxes)
    Mailboxes.replace(nullptr, allocate<Mailbox>(MailboxCount));
  return Mailboxes ? Mailboxes + Item % MailboxCount : nullptr;
}

void post(const Invocation &Call, Posted New) {
  Own.IsClient |= !Own.IsBusy && !Own.For;
  if (Mailbox *Box = mailboxOf(New.Item)) {
    Box->write(New);
    Announcer{Call.returnAddress()}.before(Push, Box);
  }
}

void runItem(Invocation &Call, Posted Taken) {
  const Announcer Hooks{Call.returnAddress()};
  const auto Work = [&](Shift Which) {
    Hooks.before(Recruit, nullptr, static_cast<uintptr_t>(Which));
  };
  const bool Works = Taken.To && !Own.IsBusy && !Own.IsClient;
  if (Works) {
    Work(Own.Serial == Taken.To->Serial ? Shift::Next : Shift::First);
    if (Taken.To->HasOneWorker)
      Work(Shift::All);
    Own = {Taken.To, Taken.To->Serial, true, false};
  }
  if (const Mailbox *Box = mailboxOf(Taken.Item))
    Hooks.after(Receive, Box, true);
  Call.proceed(UsualStackWords, [&](bool) {
    if (!Works)
      return;
    Own.IsBusy = false;
    Work(Shift::All);
    if (const uintptr_t Handle = Taken.To->Handle;
        Handle > Opening && Taken.To->Serial == Own.Serial)
      Hooks.before(Finish, toPointer(Handle));
  });
}

void runPoolFunction(Invocation &Call) {
  const auto *Of = static_cast<const Pool *>(Call.stub().Data);
  runItem(Call, {mix(Call.argument(0), toInteger(Of)), Of});
}

void runCallback(Invocation &Call) {
  runItem(Call, {mix(toInteger(Call.stub().Target), 0), nullptr});
}

/// In a long queue a later item may have taken the mailbox. But each of Qt's
/// workers keeps to one pool.
void runPosted(Invocation &Call, uint64_t Item) {
  Mailbox *Box = mailboxOf(Item);
  Posted Found;
  if (Box && Box->read(Found) && Found.Item == Item)
    Box->write({});
  else
    Found = {Item, Own.For};
  runItem(Call, Found);
}

void runRunnable(Invocation &Call) {
  runPosted(Call, mix(Call.argument(0), 0));
}

/// libstdc++'s std::function. Moving one copies these words.
struct Closure {
  uint64_t item() const { return mix(Captures[0], Captures[1], Manager); }

  uintptr_t Captures[2], Manager;
  void *Invoker;
};

void runClosure(Invocation &Call) {
  runPosted(Call, toPointer<Closure>(Call.argument(0))->item());
}

/// run() is a QRunnable's first virtual function.
void divertRun(uintptr_t Runnable) {
  void **Slot = *toPointer<void **>(Runnable);
  // Acquire: pairs with Image::write().
  void *Run = __atomic_load_n(Slot, __ATOMIC_ACQUIRE);
  if (isStub(Run))
    return;
  const ErrnoSaver Errno;
  if (void *Stub = taskStub({runRunnable, Run, nullptr});
      Stub && !Image::around(Slot).write({Slot, "", 0, false}, Stub))
    complain("a QRunnable's virtual table cannot be changed");
}

} // namespace

void postCallback(Invocation &Call) {
  const library::Row &Says = bindingOf(Call).first();
  void *Function = toPointer(valueOf(Call, Says.Routine));
  if (void *Stub = Function && !isStub(Function)
                       ? taskStub({runCallback, Function, nullptr})
                       : nullptr) {
    Call.argument(Says.Routine.Index) = toInteger(Stub);
    post(Call, {mix(toInteger(Function), 0), nullptr});
  }
  Call.proceed();
}

void makePool(Invocation &Call) {
  const library::Row &Says = bindingOf(Call).first();
  const uintptr_t Function = valueOf(Call, Says.Routine);
  Pool *New = openPool(Function);
  if (New)
    New->HasOneWorker = valueOf(Call, Says.Count, 32) == 1;
  if (New && Function)
    if (void *Stub = taskStub({runPoolFunction, toPointer(Function), New}))
      Call.argument(Says.Routine.Index) = toInteger(Stub);
  Call.proceed(UsualStackWords, [&](bool Returned) {
    const uintptr_t Handle = Returned ? valueOf(Call, Says.Object) : 0;
    closePool(Handle); // A virtual destructor is not seen.
    if (Handle)
      Announcer{Call.returnAddress()}.after(Make, toPointer(Handle), 0);
    if (New)
      New->Handle = Handle ? Handle : Closed;
  });
}

void resizePool(Invocation &Call) {
  const library::Row &Says = bindingOf(Call).first();
  if (Pool *Its = findOrAddPool(valueOf(Call, Says.Object)))
    Its->HasOneWorker = valueOf(Call, Says.Count, 32) == 1;
  Call.proceed();
}

void pushItem(Invocation &Call) {
  const library::Row &Says = bindingOf(Call).first();
  if (const Pool *To = findPool(valueOf(Call, Says.Object)))
    post(Call, {mix(valueOf(Call, Says.Item), toInteger(To)), To});
  Call.proceed();
}

void startRunnable(Invocation &Call) {
  const library::Row &Says = bindingOf(Call).first();
  const Pool *To = findOrAddPool(valueOf(Call, Says.Object));
  if (const uintptr_t Runnable = valueOf(Call, Says.Item)) {
    divertRun(Runnable);
    post(Call, {mix(Runnable, 0), To});
  } else if (auto *Copy = toPointer<Closure>(valueOf(Call, Says.Routine));
             Copy && Copy->Manager) {
    if (void *Stub = taskStub({runClosure, Copy->Invoker, nullptr}))
      Copy->Invoker = Stub;
    post(Call, {Copy->item(), To});
  }
  Call.proceed();
}

void destroyPool(Invocation &Call) {
  const Binding &Bound = bindingOf(Call);
  Pool *Its = findPool(valueOf(Call, Bound.first().Object));
  // Without a wait, the last item frees the handle.
  const bool Waits = std::any_of(
      Bound.Rows.begin(), Bound.Rows.end(), [&](const library::Row *Each) {
        return Each->Op == Op::Wait && holds(Call, Each->If);
      });
  const uintptr_t Handle = Its ? Its->Handle.get() : 0;
  if (Its && !Waits)
    Its->Handle = Closed;
  followRows(Call);
  if (Its && Waits)
    Its->Handle.replace(Handle, Closed);
}

} // namespace xrel::stubs
