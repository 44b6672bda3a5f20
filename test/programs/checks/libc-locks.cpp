// The loader's locks and those of streams take part in cycles.
//
// RUN: %plain_cc -shared -fPIC %S/Inputs/plugin.c -o %t.so
// RUN: %cxx -rdynamic %s -o %t && env PLUGIN=%t.so %check %t
//
// RUN: echo 'libc-lock:*' >%t.rules
// RUN: env XREL_OPTIONS=suppressions=%t.rules %run %t stream/printf 2>&1 | not grep xrel:

#include "../Inputs/scenario.h"

#include <dlfcn.h>
#include <link.h>
#include <mutex>
#include <stdio_ext.h>

static std::mutex Registry;
static void (*Loading)() = [] {}, (*Unloading)() = [] {};

extern "C" void onLoad() { Loading(); }
extern "C" void onUnload() { Unloading(); }

static void lockRegistry() { touch(Registry); }

static const auto LoadPlugin = [] {
  void *Plugin = dlopen(getenv("PLUGIN"), RTLD_NOW);
  require(Plugin && dlclose(Plugin) == 0);
};

static void lookUp() { require(dlsym(RTLD_DEFAULT, "puts")); }

static void useThreadLocal() {
  struct Scratch {
    ~Scratch() { sched_yield(); }
  };
  thread_local Scratch Mine;
}

template <void (*Body)()> static void walkModules() {
  dl_iterate_phdr([](dl_phdr_info *, size_t, void *) { return Body(), 1; },
                  nullptr);
}

static void loader() {
  Group = "loader";
  expect(Error, "constructor-and-dlsym",
         [] {
           Loading = lockRegistry;
           inTurn({LoadPlugin, [] { holding(Registry, [] { lookUp(); }); }});
         },
         {.Reports = 1,
          .Mentions = {"dl_load_lock", "with dlopen", "with dlsym"}});
  expect(Silent, "dlsym-outside-the-lock", [] {
    Loading = lockRegistry;
    inTurn({LoadPlugin, [] { lookUp(), lockRegistry(); }});
  });
  expect(Error, "destructor-and-thread-local", [] {
    Unloading = lockRegistry;
    inTurn({[] { holding(Registry, [] { useThreadLocal(); }); }, LoadPlugin});
  });
  expect(Silent, "thread-local-used-before", [] {
    Unloading = lockRegistry;
    inTurn(
        {[] { useThreadLocal(), holding(Registry, [] { useThreadLocal(); }); },
         LoadPlugin});
  });
  expect(Silent, "constructor-loads-again", [] {
    Loading = lookUp;
    inTurn({LoadPlugin, LoadPlugin});
  });
  static pthread_t Worker;
  expect(Error, "destructor-joins-a-user-of-the-loader", [] {
    pthread_create(
        &Worker, nullptr,
        [](void *) -> void * { return useThreadLocal(), step(0), nullptr; },
        nullptr);
    awaitStep(1);
    Unloading = [] { pthread_join(Worker, nullptr); };
    LoadPlugin();
  });
  expect(Error, "dlsym-in-module-walk",
         [] { inTurn({[] { walkModules<lookUp>(); }, LoadPlugin}); },
         {.Mentions = {"dl_load_write_lock"}});
  expect(Silent, "dlsym-after-module-walk", [] {
    inTurn({[] { walkModules<lockRegistry>(), lookUp(); }, LoadPlugin});
  });
  expect(Silent, "module-walk-and-no-load", [] {
    inTurn({[] { walkModules<lookUp>(); },
            [] {
              require(dlclose(dlopen(nullptr, RTLD_NOW)) == 0);
              require(dlclose(dlmopen(LM_ID_BASE, nullptr, RTLD_NOW)) == 0);
              require(dlclose(dlopen("libc.so.6", RTLD_NOW | RTLD_NOLOAD)) ==
                      0);
            }});
  });
  expect(Error, "module-walk-and-unload", [] {
    void *Plugin = dlopen(getenv("PLUGIN"), RTLD_NOW);
    inTurn({[] { walkModules<lookUp>(); }, [&] { dlclose(Plugin); }});
  });
  // dlsym does not take the lock of the list.
  expect(Silent, "module-walk-and-dlsym", [] {
    inTurn({[] { walkModules<lockRegistry>(); },
            [] { holding(Registry, [] { lookUp(); }); }});
  });
}

static void lockUnder(FILE *Stream) {
  flockfile(Stream);
  lockRegistry();
  fputs("", Stream);
  funlockfile(Stream);
}

static void streams() {
  Group = "stream";
  static const auto Print = [] {
    holding(Registry, [] { printf("%d\n", getpid()); });
  };
  expect(Error, "printf", [] { inTurn({Print, [] { lockUnder(stdout); }}); },
         {.Reports = 1,
          .Mentions = {"lock of stdout", "with printf", "with flockfile"}});
  expect(Silent, "other-stream",
         [] { inTurn({Print, [] { lockUnder(stderr); }}); });
  expect(Error, "file", [] {
    FILE *File = tmpfile();
    inTurn({[&] { lockUnder(File); },
            [&] { holding(Registry, [&] { fflush(File); }); }});
  });
  expect(Silent, "unlocked-form", [] {
    inTurn({[] { lockUnder(stdout); },
            [] { holding(Registry, [] { fputs_unlocked("", stdout); }); }});
  });
  expect(Silent, "locked-by-caller", [] {
    __fsetlocking(stdout, FSETLOCKING_BYCALLER);
    inTurn({Print, [] { lockUnder(stdout); }});
  });
  expect(Silent, "only-tried", [] {
    inTurn({[] { lockUnder(stdout); },
            [] {
              holding(Registry, [] {
                require(ftrylockfile(stdout) == 0), funlockfile(stdout);
              });
            }});
  });
}

static void allStreams() {
  Group = "all-streams";
  static const auto FlushAll = [] { fflush(nullptr); };
  static const auto OpenUnder = [](FILE *Stream) {
    flockfile(Stream);
    FILE *Other = fopen("/dev/null", "r");
    funlockfile(Stream);
    fclose(Other);
  };
  expect(Error, "flush-under-a-lock", [] {
    inTurn({[] { holding(Registry, FlushAll); }, [] { lockUnder(stdout); }});
  });
  expect(Error, "flush-and-open",
         [] {
           FILE *File = tmpfile();
           inTurn({[&] { OpenUnder(File); }, FlushAll});
         },
         {.Mentions = {"list_all_lock", "with fopen", "with fflush"}});
  expect(Silent, "flush-one-and-open", [] {
    FILE *File = tmpfile();
    inTurn({[&] { OpenUnder(File); }, [&] { fflush(File); }});
  });
  expect(Silent, "flush-without-stdin", [] {
    fclose(stdin), stdin = nullptr;
    FlushAll();
  });
  expect(Silent, "flush-after-close", [] {
    inTurn({[] {
              FILE *File = tmpfile();
              OpenUnder(File), fclose(File);
            },
            FlushAll});
  });
}

static void scenarios() {
  loader();
  streams();
  allStreams();
}
