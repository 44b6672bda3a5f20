//===- abi.h - What the plugin and the runtime share ------------*- C++ -*-===//
//
// Instrumented code describes each synchronization operation with a static Site
// and calls hooks around it. It finds the hooks by calling the runtime's one
// exported function, __xrel_attach. Users never include this header.
//
// Programs built with one release run against later runtimes, so enumerators,
// flags and hooks are only ever appended, and Site keeps its layout.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_ABI_H
#define XREL_ABI_H

#include <cstdint>

namespace xrel::abi {

/// Grows whenever something is appended. A runtime serves every version up to
/// its own.
inline constexpr uint32_t Version = 2;

inline constexpr char AttachSymbol[] = "__xrel_attach";
inline constexpr char RuntimeName[] = "libxrel_rt.so";

/// What an operation's object is.
enum class Kind : uint8_t {
  None,
  // Typical locks.
  Mutex,    ///< A pthread_mutex_t, under any name. The runtime looks inside.
  RwLock,   ///< A pthread_rwlock_t, under any name. The runtime looks inside.
  SpinLock, ///< A pthread_spinlock_t.
  Lock,     ///< Any other lock, known only by its address.
  Once,     ///< A once flag, or the guard of a function-local static.
  Callback, ///< A stop_callback: held while it runs, taken by its destructor.
  // Crosslocks.
  CrossLock,      ///< A lock that any thread may release.
  Condition,      ///< A condition variable.
  PosixSemaphore, ///< A sem_t. The runtime looks inside.
  Semaphore,      ///< Any other counting semaphore.
  Latch,          ///< Opens for good once all its signallers have signalled.
  Barrier,        ///< Opens once per phase.
  Future,         ///< The shared state of a promise, task or async call.
  Atomic,         ///< An atomic that is waited on and notified.
  Completion,     ///< An annotated event.
  Thread,         ///< The object is the pthread_t's value, not its address.
  Order,          ///< An address that only carries a declared ordering.
  Count,
};

/// What is done to the object. Each entry lists the calls to Hook::Before and
/// Hook::After that it takes, as (Object, Extra). `Ok` is 1 on success and 0 on
/// failure, timeout or exception. A site with the flag Opaque always gets both
/// calls, on every path out.
enum class Op : uint8_t {
  None,     ///< A site that only names a place: Hint, Origin, Globals.
  Lock,     ///< Before(Lock), After(Lock, Ok). Kind::Mutex and Kind::RwLock use
            ///< their own hooks instead.
  TryLock,  ///< After(Lock, Ok). With the flag Timed, Before(Lock) too.
  Unlock,   ///< Before(Lock).
  Wait,     ///< Before(Event, lock that the wait drops, or null), After(Event,
            ///< Ok). Also takes a Kind::CrossLock and joins a Kind::Thread.
  SkipWait, ///< Before(Condition, its lock or null): control went past a
            ///< wait without running it, because its condition held.
  TryWait,  ///< After(Event, Ok): a poll that never blocks.
  Signal,   ///< Before(Event, count or 0 for one). Also drops a CrossLock.
  Init,     ///< After(Object, a semaphore's or barrier's initial count). Since
            ///< version 2, C's mutexes and rwlocks also get Before(Object).
  Destroy,  ///< Before(Object). For a Kind::Thread, it is detached.
  Once,    ///< Before(Flag), After(Flag, Ok), around a call that runs or awaits
           ///< the initializer. After returns non-null if the initializer used
           ///< a lock or a wait: only then must later passes be announced.
  Spawn,   ///< Ticket = Before(Token), After(Ticket, the new pthread_t's value
           ///< or 0 on failure). Token is null if Hook::Routine starts the
           ///< thread, else a pointer that the thread passes to Op::Start.
           ///< The thread waits for After, which a null Ticket does not need.
  Start,   ///< Before(Token), first thing on the new thread.
  Task,    ///< Before(), After(), around one work item of a thread pool.
  LockAll, ///< Before(), After(), around std::lock and its kin: a try inside
           ///< may block against the locks held outside.
  Free,    ///< Before(Memory, size): it is about to be freed or leave scope.
  Fresh,   ///< After(Memory, size): it was just allocated or came into scope.
  Exit,    ///< Status = Before(null, status), before _exit and its kin. The
           ///< result is the status plus one; null keeps the status.
  SetName, ///< Before(Object, C string): objects of one name share a class.
  SetSubclass,   ///< Before(Object, number): splits the object's class.
  Ignore,        ///< Before(Object): stop checking this object.
  IgnoreBegin,   ///< Before(): stop checking this thread. Nests.
  IgnoreEnd,     ///< Before().
  AssertHeld,    ///< Before(Lock).
  AssertNotHeld, ///< Before(Lock).
  MayWait,       ///< Before(Lock or event): the caller could block on it here.
  // Only version 1 announces the next two.
  Serve,   ///< Before(), After(), around a call that runs only because a poll
           ///< found a request flag set. Its signals of this Kind are luck.
  Settle,  ///< Before(): the code tests whether a request was served.
  Unshare, ///< Before(): what follows needs a process with one thread.
  // For Hook::Write, with (Variable, operand). Size is zero for a container.
  Store, ///< The operand is the new value; for a container it is not known.
  Add,   ///< The operand is added to the value, or to the container's size.
  // For Hook::Test. They say what the readings decided.
  Enter,  ///< A section runs, until Hook::Leave.
  Pass,   ///< All that the thread does from here on runs.
  Poll,   ///< A loop that only waited for them is over.
  Wake,   ///< A condition wait needs no more waiting. Its Op::SkipWait follows
          ///< unless the result is non-null.
  Sleep,  ///< The condition wait that follows runs, and Op::Wake will follow.
  Return, ///< The result of the function whose key the site has.
  // For Hook::Before and Hook::After again.
  Handle, ///< After(Signal's number), when its action may have been changed.
  Libc,   ///< Before(A FILE or a LoaderLock, LibcStep), for a Kind::Lock.
  /// These two keep a word in a coroutine's frame, which starts as null.
  /// Word = Before(Word), before it may be suspended.
  Suspend,
  /// Word = Before(Word, non-null if it was suspended), when it goes on.
  Resume,
  Count,
};

/// glibc's dl_load_lock, and dl_load_write_lock, which guards the list of
/// modules.
enum class LoaderLock : uint8_t { Load = 1, List };

/// What a call does to one of libc's own locks; see checks/LibcLocks.h.
enum class LibcStep : uint8_t {
  Passes, ///< It is about to take the lock, and may drop it again.
  Holds,  ///< The thread has it from now on,
  Tried,  ///< or has it without having waited,
  Drops,  ///< until this.
  Closes, ///< It passes the lock of a stream, and ends the stream's life.
  /// From a module's constructor, with no object: it may hold a stream's lock.
  Expects,
};

enum SiteFlag : uint32_t {
  /// The operation is a reader's.
  Shared = 1U << 0,
  /// The operation gives up after a time.
  Timed = 1U << 1,
  /// What happens between Before and After is the primitive's own business.
  Opaque = 1U << 2,
  /// A Kind::Lock that its holder may take again.
  Recursive = 1U << 3,
  /// A Kind::Lock on which a waiting writer blocks new readers.
  PrefersWriters = 1U << 4,
  /// Misuse is undefined here even where libc would return an error code.
  Unchecked = 1U << 5,
  /// An opaque wait that may drop one of the caller's locks inside.
  MayUnlock = 1U << 6,
  /// File and Line are the standard library's, not the user's.
  InLibrary = 1U << 7,
  /// The place is a member of a wrapper: it names the class only if nothing
  /// outside the wrapper does.
  WrapperPlace = 1U << 8,
  /// The place merely points to the object: the weakest name of all.
  PointerPlace = 1U << 9,
  /// The operation was declared by a user's attribute, which says nothing about
  /// recursion or about who may hold the lock.
  Annotated = 1U << 10,
  /// One thread's wait or post for a group. Site::Count may hash its counter.
  FirstOnly = 1U << 11,
  /// An Op::Store of a constant.
  Literal = 1U << 12,
  /// An Op::Enter that is tried once and leaves no trace of having run.
  Unrepeated = 1U << 13,
  /// An Op::Enter whose section keeps the caller's lock and waits for nothing.
  Enclosed = 1U << 14,
  /// A write to an atomic, which may race with others.
  Racing = 1U << 15,
  /// An opaque condition wait that drops no lock but the one that it is given.
  ExactLock = 1U << 16,
  /// A wait on a condition that is signalled whether or not it has come true.
  AnySignal = 1U << 17,
  /// A semaphore or latch that is not std's, so its count cannot be read.
  Foreign = 1U << 18,
  /// A write with no notification, not even a conditional one, in or just after
  /// its critical section.
  Unnotified = 1U << 20,
};

/// One operation in the source, and the place (member, global, local or point
/// of creation) that its object is known by. Lives in writable memory.
///
/// An object's class is (Key, its offset within the place). If the operation's
/// own site has no place or only a weak one, the runtime asks the thread's
/// recent hints, then the registered globals, then the current origin, and last
/// the call stack. The class is fixed at the object's first use.
struct Site {
  uint32_t Cache;  ///< Zero at first; the runtime's to use.
  uint32_t Flags;  ///< SiteFlag bits.
  Op Operation;    ///< What is done.
  Kind Primitive;  ///< To what.
  uint16_t Column; ///< Zero without debug info.
  uint32_t Line;   ///< Zero without debug info.
  /// For an operation, where the object lies within the place.
  uint32_t Offset;
  /// For hints and globals: the address given starts Count places of Size
  /// bytes each, Stride bytes apart. The hooks for data have other uses for
  /// these: see there.
  uint32_t Size, Stride, Count;
  uint64_t Key;         ///< The same in every run and module. Zero: no place.
  const char *Place;    ///< "Account::lock", or null with a zero Key.
  const char *Call;     ///< "pthread_mutex_lock", "std::mutex::lock".
  const char *Function; ///< The enclosing function, demangled.
  const char *File;
};

/// An element of the array given to Hook::Globals.
struct Global {
  const void *Address;
  Site *Place;
};

/// An element of the array given to Hook::Homes: the source file that defines
/// the place with this Key. Unrelated programs may have equal keys, but then
/// they have different homes.
struct Home {
  uint64_t Key;
  uint64_t Digest; ///< Of the file's name and code, but not of its folder.
  const char *File;
};

/// How a Test compares a variable with another value.
enum class Relation : uint8_t {
  Equal,
  Unequal,
  Less,
  AtMost,
  Greater,
  AtLeast,
  Same,  ///< In some other way, so that any change to it may matter.
  Holds, ///< It is a container or a pointer, and what it holds is used.
};

/// One test that a branch makes of a shared variable:
/// `((Value & Mask) >> Shift) + Bias`, compared with another value.
struct Test {
  enum Flag : uint8_t {
    Signed = 1U << 0,
    /// The branch may have gone this way whether the relation held or not.
    /// Without this flag, a reading for which it does not hold is left out.
    Either = 1U << 1,
    /// What is tested is the result of the function with this Key, which stands
    /// for the readings of that function's Op::Return.
    Result = 1U << 2,
    /// The other value is a variable too.
    Moving = 1U << 3,
    Atomic = 1U << 4, ///< It may have been read without a lock.
  };
  uint64_t Key; ///< Of the field; see Need.
  uint64_t Mask;
  int32_t Bias;
  uint8_t Size; ///< In bytes. Zero for a container, whose value is its size.
  uint8_t Shift;
  Relation Compare;
  uint8_t Flags;
};

/// What one Test saw.
struct Reading {
  const void *Variable; ///< Null if it has not been read.
  uint64_t Value, Other;
};

/// An element of the array given to Hook::Keys. A key stands for a field (a
/// member of a struct, a global, or whatever is reached through a pointer) or
/// for a function's result. Needed is needed if By is, or if By is zero. A By
/// of Written only says that some site announces writes to the field.
struct Need {
  static constexpr uint64_t Written = 1;
  /// The key of the result of any indirect call.
  static constexpr uint64_t Indirect = 2;
  uint64_t By, Needed;
};

/// What Hook::Descriptor is told, in its site's Size. Operands are descriptors
/// unless said otherwise.
enum class Transfer : uint32_t {
  Pipe,    ///< (Pointer to both ends), after pipe.
  Pair,    ///< (Pointer to both ends), after socketpair.
  Counter, ///< (Descriptor, flags), after eventfd.
  Copy,    ///< (New, old), after dup.
  Close,   ///< (Descriptor), before close.
  Finish,  ///< (Descriptor, how), before shutdown.
  Send,    ///< (Descriptor, bytes or 0 if not known), before a write.
  Receive, ///< (Descriptor, bytes), after a read that did not fail.
  Collect, ///< The same, if the call itself said not to block.
  Watch,   ///< (Pointer to one pollfd, timeout), after a poll that found it.
  Select,  ///< (), after a call that watched several descriptors.
};

/// Indexes into the table that __xrel_attach returns.
enum class Hook : uint32_t {
  Before,
  After,
  // The hot operations need no call afterwards unless they fail.
  MutexLock,   ///< (Mutex), before locking.
  MutexUnlock, ///< (Mutex), before unlocking.
  ReadLock,    ///< (RwLock), before locking.
  WriteLock,   ///< (RwLock), before locking.
  RwUnlock,    ///< (RwLock), before unlocking.
  LockFailed,  ///< (Mutex or RwLock, the nonzero result), after a lock call.
  MutexInit,   ///< (Mutex), after its constructor or pthread_mutex_init.
  /// (Address): it is about to be passed to code that cannot see its place. The
  /// memory is not read. A site with no place says that the memory is new.
  /// Sites with both WrapperPlace and PointerPlace come in pairs: the address
  /// of a wrapper's pointer, with no size, and then that pointer's value.
  Hint,
  /// (): until the next call, with a null site, what this thread creates
  /// without a name is made at this site, and InLibrary operations are its.
  Origin,
  /// (Array of Global, count), from each module's constructor.
  Globals,
  /// Routine = (Ticket, pointer to {start routine, argument}), with a non-null
  /// ticket from Op::Spawn. Overwrites the pair with the one to give to
  /// pthread_create or thrd_create.
  Routine,
  /// (Array of Home, count), from each module's constructor. Since version 2.
  Homes,
  /// Word = (Lock), in place of Before, for an opaque Op::Lock or Op::Unlock of
  /// a Kind::Lock. Unless Word is null, a caller that returns normally may
  /// clear InsideBits in the uint64_t there, in place of After. Since
  /// version 2.
  Acquire,
  Release,
  /// (Slot, text), from a module's constructor. The slot holds the address of a
  /// library's function, and may be given that of a stub to call in its place.
  /// The text's lines are the function's symbol and its rows. Since version 2.
  Redirect,
  // Since version 2. A site of these first two is called only while its Stride
  // is nonzero, which the runtime clears if nothing needs the site's Key.
  /// (Variable, operand), before a write of the site's Size. The variable is
  /// read first, unless the site's Count is nonzero.
  Write,
  /// (Frame, array of the site's Count of Test). The frame is a word, zero on
  /// entry to the function, and the site's Offset from there lie as many
  /// Reading. The runtime sets the word if Hook::Leave must be called. The
  /// site's Size is the depth of an Op::Enter's section in its function. If the
  /// variables may be polled, its Place lists their names, one on each line.
  Test,
  /// (Frame, depth), with no site: sections this deep or deeper are over.
  Leave,
  /// (Array of Need, count), from each module's constructor.
  Keys,
  /// A call on a pipe, an eventfd or a socket pair; see Transfer.
  Descriptor,
  /// (Flag, the nonzero key of its field), with no site, after the thread has
  /// set it from zero in one step. (Flag, null) after it may have cleared it.
  Claim,
  Count,
};

inline constexpr uint64_t InsideBits = 3;

/// Hooks preserve errno and never throw. Unless said otherwise above, the
/// result means nothing. When there is no runtime, every hook returns null.
using HookFunction = void *(*)(void *Object, void *Extra, Site *Where);

/// Starts the runtime if need be and returns its hooks. Returns null, having
/// said why, if it does not serve \p Version.
using AttachFunction = const HookFunction *(*)(uint32_t Version);

} // namespace xrel::abi

#endif // XREL_ABI_H
