// oneTBB as Debian ships it. Only its queuing and speculative locks are calls
// into the library.
//
// REQUIRES: tbb
// RUN: %bitcode %s -ltbb -o %t.bc
// RUN: %cxx -w %t.bc -ltbb -o %t
// RUN: %check %t && %check_run %t
// RUN: %plain_cxx -w %t.bc -ltbb -o %t.plain
// RUN: %check_plain %t.plain

#include "Inputs/patterns.h"

// Without this, Clang's speculative locks are plain spin locks.
#ifdef __x86_64__
#define __RTM__ 1
#endif

#include <oneapi/tbb/concurrent_hash_map.h>
#include <oneapi/tbb/mutex.h>
#include <oneapi/tbb/parallel_for.h>
#include <oneapi/tbb/queuing_mutex.h>
#include <oneapi/tbb/queuing_rw_mutex.h>
#include <oneapi/tbb/rw_mutex.h>
#include <oneapi/tbb/spin_mutex.h>
#include <oneapi/tbb/spin_rw_mutex.h>

template <class Lock> struct Scoped {
  using Guard = typename Lock::scoped_lock;

  static void expect(const char *Name) { expectLock<Lock, Guard>(Name); }

  /// Two readers of A take Needed in opposite orders, which matters only if one
  /// of them upgrades.
  static void expectUpgrade() {
    static constexpr auto Run = [](bool Upgrades) {
      static Lock A;
      inTurn({[] {
                const Guard Reader(A, false);
                touch(Needed);
              },
              [&] {
                const std::lock_guard Outer(Needed);
                Guard Inner(A, false);
                if (Upgrades)
                  Inner.upgrade_to_writer(), Inner.downgrade_to_reader();
              }});
    };
    ::expect(Error, "upgraded", [] { Run(true); });
    ::expect(Silent, "read", [] { Run(false); });
  }
};

/// The map nests its own locks, in code that is compiled with the user's.
static void useMap() {
  tbb::concurrent_hash_map<int, int> Map;
  const auto Fill = [&] {
    tbb::parallel_for(0, 3000, [&](int Key) {
      decltype(Map)::accessor Entry;
      Map.insert(Entry, Key % 1500);
      ++Entry->second;
      Key % 7 ? Entry.release() : (void)Map.erase(Entry);
      Map.count(Key / 2);
    });
  };
  together({Fill, Fill});
}

static void scenarios() {
  if (IsRecompiled) {
    Scoped<tbb::mutex>::expect("mutex");
    Scoped<tbb::spin_mutex>::expect("spin_mutex");
    Scoped<tbb::queuing_mutex>::expect("queuing_mutex");
    expectReadWrite<tbb::rw_mutex>("rw_mutex", true);
    expectReadWrite<tbb::spin_rw_mutex>("spin_rw_mutex", true);
    Scoped<tbb::spin_rw_mutex>::expectUpgrade();
  }
  Scoped<tbb::queuing_rw_mutex>::expect("queuing_rw_mutex");
  Scoped<tbb::queuing_rw_mutex>::expectUpgrade();
#ifdef __x86_64__
  Scoped<tbb::speculative_spin_mutex>::expect("speculative_spin_mutex");
  Scoped<tbb::speculative_spin_rw_mutex>::expect("speculative_spin_rw_mutex");
#endif
  Group = "";
  expect(Silent, "map", useMap);
}
