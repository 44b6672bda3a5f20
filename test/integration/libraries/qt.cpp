// Qt 5 and 6 as Debian ships them.
//
// REQUIRES: Qt5Core, Qt6Core
// RUN: for version in 5 6; do \
// RUN:   qt="-w -fPIC $(pkg-config --cflags --libs Qt${version}Core)"; \
// RUN:   %bitcode %s $qt -o %t.bc && %cxx %t.bc $qt -o %t && \
// RUN:   %check %t && %check_run %t && \
// RUN:   %plain_cxx %t.bc $qt -o %t.plain && %check_plain %t.plain || exit 1; \
// RUN: done
//
// Preloading cannot see Qt 6's QMutex, and says so.
//
// RUN: env PLAIN=1 %run %xrel run -v %t.plain QThread/joined 2>&1 | FileCheck %s
// CHECK: tmp.plain (it calls QBasicMutex::lockInternal) {{.*}}: recompile

#include "Inputs/patterns.h"

#include <QCoreApplication>
#include <QFutureInterface>
#include <QMutex>
#include <QQueue>
#include <QReadWriteLock>
#include <QSemaphore>
#include <QThread>
#include <QThreadPool>
#include <QWaitCondition>

template <class Lock> struct Locker {
  explicit Locker(Lock &Taken) : Guard(&Taken) {}
#if QT_VERSION_MAJOR == 5
  QMutexLocker Guard;
#else
  QMutexLocker<Lock> Guard;
#endif
};

template <QReadWriteLock::RecursionMode Mode> struct RwLock : QReadWriteLock {
  RwLock() : QReadWriteLock(Mode) {}
  void lock() { lockForWrite(); }
  bool try_lock() { return tryLockForWrite(); }
  void lock_shared() { lockForRead(); }
  void unlock_shared() { unlock(); }
};

struct Condition {
  void wait() {
    const QMutexLocker Guard(&Lock);
    while (!Ready)
      Changed.wait(&Lock);
  }
  void waitLong() {
    const QMutexLocker Guard(&Lock);
    while (!Ready && Changed.wait(&Lock, QDeadlineTimer(600'000))) {
    }
  }
  void signal() {
    const QMutexLocker Guard(&Lock);
    Ready = true;
    Changed.wakeAll();
  }
  QMutex Lock;
  QWaitCondition Changed;
  bool Ready = false;
};

struct Semaphore {
  /// It takes the token of another signal first.
  void wait() {
    Tokens.release();
    Tokens.acquire(2);
  }
  void waitLong() { Tokens.tryAcquire(1, 600'000); }
  void signal() { Tokens.release(); }
  QSemaphore Tokens;
};

struct Future {
  Future() { State.reportStarted(); }
  void wait() { State.waitForFinished(); }
  void signal() { State.reportFinished(); }
  QFutureInterfaceBase State{QFutureInterfaceBase::NoState};
};

struct Thread : QThread {
  explicit Thread(void (*Body)()) : Body(Body) { start(); }
  void run() override { Body(); }
  void join() { wait(); }
  void (*Body)();
};

struct Pool : QThreadPool {
  explicit Pool(int Size) { setMaxThreadCount(Size); }
  void push(void (*Task)()) { start(Task); }
  void finish() { waitForDone(); }
  void abandon() { clear(); }
};

struct PoolOfRunnables : Pool {
  struct Runnable : QRunnable {
    explicit Runnable(void (*Task)()) : Task(Task) {}
    void run() override { Task(); }
    void (*Task)();
  };
  using Pool::Pool;
  void push(void (*Task)()) { start(new Runnable(Task)); }
};

/// An object whose thread runs an event loop.
struct Server {
  Server() {
    Object.moveToThread(&Loop);
    Loop.start();
  }
  ~Server() {
    Loop.quit();
    Loop.wait();
  }
  template <class Function> void call(Qt::ConnectionType Type, Function Slot) {
    QMetaObject::invokeMethod(&Object, Slot, Type);
  }

  int Count = 0;
  QCoreApplication Application{Count, nullptr};
  QThread Loop;
  QObject Object;
};

/// What moc would write for a class with one signal.
struct Sender : QObject {
  void changed() {
    QObject *Self = this;
    void *Arguments[] = {nullptr, &Self};
    QMetaObject::activate(this, &QObject::staticMetaObject, 0, Arguments);
  }
};

/// The server takes Needed for one event, and another is sent under that lock.
static void callUnderLock(Qt::ConnectionType Type, bool BySignal) {
  Server Other;
  Sender Own;
  if (BySignal)
    QObject::connect(&Own, &QObject::destroyed, &Other.Object, [] {}, Type);
  Other.call(Qt::QueuedConnection, [] { touch(Needed), step(0); });
  step(1);
  holding(Needed, [&] { BySignal ? Own.changed() : Other.call(Type, [] {}); });
  Own.disconnect();
}

static void expectBlockingCalls() {
  constexpr auto Blocking = Qt::BlockingQueuedConnection;
  Group = "blocking";
  expect(Error, "invoked", [] { callUnderLock(Blocking, false); },
         {.Reports = 1, .Mentions = {"blocking queued call (QObject)"}});
  expect(Error, "emitted", [] { callUnderLock(Blocking, true); },
         {.Reports = 1});
  expect(Silent, "invoked-queued",
         [] { callUnderLock(Qt::QueuedConnection, false); });
  expect(Silent, "emitted-queued",
         [] { callUnderLock(Qt::QueuedConnection, true); });
  expect(Hang, "slot-needs-lock", [] {
    Server Other;
    holding(Needed, [&] { Other.call(Blocking, [] { touch(Needed); }); });
  });
  // Each call is ordered after its caller, and before the caller goes on.
  expect(Warning, "ordered", [] {
    static std::mutex A, B;
    Server Other;
    for (int Round = 0; Round < 100; ++Round) {
      nest(A, B);
      Other.call(Blocking, [] { nest(B, A); });
    }
  });
}

/// Qt's own locks, with one of the user's held across much of it.
static void usePool() {
  Server Other;
  QThreadPool Pool;
  for (int I = 0; I < 50; ++I)
    holding(Needed, [&] {
      Pool.start([&] {
        Other.call(Qt::BlockingQueuedConnection, [] {});
        touch(Needed);
      });
    });
  Pool.waitForDone();
}

/// A thread puts itself on a list as it retires, and is joined under that
/// list's lock.
template <bool ByLoop, bool LocksAgain> static void reapRetired() {
  static QQueue<QThread *> Retired;
  Thread Worker([] {
    holding(Needed, [] { Retired.append(QThread::currentThread()); });
    if (LocksAgain)
      touch(Needed);
    step(0);
  });
  step(1);
  const std::lock_guard Held(Needed);
  if constexpr (ByLoop)
    for (QThread *Each : std::as_const(Retired))
      Each->wait();
  else
    while (!Retired.isEmpty())
      Retired.dequeue()->wait();
}

/// One thread nests two locks and sets a flag under Qt's guard. Another
/// nests them the other way if it finds the flag set.
template <bool SetsEarly> static void flagUnderLockers() {
  static QMutex Lock, First, Second;
  static int Done;
  const auto Set = [] {
    const QMutexLocker Guard(&Lock);
    Done = 1;
  };
  inTurn({[&] {
            if (SetsEarly)
              Set(), nest(First, Second);
            else
              nest(First, Second), Set();
          },
          [] {
            const QMutexLocker Guard(&Lock);
            if (Done)
              nest(Second, First);
          }});
}

static void scenarios() {
  // These are inline in Qt 6.
  if (IsRecompiled || QT_VERSION_MAJOR == 5) {
    expectLock<QMutex, Locker<QMutex>>("QMutex");
    expect(Hang, "taken-twice", [] {
      static QMutex Twice;
      nest(Twice, Twice);
    });
  }
  expectRecursive<QRecursiveMutex>("QRecursiveMutex");
  expectReadWrite<RwLock<QReadWriteLock::NonRecursive>>("QReadWriteLock", true);
  expectRecursive<RwLock<QReadWriteLock::Recursive>>(
      "QReadWriteLock/recursive");
  expectEvent<Condition>("QWaitCondition", false);
  expectTimed<Condition>();
  expectEvent<Semaphore>("QSemaphore", true);
  expectTimed<Semaphore>();
  expectEvent<Future>("QFuture", true);
  expectThread<Thread>("QThread");
  if (IsRecompiled) {
    expect(Silent, "listed", reapRetired<true, false>);
    expect(Silent, "queued", reapRetired<false, false>);
    expect(Error, "listed-early", reapRetired<true, true>);
    expect(Warning, "flag-under-lockers", flagUnderLockers<false>);
    expect(Error, "early-flag-under-lockers", flagUnderLockers<true>);
  }
  expectPool<Pool>("QThreadPool");
  expectPool<PoolOfRunnables>("QRunnable");
  expectBlockingCalls();
  Group = "";
  expect(Silent, "pool", usePool);
}
