// Every reader-writer lock, in every pattern with a reader. A reader blocks
// behind another only if the lock prefers writers and a writer is waiting.
//
// RUN: %cxx -O0 %s -o %t && %check %t
// RUN: %cxx -O2 %s -o %t && %check %t

#include "../Inputs/posix.h"
#include "../Inputs/scenario.h"

#include <mutex>
#include <shared_mutex>

template <class L> static void readRead(L &Outer, L &Inner) {
  std::shared_lock First(Outer);
  std::shared_lock Second(Inner);
}

template <class L> static void readWrite(L &Outer, L &Inner) {
  std::shared_lock First(Outer);
  std::unique_lock Second(Inner);
}

template <class L> static void writeRead(L &Outer, L &Inner) {
  std::unique_lock First(Outer);
  std::shared_lock Second(Inner);
}

template <class L> static void timedRead() {
  L A, B;
  inTurn({[&] { nest(A, B); },
          [&] {
            std::unique_lock Outer(B);
            require(A.try_lock_shared_for(Long));
            A.unlock_shared();
          }});
}

template <class L> static void readerLock(const char *Name, bool WritersFirst) {
  Group = Name;
  expect(Error, "writers-against-readers", [] {
    L A, B;
    inTurn({[&] { nest(A, B); }, [&] { readRead(B, A); }});
  });
  expect(Silent, "writers-along-readers", [] {
    L A, B;
    inTurn({[&] { nest(A, B); }, [&] { readRead(A, B); }});
  });
  expect(Error, "read-then-write-inverted", [] {
    L A, B;
    inTurn({[&] { readWrite(A, B); }, [&] { readWrite(B, A); }});
  });
  expect(Error, "write-then-read-inverted", [] {
    L A, B;
    inTurn({[&] { writeRead(A, B); }, [&] { writeRead(B, A); }});
  });

  expect(WritersFirst ? NoError : Silent, "readers-inverted", [] {
    L A, B;
    inTurn({[&] { readRead(A, B); }, [&] { readRead(B, A); }});
  });
  expect(WritersFirst ? Error : Silent, "readers-inverted-with-writers", [] {
    L A, B;
    inTurn({[&] { touch(A); }, [&] { touch(B); }, [&] { readRead(A, B); },
            [&] { readRead(B, A); }});
  });
  expect(WritersFirst ? NoError : Silent, "one-only-read", [] {
    L A, B;
    inTurn({[&] { writeRead(A, B); }, [&] { readWrite(B, A); }});
  });
  expect(WritersFirst ? Error : Silent, "one-written-by-a-third", [] {
    L A, B;
    inTurn({[&] { writeRead(A, B); }, [&] { readWrite(B, A); },
            [&] { touch(B); }});
  });

  expect(WritersFirst ? Reported : Silent, "read-twice", [] {
    L A;
    readRead(A, A);
  });
  expect(WritersFirst ? Error : Silent, "read-twice-then-writer", [] {
    L A;
    inTurn({[&] { readRead(A, A); }, [&] { touch(A); }});
  });
  expect(WritersFirst ? Error : Silent, "writer-then-read-twice", [] {
    L A;
    inTurn({[&] { touch(A); }, [&] { readRead(A, A); }});
  });

  expect(Error, "gate-read-by-both", [] {
    L Gate;
    std::mutex A, B;
    inTurn({[&] {
              std::shared_lock Guard(Gate);
              nest(A, B);
            },
            [&] {
              std::shared_lock Guard(Gate);
              nest(B, A);
            }});
  });
  expect(Silent, "gate-written-by-one", [] {
    L Gate;
    std::mutex A, B;
    inTurn({[&] {
              std::shared_lock Guard(Gate);
              nest(A, B);
            },
            [&] {
              std::unique_lock Guard(Gate);
              nest(B, A);
            }});
  });

  expect(Silent, "try-read-inside", [] {
    L A, B;
    inTurn({[&] { nest(A, B); },
            [&] {
              std::unique_lock Outer(B);
              require(std::shared_lock(A, std::try_to_lock).owns_lock());
            }});
  });
  expect(Error, "try-read-outside", [] {
    L A, B;
    inTurn({[&] { nest(A, B); },
            [&] {
              std::shared_lock Outer(B, std::try_to_lock);
              touch(A);
            }});
  });
  if constexpr (requires(L Lock) { Lock.try_lock_shared_for(Long); }) {
    expect(Silent, "timed-read-inside", timedRead<L>);
    expect(Error, "timed-read-inside-counted", timedRead<L>,
           {.Options = "timed_waits=1"});
  }
}

static void scenarios() {
  // libstdc++ uses glibc's default rwlock; libc++ lets a writer shut the gate.
#ifdef _LIBCPP_VERSION
  const bool StdPrefersWriters = true;
#else
  const bool StdPrefersWriters = false;
#endif
  readerLock<PosixRwLock<>>("pthread_rwlock", false);
  // Despite its name, glibc treats this kind as the default.
  readerLock<PosixRwLock<PTHREAD_RWLOCK_PREFER_WRITER_NP>>(
      "pthread_rwlock-recursive-writer", false);
  readerLock<WritersFirstRwLock>("pthread_rwlock-writers-first", true);
  readerLock<std::shared_mutex>("shared_mutex", StdPrefersWriters);
  readerLock<std::shared_timed_mutex>("shared_timed_mutex", StdPrefersWriters);
}
