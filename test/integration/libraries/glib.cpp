// GLib as Debian ships it.
//
// REQUIRES: glib-2.0, gio-2.0
// DEFINE: %{glib} = $(pkg-config --cflags --libs gio-2.0)
// RUN: %bitcode %s %{glib} -o %t.bc
// RUN: %cxx -w %t.bc %{glib} -o %t
// RUN: %check %t && %check_run %t
// RUN: %plain_cxx -w %t.bc %{glib} -o %t.plain
// RUN: %check_plain %t.plain

#include "Inputs/patterns.h"

#include <gio/gio.h>

struct Mutex {
  void lock() { g_mutex_lock(&Raw); }
  bool try_lock() { return g_mutex_trylock(&Raw); }
  void unlock() { g_mutex_unlock(&Raw); }
  GMutex Raw{};
};

struct RecursiveMutex {
  void lock() { g_rec_mutex_lock(&Raw); }
  bool try_lock() { return g_rec_mutex_trylock(&Raw); }
  void unlock() { g_rec_mutex_unlock(&Raw); }
  GRecMutex Raw{};
};

struct RwLock {
  void lock() { g_rw_lock_writer_lock(&Raw); }
  bool try_lock() { return g_rw_lock_writer_trylock(&Raw); }
  void unlock() { g_rw_lock_writer_unlock(&Raw); }
  void lock_shared() { g_rw_lock_reader_lock(&Raw); }
  void unlock_shared() { g_rw_lock_reader_unlock(&Raw); }
  GRWLock Raw{};
};

struct Condition {
  void wait() {
    g_autoptr(GMutexLocker) Guard = g_mutex_locker_new(&Lock);
    while (!Ready)
      g_cond_wait(&Changed, &Lock);
  }
  void waitLong() {
    g_autoptr(GMutexLocker) Guard = g_mutex_locker_new(&Lock);
    while (!Ready && g_cond_wait_until(&Changed, &Lock, G_MAXINT64 / 2)) {
    }
  }
  void signal() {
    g_autoptr(GMutexLocker) Guard = g_mutex_locker_new(&Lock);
    Ready = true;
    g_cond_signal(&Changed);
  }
  GMutex Lock{};
  GCond Changed{};
  bool Ready = false;
};

struct Queue {
  ~Queue() { g_async_queue_unref(Items); }
  void wait() const { g_async_queue_pop(Items); }
  void waitLong() const { g_async_queue_timeout_pop(Items, G_MAXINT32); }
  void signal() { g_async_queue_push(Items, this); }
  GAsyncQueue *Items = g_async_queue_new();
};

static gpointer callFunction(gpointer Function) {
  reinterpret_cast<void (*)()>(Function)();
  return nullptr;
}

struct Thread {
  explicit Thread(void (*Body)())
      : Raw(g_thread_new("", callFunction, reinterpret_cast<void *>(Body))) {}
  void join() const { g_thread_join(Raw); }
  GThread *Raw;
};

struct Pool {
  explicit Pool(int Size)
      : Raw(g_thread_pool_new(
            [](gpointer Item, gpointer) { callFunction(Item); }, nullptr, Size,
            false, nullptr)) {}
  void push(void (*Task)()) const {
    g_thread_pool_push(Raw, reinterpret_cast<void *>(Task), nullptr);
  }
  void finish() const { g_thread_pool_free(Raw, false, true); }
  void abandon() const { g_thread_pool_free(Raw, false, false); }
  GThreadPool *Raw;
};

struct Once {
  static void run(void (*Initializer)()) {
    static GOnce Flag;
    g_once(&Flag, callFunction, reinterpret_cast<void *>(Initializer));
  }
};

struct OnceInit {
  static void run(void (*Initializer)()) {
    static gsize Flag;
    if (g_once_init_enter(&Flag)) {
      Initializer();
      g_once_init_leave(&Flag, 1);
    }
  }
};

/// GIO and GObject take GLib's locks across modules, on several threads.
static void useGio() {
  int Left = 20;
  GCancellable *Stop = g_cancellable_new();
  for (int I = 0; I < 20; ++I) {
    g_autoptr(GFile) File = g_file_new_for_path("/proc/self/status");
    g_file_load_contents_async(
        File, Stop,
        [](GObject *Source, GAsyncResult *Result, gpointer Count) {
          g_autofree char *Text = nullptr;
          g_file_load_contents_finish(G_FILE(Source), Result, &Text, nullptr,
                                      nullptr, nullptr);
          --*static_cast<int *>(Count);
        },
        &Left);
  }
  while (Left) {
    g_main_context_iteration(nullptr, true);
    if (Left < 10)
      g_cancellable_cancel(Stop);
  }
}

/// Another thread nests two locks, before or after it ends the main loop or
/// hands it a callback. The loop's thread then nests them the other way round.
template <bool ByCallback, bool NestsFirst> static void leaveLoop() {
  static std::mutex A, B;
  static GMainLoop *Loop = g_main_loop_new(nullptr, false);
  g_idle_add_once([](gpointer) { step(0); }, nullptr);
  together({[] {
              g_main_loop_run(Loop);
              if (!ByCallback)
                step(3), nest(B, A);
            },
            [] {
              step(1);
              if (NestsFirst)
                nest(A, B);
              if (ByCallback)
                g_idle_add_once(
                    [](gpointer) {
                      step(3), nest(B, A);
                      g_main_loop_quit(Loop);
                    },
                    nullptr);
              else
                g_main_loop_quit(Loop);
              if (!NestsFirst)
                nest(A, B);
              step(2);
            }});
}

/// One thread takes a mutex twice and clears it. Another releases it each
/// time, which GLib forbids and lets pass.
static void handOver() {
  static Mutex Baton;
  together({[] {
              Baton.lock();
              step(0), step(2);
              Baton.lock();
              step(3), step(5);
              g_mutex_clear(&Baton.Raw);
            },
            [] {
              for (const int Step : {1, 4}) {
                awaitStep(Step);
                Baton.unlock();
                step(Step);
              }
            }});
}

static void scenarios() {
  setenv("GIO_USE_VFS", "local", 1);
  expectLock<Mutex>("GMutex");
  expect(Hang, "taken-twice", [] {
    static Mutex Twice;
    nest(Twice, Twice);
  });
  expect(Silent, "released-by-another", handOver);
  expectRecursive<RecursiveMutex>("GRecMutex");
  expectReadWrite<RwLock>("GRWLock", false);
  expectEvent<Condition>("GCond", false);
  expectTimed<Condition>();
  expectEvent<Queue>("GAsyncQueue", true);
  expectTimed<Queue>();
  expectThread<Thread>("GThread");
  expectPool<Pool>("GThreadPool");
  expectOnce<Once>("g_once", false);
  expectOnce<OnceInit>("g_once_init", false);
  Group = "GMainLoop";
  expect(Warning, "before-quit", leaveLoop<false, true>);
  expect(Error, "after-quit", leaveLoop<false, false>);
  expect(Warning, "before-callback", leaveLoop<true, true>);
  expect(Error, "after-callback", leaveLoop<true, false>);
  Group = "";
  expect(Silent, "gio", useGio);
}
