//===- Fork.cpp - Locks that a fork could leave held ----------------------===//

#include "checks/Fork.h"

#include "checks/Evidence.h"
#include "classes/Uses.h"
#include "object/Glibc.h"
#include "support/Probe.h"
#include "support/Vector.h"

#include <algorithm>
#include <cstring>
#include <sys/mman.h>
#include <unistd.h>
#include <utility>

namespace xrel {
namespace {

/// Each takes a look at every history, so a child that lives on has to stop.
constexpr uint32_t MostLooks = 4096;
constexpr unsigned MostGates = 16;

/// An acquisition in a child, in terms that hold in the parent too.
struct Posting {
  enum Stage : uint32_t { Blank, Posted, Reviewed, Reported };
  /// Seq_cst: a child posts and then looks at IsClosed, while the parent sets
  /// that and then looks at the postings.
  std::atomic<Stage> Now;
  Relaxed<uint64_t> Key;

  Moment When;
  CheckPart Forker;
  Rival Earlier; ///< What the child has found.
  Hold Lock;
  bool IsUnborn; ///< A global that no constructor or init function has set up.
  uint32_t GateCount, FrameCount, Line;
  Hold Gates[MostGates];
  const void *Frames[MaxFrames];
  char Call[48], Function[200], File[200];
};

struct Mailbox {
  static constexpr uint32_t Capacity = 256;

  pid_t Reader;
  std::atomic<bool> IsClosed; ///< See Posting::Now.
  Relaxed<uint32_t> Count;
  Posting Postings[Capacity];

  Span<Posting> all() { return {Postings, std::min(Count.get(), Capacity)}; }
};

/// What this process's children write to. Acquire and release: see its Reader.
std::atomic<Mailbox *> Inbox;

/// The fork that this thread is in, if it could leave threads behind.
__thread UseId ForkingAt;
__thread uint64_t ForkingSince;

/// The last fork that left threads behind. Written while there is one thread.
struct {
  Mailbox *Outbox;
  pid_t Child; ///< The process that the fork made: this one, or an ancestor.
  Moment When;
  CheckPart Forker;
  ThreadId Newest;
  Span<const Hold> Gates;
  Relaxed<uint32_t> Looks;
  Relaxed<uint64_t> Seen[256];
} Origin;

bool hasOtherThreads(const Context &T) {
  bool Any = liveThreads() > 1;
  forEachThread(Phase::Finished, [&](const ThreadState &Ended) {
    Any = Any || !T.Time.knows({Ended.Time.thread(), Ended.Time.time() - 1});
  });
  return Any;
}

void openInbox() {
  Mailbox *None = Inbox.load(std::memory_order_acquire);
  void *Pages = None ? MAP_FAILED
                     : mmap(nullptr, sizeof(Mailbox), PROT_READ | PROT_WRITE,
                            MAP_SHARED | MAP_ANONYMOUS, -1, 0);
  if (Pages == MAP_FAILED)
    return;
  auto *New = static_cast<Mailbox *>(Pages);
  New->Reader = getpid();
  if (!Inbox.compare_exchange_strong(None, New, std::memory_order_acq_rel))
    munmap(Pages, sizeof(Mailbox));
}

/// What the forking thread held. Handlers that were registered before the
/// runtime's have both taken and dropped their locks by now.
Span<const Hold> gatesOf(const Context &T) {
  Vector<Hold> Gates;
  for (const HeldLock &Entry : T.Held.all())
    Gates.push_back(holdOf(Entry));
  T.Past.forEachSince(
      T.Time.thread(), ForkingSince,
      [&](const HistoryEntry &Entry) { Gates.push_back(holdOf(Entry)); });
  return keepCopy(Gates.span());
}

/// Whether the lock has one copy for both processes.
bool isShared(const void *Lock, Kind Primitive) {
  return Primitive == Kind::Mutex ? !glibc::Mutex(Lock).hasSpareBytes()
         : Primitive == Kind::RwLock
             ? glibc::RwLock(Lock).isProcessShared()
             : !locate(Lock).In && liesInSharedMemory(Lock);
}

template <size_t Size> void copyInto(char (&Field)[Size], const char *Text) {
  std::memcpy(Field, Text, std::min(std::strlen(Text), Size - 1));
}

void fill(Posting &New, const HeldLock &Entry, const Rival &Earlier) {
  const Use &How = TheGraph.Uses[Entry.use()];
  New.When = Origin.When;
  New.Forker = Origin.Forker;
  New.Earlier = Earlier;
  New.Lock = holdOf(Entry);
  New.IsUnborn = !Entry.Identity.has(Label::Born) && locate(Entry.Address).In;
  New.GateCount = std::min<size_t>(Origin.Gates.Size, MostGates);
  std::copy_n(Origin.Gates.Data, New.GateCount, New.Gates);
  for (const Location &Frame : framesOf(How.Trace))
    New.Frames[New.FrameCount++] = addressOf(Frame);
  New.Line = How.Line;
  copyInto(New.Call, How.Call);
  copyInto(New.Function, How.Function);
  copyInto(New.File, How.File);
}

/// Returns whether the parent will see to it.
bool post(const HeldLock &Entry, const Rival &Earlier) {
  Mailbox *To = Origin.Outbox;
  if (!To || (Origin.Child == getpid() ? getppid() != To->Reader
                                       : getpgid(To->Reader) < 0))
    return false;
  uint64_t Key =
      mix(toInteger(Entry.Address), Origin.Forker.From, Earlier.IsOrdered);
  for (const Location &Frame : framesOf(TheGraph.Uses[Entry.use()].Trace))
    Key = mix(Key, Frame.Offset);
  for (const Posting &Old : To->all())
    if (Old.Key == Key)
      return true;
  // Half of the room is kept for what is known to be a finding.
  if (Earlier.IsOrdered &&
      (To->Count >= Mailbox::Capacity / 2 || Origin.Gates.Size > MostGates))
    return false;
  const uint32_t Index = To->Count.add(1);
  if (Index >= Mailbox::Capacity)
    return false;
  Posting &New = To->Postings[Index];
  fill(New, Entry, Earlier);
  New.Key = Key;
  New.Now = Posting::Posted;
  return !To->IsClosed ||
         New.Now.exchange(Posting::Reported) == Posting::Reported;
}

/// The parent's own record of the child's operation.
UseId useOf(const Posting &Made, ClassId Class) {
  return TheGraph.Uses
      .intern(mix(Made.Key, Class),
              [&](Use &New) {
                Location Frames[MaxFrames];
                std::transform(Made.Frames, Made.Frames + Made.FrameCount,
                               Frames, locate);
                New = {Class,
                       Made.Lock.Primitive,
                       Made.Lock.Mode,
                       true,
                       false,
                       Made.Line,
                       copyText(Made.Call),
                       copyText(Made.Function),
                       copyText(Made.File),
                       makeStack({Frames, Made.FrameCount})};
              })
      .Id;
}

void review(Posting &Made) {
  Rival Other = Made.Earlier;
  RivalQuery Asked{Made.When, Made.Lock, {Made.Gates, Made.GateCount}};
  if (Other.IsOrdered)
    Other = findRival(Asked);
  // The two processes gave a lock that neither had used different numbers.
  Asked.AnyLife = !Other.Did.To && Made.IsUnborn;
  if (Asked.AnyLife)
    Other = findRival(Asked);
  Posting::Stage Was = Posting::Posted;
  if (Other.IsOrdered) {
    Made.Now.compare_exchange_strong(Was, Posting::Reviewed);
  } else if (Made.Now.exchange(Posting::Reported) != Posting::Reported) {
    if (const UseId At = useOf(Made, TheGraph.Uses[Other.Did.To].Class))
      reportCheck(Check::Fork,
                  Other.isCertain() && !Asked.AnyLife ? Severity::Error
                                                      : Severity::Warning,
                  {{Made.Forker.Thread, Made.Forker.From, At}, Other.Did});
  }
}

} // namespace

void noteFork(Context &T, const void *Return) {
  ForkingAt = 0;
  if (T.Held.isIncomplete() || !hasOtherThreads(T))
    return;
  T.beforeRecording();
  ForkingSince = T.Time.time();
  T.Time.tick();
  openInbox();
  ForkingAt = useOfCall("fork", Return).Id;
}

void noteForkInChild(const Context *T) {
  Mailbox *Parents = Inbox.exchange(nullptr, std::memory_order_acquire);
  const UseId At = std::exchange(ForkingAt, 0);
  if (!T || !At)
    return;
  Origin = {};
  Origin.Outbox = Parents;
  Origin.Child = getpid();
  Origin.When = {{T->Time.thread(), ForkingSince}, T->Time.clock()};
  Origin.Forker = {labelOf(*T), At, 0};
  Origin.Gates = gatesOf(*T);
  for (const Phase In : {Phase::Starting, Phase::Running, Phase::Finished})
    forEachThread(In, [](const ThreadState &Each) {
      Origin.Newest = std::max(Origin.Newest, Each.Time.thread());
    });
  HasLostThreads = true;
}

void checkLockAfterFork(const Context &T) {
  const HeldLock &Entry = T.Held.top();
  const Use &How = TheGraph.Uses[Entry.use()];
  const uint64_t Key = mix(Entry.object(), Entry.use());
  // glibc starts an initializer afresh in the child.
  if (Origin.Looks >= MostLooks || How.Reentered ||
      How.Primitive > Kind::Lock ||
      Origin.Seen[Key % std::size(Origin.Seen)].exchange(Key) == Key)
    return;
  Origin.Looks.add(1);
  const Hold Lock = holdOf(Entry);
  if (excludesAny({Lock.Object, 0, Access::Shared, Lock.Primitive},
                  Origin.Gates) ||
      isShared(Entry.Address, How.Primitive))
    return;
  const Rival Other =
      findRival({Origin.When, Lock, Origin.Gates, Origin.Newest});
  // If the parent had used another life of it, the child has set it up anew.
  if (!Other.Did.To &&
      findRival({Origin.When, Lock, {}, Origin.Newest, true}).Did.To)
    return;
  if (!post(Entry, Other) && !Other.IsOrdered)
    reportCheck(
        Check::Fork, Other.isCertain() ? Severity::Error : Severity::Warning,
        {{Origin.Forker.Thread, Origin.Forker.From, Entry.use()}, Other.Did});
}

void reviewForks(bool Final) {
  Mailbox *From = Inbox.load(std::memory_order_acquire);
  if (!From || From->Reader != getpid())
    return;
  if (Final)
    From->IsClosed = true;
  for (Posting &Each : From->all())
    if (const Posting::Stage Now = Each.Now;
        Now == Posting::Posted || (Final && Now == Posting::Reviewed))
      review(Each);
}

} // namespace xrel
