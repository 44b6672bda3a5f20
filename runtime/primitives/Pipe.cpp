//===- Pipe.cpp - Pipes, eventfds and socket pairs ------------------------===//

#include "primitives/Pipe.h"

#include "primitives/Data.h"
#include "primitives/Holds.h"

#include <fcntl.h>
#include <poll.h>
#include <sys/eventfd.h>
#include <sys/socket.h>
#include <sys/stat.h>

namespace xrel {
namespace {

using abi::Transfer;

/// The key of the field that all channels are.
constexpr uint64_t ChannelKey = 3;

/// One direction. Free while no descriptor refers to it.
struct Channel {
  enum Unit : uint8_t {
    Bytes,
    Tokens, ///< Each read takes one write.
    Sums,   ///< Each read takes all that were made.
  };

  Relaxed<uint32_t> Ends, Writers;
  Relaxed<uint32_t> MadeAt; ///< A site.
  Relaxed<Unit> Counts;
  Relaxed<uint64_t> Written, Read;
  Relaxed<uint64_t> PutBack; ///< Of those written.
  Relaxed<bool> Closed;      ///< The last that was written is only its end.
};

/// Only a thread that may use the descriptor changes its entry.
struct Descriptor {
  Relaxed<Channel *> In, Out;
  /// Shows if code that is not instrumented has closed it and opened another.
  Relaxed<uint64_t> Inode;
};

Channel Channels[capacity(Limit::Pipes)];
Descriptor Descriptors[capacity(Limit::Pipes)];
Relaxed<uint32_t> Hand;

int numberIn(const void *Operand) {
  return static_cast<int>(toInteger(Operand));
}

Descriptor *entryOf(int Number) {
  return static_cast<unsigned>(Number) < std::size(Descriptors)
             ? &Descriptors[Number]
             : nullptr;
}

uint64_t inodeOf(int Number) {
  struct stat Status;
  return fstat(Number, &Status) == 0 ? mix(Status.st_dev, Status.st_ino) : 0;
}

void assign(int Number, Channel *In, Channel *Out) {
  Descriptor *Entry = entryOf(Number);
  if (!Entry)
    return In || Out ? reportLimit(Limit::Pipes) : void();
  for (Channel *Each : {In, Out})
    if (Each)
      Each->Ends.add(1);
  if (Out)
    Out->Writers.add(1);
  if (Channel *Old = Entry->Out.exchange(Out)) {
    Old->Writers.take();
    Old->Ends.take();
  }
  if (Channel *Old = Entry->In.exchange(In))
    Old->Ends.take();
  Entry->Inode = In || Out ? inodeOf(Number) : 0;
}

/// It has one end, which the caller must take away.
Channel *newChannel(const Call &C, Channel::Unit Counts) {
  for (size_t Tries = 0; Tries < std::size(Channels); ++Tries) {
    // Most are soon closed, so the first few serve for ever.
    Channel &New =
        Channels[Tries < 64 ? Tries : Hand.add(1) % std::size(Channels)];
    if (New.Ends || !New.Ends.replace(0, 1))
      continue;
    C.site();
    New.MadeAt = cachedSiteId(C.Where);
    New.Counts = Counts;
    New.Written = New.Read = New.PutBack = 0;
    New.Closed = false;
    if (Variable *Old = Variable::find(&New))
      Old->reset();
    forgetObjects(&New, 1);
    return &New;
  }
  reportLimit(Limit::Pipes);
  return nullptr;
}

void open(const Call &C, Transfer What, uintptr_t Flags) {
  Channel *Forth = newChannel(C, What != Transfer::Counter ? Channel::Bytes
                                 : Flags & EFD_SEMAPHORE   ? Channel::Tokens
                                                           : Channel::Sums);
  Channel *Back =
      What == Transfer::Pair ? newChannel(C, Channel::Bytes) : nullptr;
  if (What == Transfer::Counter) {
    assign(numberIn(C.Object), Forth, Forth);
  } else {
    const int *Ends = static_cast<const int *>(C.Object);
    assign(Ends[0], Forth, Back);
    assign(Ends[1], Back, Forth);
  }
  for (Channel *Each : {Forth, Back})
    if (Each)
      Each->Ends.take();
}

bool isStale(int Number) {
  if (entryOf(Number)->Inode == inodeOf(Number))
    return false;
  assign(Number, nullptr, nullptr);
  return true;
}

/// The role of a channel whose one token is a lock, or null.
LockRole *asLock(const Channel &Its) {
  Variable *Record = LockRole::isWatched(&Its) ? Variable::find(&Its) : nullptr;
  if (!Record || !Record->AsLock.isHeldByWrites())
    return nullptr;
  Record->touch();
  return &Record->AsLock;
}

/// The thread writes \p Count to \p To.
void returnToken(Context &T, const Channel &To, uint64_t Count) {
  LockRole *Role = asLock(To);
  if (!Role)
    return;
  // No lock is both awaited and given back under a mutex that is dropped in
  // between. That is a pipe that has a byte in it while work is pending.
  const bool Mirrors = Role->stage() == LockRole::Suspected && Role->Monitor &&
                       Role->Monitor == T.Held.top().object();
  if (VariableHold *Own = Count == 1 && !Mirrors ? findHold(T, &To) : nullptr)
    giveBackHold(T, *Own, *Role);
  else
    Role->refute();
}

/// A \p Count of zero is one that is not known.
void send(const Call &C, int Number, uint64_t Count) {
  Channel *To = entryOf(Number)->Out;
  if (!To)
    return;
  if (!Count && To->Counts == Channel::Bytes)
    To->Counts = Channel::Sums;
  if (To->Counts != Channel::Bytes)
    Count = 1;
  returnToken(C.T, *To, Count);
  Write New{};
  New.Before = To->Written.add(Count);
  New.After = New.Before + Count;
  New.Size = sizeof(uint64_t);
  New.Flags = Write::Adds | Write::Racing;
  if (DataState &Data = dataOf(C.T); Data.ReadLast == To) {
    Data.ReadLast = nullptr;
    New.Flags |= Write::PutsBack;
    To->PutBack.add(Count);
  }
  if (!skipsWrite(C.T, C.Where, To) && !isStale(Number))
    signalWrite(C.on(To, Kind::Completion), New, ChannelKey);
}

void finish(const Call &C, int Number) {
  if (Channel *To = entryOf(Number)->Out; To && !To->Closed.exchange(true))
    send(C, Number, 1);
}

bool mayBlock(int Number) {
  timeval Patience{};
  socklen_t Size = sizeof(Patience);
  getsockopt(Number, SOL_SOCKET, SO_RCVTIMEO, &Patience, &Size);
  return !(fcntl(Number, F_GETFL) & O_NONBLOCK) && !Patience.tv_sec &&
         !Patience.tv_usec;
}

/// That more than \p Position bytes have been written to \p From.
Observations beyond(const Channel &From, uint64_t Position) {
  return {1,
          {{{&From, From.Written, Position},
            {ChannelKey, ~uint64_t{0}, 0, sizeof(uint64_t), 0,
             abi::Relation::Greater, abi::Test::Atomic},
            From.MadeAt,
            0}}};
}

/// How a thread has found a descriptor ready.
enum class Look : uint8_t {
  Read,    ///< By a read that blocks if the descriptor does.
  Instant, ///< By a call that gives up.
  Blocking,
};

/// The thread has read the only token of \p From. That may be a lock, if it has
/// been put back before or was there from the start.
LockRole *suspectLock(Context &T, const Channel &From) {
  const Observations Token = beyond(From, From.Written - 1);
  Causes &Why = dataOf(T).Why;
  T.beforeRecording();
  Why.find(Token.Items[0], T.Time.clock(), T.Time.now(), true);
  bool NeededHelp = false;
  Why.forEach([&](const Write &, const Cause &) { NeededHelp = true; });
  if ((NeededHelp && !From.PutBack) || !Why.Of || Solo::isAlone(T.Time) ||
      Why.Of->AsLock.stage() != LockRole::Unknown)
    return nullptr;
  // Earlier holders were not known to have a gate.
  learnFrom(T, Token);
  LockRole &Role = Why.Of->AsLock;
  const SiteRecord &Made = siteAt(From.MadeAt);
  Role.Lock = &From;
  Role.Monitor = T.Held.empty() ? 0 : T.Held.top().object();
  Role.ClassKey = mix(Made.Key, 1);
  Role.ClassName = Made.Place ? Made.Place : "pipe";
  Role.HoldsWriter = true;
  Role.suspect(&From);
  return &Role;
}

/// The thread got \p Count bytes. With none it only looked, or it \p SawEnd.
void receive(const Call &C, int Number, uint64_t Count, bool SawEnd, Look How) {
  Context &T = C.T;
  Channel *From = entryOf(Number)->In;
  if (!From)
    return;
  // One that an interceptor saw made has no name for a wait to go by.
  if (!siteAt(From->MadeAt).Key)
    How = Look::Instant;
  // Bytes that come from another process have no need of this one's close.
  const uint64_t Sent = From->Written, First = From->Read;
  const uint64_t Written = Sent - (Sent && From->Closed && !SawEnd);
  const uint64_t Last =
      !Count ? First
      : From->Counts == Channel::Sums
          ? Written
          : std::min(Written,
                     First + (From->Counts == Channel::Bytes ? Count : 1));
  From->Read.raiseTo(Last);
  const bool WasReady =
      std::exchange(dataOf(T).Ready, Count ? nullptr : From) == From;
  if (First >= Written)
    return;
  const auto Blocks = [&] {
    return How != Look::Instant && !WasReady && !dataOf(T).Multiplexes &&
           (How == Look::Blocking || mayBlock(Number));
  };
  if (Count) {
    dataOf(T).ReadLast = From;
    dropRefutedHolds(T);
    LockRole *Role = asLock(*From);
    if (!Role && Written - From->PutBack == 1 &&
        options().Detection == Mode::Predict && Blocks())
      Role = suspectLock(T, *From);
    if (Role && !isStale(Number))
      return takeHold(C.on(From, Kind::Completion), *Role, false, Blocks());
  }
  const Observations All = beyond(*From, std::max(Last, First + 1) - 1);
  if (FrequentTest *Its = T.Held.empty() ? skipsTest(T, C.Where) : nullptr) {
    Its->Seen = All;
    return defer(T, *Its);
  }
  countTest(T, C.Where);
  if (isStale(Number))
    return;
  if (Blocks())
    endPolling(C, beyond(*From, First));
  learnFrom(T, All);
}

} // namespace

bool concernsPipe(Transfer What, const void *Object) {
  if (What <= Transfer::Copy || What >= Transfer::Watch)
    return true;
  const Descriptor *Entry = entryOf(numberIn(Object));
  return Entry && (Entry->In || Entry->Out);
}

void transfer(const Call &C, Transfer What, uintptr_t Extra) {
  const int Number = numberIn(C.Object);
  switch (What) {
  case Transfer::Pipe:
  case Transfer::Pair:
  case Transfer::Counter:
    return open(C, What, Extra);
  case Transfer::Copy:
    if (const Descriptor *Old = entryOf(static_cast<int>(Extra)))
      assign(Number, Old->In, Old->Out);
    return;
  case Transfer::Close:
    if (const Channel *To = entryOf(Number)->Out;
        To && To->Writers == 1 && To != entryOf(Number)->In)
      finish(C, Number);
    return assign(Number, nullptr, nullptr);
  case Transfer::Finish:
    return static_cast<int>(Extra) != SHUT_RD ? finish(C, Number) : void();
  case Transfer::Send:
    return send(C, Number, Extra);
  case Transfer::Receive:
  case Transfer::Collect:
    return receive(C, Number, Extra, !Extra,
                   What == Transfer::Receive ? Look::Read : Look::Instant);
  case Transfer::Watch:
    if (const auto &Watched = *static_cast<const pollfd *>(C.Object);
        entryOf(Watched.fd) && Watched.revents & (POLLIN | POLLHUP))
      receive(C, Watched.fd, 0, !(Watched.revents & POLLIN),
              static_cast<int>(Extra) < 0 ? Look::Blocking : Look::Instant);
    return;
  case Transfer::Select:
    dataOf(C.T).Multiplexes = true;
    return;
  }
}

} // namespace xrel
