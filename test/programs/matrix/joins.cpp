// Every way to wait for code that runs elsewhere, under a lock that the code
// may need: the end of a thread, a one-time initializer, a stop callback.
//
// RUN: %cxx -O0 %s -o %t && %check %t
// RUN: %cxx -O2 %s -o %t && %check %t

#include "../Inputs/posix.h"
#include "../Inputs/scenario.h"

#include <future>
#include <mutex>
#include <optional>
#include <stop_token>
#include <thread>

static std::mutex Held, Other;
static std::mutex *Needed;
static bool Lingers;
static int MainTid, BodyTid;

/// Runs on another thread. If it lingers, it ends only once main has blocked.
static void body() {
  touch(*Needed);
  publishTid(&BodyTid);
  step(0);
  if (Lingers)
    awaitBlocked(&MainTid);
}

// Each of these starts body() when it is made, and waits for it in wait().

struct PosixThread {
  PosixThread() {
    pthread_create(
        &Handle, nullptr,
        [](void *) -> void * {
          body();
          return nullptr;
        },
        nullptr);
  }
  void wait() { pthread_join(Handle, nullptr); }
  void timedWait() { pthread_timedjoin_np(Handle, nullptr, deadline()); }
  pthread_t Handle;
};

struct C11Thread {
  C11Thread() {
    thrd_create(
        &Handle,
        [](void *) {
          body();
          return 0;
        },
        nullptr);
  }
  void wait() { thrd_join(Handle, nullptr); }
  thrd_t Handle;
};

template <class Thread> struct Joined {
  void wait() { Handle.join(); }
  Thread Handle{body};
};

struct DestroyedJThread {
  void wait() { Handle.reset(); }
  std::optional<std::jthread> Handle{std::in_place, body};
};

struct AsyncGet {
  void wait() { Result.get(); }
  void timedWait() { Result.wait_for(Long); }
  std::future<void> Result = std::async(std::launch::async, body);
};

struct DestroyedAsync {
  void wait() { Result.reset(); }
  std::optional<std::future<void>> Result =
      std::async(std::launch::async, body);
};

struct TaskOnThread {
  void wait() { Result.wait(); }
  std::packaged_task<void()> Task{body};
  std::future<void> Result = Task.get_future();
  std::jthread Runner{std::move(Task)};
};

template <void (&Call)()> struct Initializer {
  void wait() { Call(); }
  std::jthread First{Call};
};

static void stdOnce() {
  static std::once_flag Flag;
  std::call_once(Flag, body);
}

static void posixOnce() {
  static pthread_once_t Flag = PTHREAD_ONCE_INIT;
  pthread_once(&Flag, body);
}

static void c11Once() {
  static ::once_flag Flag = ONCE_FLAG_INIT;
  ::call_once(&Flag, body);
}

static void localStatic() {
  [[maybe_unused]] static const bool Done = (body(), true);
}

struct StopCallback {
  void wait() { Callback.reset(); }
  std::stop_source Source;
  std::optional<std::stop_callback<void (*)()>> Callback{
      std::in_place, Source.get_token(), body};
  std::jthread Requester{[this] { Source.request_stop(); }};
};

/// Returns when body() is past its lock and, unless it lingers, quite gone.
static void awaitBody() {
  awaitStep(1);
  while (!Lingers && syscall(SYS_tgkill, getpid(), BodyTid, 0) == 0)
    sched_yield();
  publishTid(&MainTid);
}

template <class R, bool Blocks, std::mutex &Lock, auto Wait = &R::wait>
static void waitUnderLock() {
  Needed = &Lock;
  Lingers = Blocks;
  R Runner;
  awaitBody();
  holding(Held, [&] { (Runner.*Wait)(); });
}

template <class R> static void runner(const char *Name) {
  Group = Name;
  expect(Error, "blocks", waitUnderLock<R, true, Held>, {.Mentions = {"Held"}});
  expect(Silent, "blocks-on-other-lock", waitUnderLock<R, true, Other>);
  expect(Error, "passes", waitUnderLock<R, false, Held>,
         {.Mentions = {"Held"}});
  expect(Silent, "passes-on-other-lock", waitUnderLock<R, false, Other>);
  expect(Silent, "blocks-unlocked", [] {
    Needed = &Held;
    Lingers = true;
    R Runner;
    awaitBody();
    touch(Held);
    Runner.wait();
    touch(Held);
  });
  if constexpr (requires(R Runner) { Runner.timedWait(); }) {
    auto *Timed = waitUnderLock<R, true, Held, &R::timedWait>;
    expect(Silent, "timed", Timed);
    expect(Error, "timed-counted", Timed, {.Options = "timed_waits=1"});
  }
}

template <void (&Call)()> static void initializer(const char *Name) {
  runner<Initializer<Call>>(Name);
  expect(NoError, "done-before-spawn", [] {
    Needed = &Held;
    Call();
    together({[] { holding(Held, [] { Call(); }); }});
  });
}

static void scenarios() {
  runner<PosixThread>("pthread_join");
  runner<C11Thread>("thrd_join");
  runner<Joined<std::thread>>("thread");
  runner<Joined<std::jthread>>("jthread");
  runner<DestroyedJThread>("jthread-destructor");
  runner<AsyncGet>("async");
  runner<DestroyedAsync>("async-destructor");
  runner<TaskOnThread>("packaged_task");
  runner<StopCallback>("stop_callback");
  initializer<stdOnce>("call_once");
  initializer<posixOnce>("pthread_once");
  initializer<c11Once>("c11-call_once");
  initializer<localStatic>("local-static");

  Group = "no-wait";
  expect(Silent, "detach", [] {
    Needed = &Held;
    std::thread Thread(body);
    awaitBody();
    holding(Held, [&] { Thread.detach(); });
  });
  expect(Silent, "promise-future-destructor", [] {
    Needed = &Held;
    TaskOnThread Runner;
    awaitBody();
    holding(Held, [&] { Runner.Result = {}; });
  });
  expect(Silent, "deferred-async", [] {
    Needed = &Other;
    auto Result = std::async(std::launch::deferred, body);
    holding(Held, [&] { Result.get(); });
  });
}
