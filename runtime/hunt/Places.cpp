//===- Places.cpp - Naming a call by its call path ------------------------===//

#include "hunt/Places.h"

#include "hunt/Session.h"
#include "support/Hash.h"
#include "support/Strings.h"

#include <unwind.h>

namespace xrel::hunt {
namespace {

/// How many of xrel's own frames may precede the program's.
constexpr unsigned MostSkipped = 16;

/// Places by key, with linear probing. It is never more than half full.
std::atomic<uint32_t> Index[1U << 19];

/// A lossy trie of the return addresses on a stack. An entry is 40 bits of the
/// hash of the path so far, then 23 bits that give either the word of the stack
/// to read next or the Place, then a bit that is set for a Place.
/// A path has an entry for each frame, and is unwound again if it loses any, so
/// each entry can lie in one of several ways.
constexpr unsigned Ways = 4, TagShift = 24;
alignas(64) std::atomic<uint64_t> Trie[1U << 15][Ways];

/// The entry that \p Path has, or else the one that it would take.
std::atomic<uint64_t> &entryFor(uint64_t Path) {
  auto &Set = Trie[Path % std::size(Trie)];
  for (std::atomic<uint64_t> &Way : Set)
    // Relaxed: the caller reads or writes it again.
    if (const uint64_t Entry = Way.load(std::memory_order_relaxed);
        !Entry || !((Entry ^ Path) >> TagShift))
      return Way;
  return Set[(Path >> TagShift) % Ways];
}

void remember(uint64_t Path, uint64_t Value, bool IsPlace) {
  // Release: whoever finds the Place sees it filled in.
  entryFor(Path).store(Path >> TagShift << TagShift | Value << 1 | IsPlace,
                       std::memory_order_release);
}

uintptr_t wordAt(uintptr_t Stack, uint64_t Number) {
  return toPointer<const uintptr_t>(Stack)[Number];
}

struct Walk {
  const Called &Call;
  unsigned Count = 0, Skipped = 0;
  bool InHandler = false;
  uintptr_t Floor = 0;
  uintptr_t Returns[Place::MostFrames] = {};
  uint32_t Words[Place::MostFrames] = {}; ///< Where each lies, from Call.Stack.
};

_Unwind_Reason_Code visitFrame(_Unwind_Context *Context, void *Argument) {
  Walk &State = *static_cast<Walk *>(Argument);
  int Interrupted = 0;
  const uintptr_t Return = _Unwind_GetIPInfo(Context, &Interrupted);
  const uintptr_t Top = _Unwind_GetCFA(Context), Stack = State.Call.Stack;
  if (!State.Count && Return != toInteger(State.Call.Return))
    return ++State.Skipped < MostSkipped ? _URC_NO_REASON : _URC_END_OF_STACK;
  // What a signal interrupted is no part of its handler's path.
  State.InHandler = Interrupted;
  if (!Return || Interrupted)
    return _URC_END_OF_STACK;
  if (State.Count) {
    if (Top <= State.Floor || Top - Stack >= sizeof(Top) << (TagShift - 1))
      return _URC_END_OF_STACK;
    // The callee keeps its return address in its frame, on x86 at the top.
    uint32_t Word = (Top - Stack) / sizeof(Top);
    do {
      if (Stack + Word * sizeof(Top) <= State.Floor)
        return _URC_END_OF_STACK;
    } while (wordAt(Stack, --Word) != Return);
    State.Words[State.Count] = Word;
  }
  State.Floor = State.Count ? Top : Stack;
  State.Returns[State.Count++] = Return;
  return State.Count < Place::MostFrames ? _URC_NO_REASON : _URC_END_OF_STACK;
}

void findPauses(Place &New, uint64_t Key) {
  const Process &Self = *TheSession.Self;
  for (uint32_t I = 0; I < Self.PauseCount; ++I) {
    const uint32_t Number = Self.FirstPause + I;
    const uint64_t After = TheSession.Shared->Pauses[Number].Point - Key;
    if (After > 1)
      continue;
    Point &At = New.Points[After];
    At.FirstPause = At.FirstPause ? At.FirstPause : Number;
    At.LastPause = Number;
  }
}

/// Calls \p Fill for a Place that is new.
template <typename Function>
uint32_t intern(uint64_t Key, std::string_view Name, Deed What, Function Fill) {
  auto &Places = TheSession.Shared->Places;
  Key = (mix(Key, Me.Kind, hashText(Name), static_cast<unsigned>(What)) | 2) &
        ~uint64_t{1};
  uint32_t Made = 0;
  for (uint64_t Probe = Key >> 8;; ++Probe) {
    std::atomic<uint32_t> &Slot = Index[Probe % std::size(Index)];
    // Acquire and release: a Place is filled in before others read it.
    uint32_t Known = Slot.load(std::memory_order_acquire);
    if (!Known && !Made) {
      if (!(Made = Places.add()))
        return 0;
      Place &New = Places[Made];
      New.Process = TheSession.Number;
      New.What = What;
      Name.copy(New.Call, sizeof(New.Call) - 1);
      Fill(New);
      findPauses(New, Key);
      New.Key = Key;
    }
    if (!Known &&
        Slot.compare_exchange_strong(Known, Made, std::memory_order_acq_rel))
      return Made;
    if (Places[Known].Key == Key) {
      if (Made)
        Places[Made].Key = 0;
      return Known;
    }
  }
}

[[gnu::noinline]] uint32_t unwind(const Called &Call, uint64_t Path) {
  Walk State{Call};
  _Unwind_Backtrace(visitFrame, &State);
  if (!State.Count)
    State.Returns[State.Count++] = toInteger(Call.Return);

  // By the file's name, so that the key outlasts a change to another library.
  Location Frames[Place::MostFrames];
  unsigned Count = 0;
  uint64_t Key = 0;
  for (unsigned I = 0; I < State.Count; ++I) {
    const void *Return = toPointer(State.Returns[I]);
    const Location At = locate(Return);
    if (!At.In || isOwnCode(Return))
      continue;
    Frames[Count++] = At;
    Key = mix(Key, hashText(baseName(At.In->Path)), At.Offset);
  }
  const uint32_t Number = intern(Key, Call.Name, Call.What, [&](Place &New) {
    New.InHandler = State.InHandler;
    New.FrameCount = Count;
    for (unsigned I = 0; I < Count; ++I)
      New.Frames[I] = {moduleNumber(Frames[I].In),
                       static_cast<uint32_t>(Frames[I].Offset)};
  });
  for (unsigned I = 1; I < State.Count; ++I) {
    remember(Path, State.Words[I], false);
    Path = mix(Path, State.Returns[I]);
  }
  remember(Path, Number, true);
  return Number;
}

} // namespace

uint32_t placeOf(const Called &Call) {
  // With the stack pointer in it, a word that was on the stack once still is.
  const uint64_t First =
      mix(toInteger(Call.Return), Call.Stack, toInteger(Call.Name), Me.Kind);
  for (uint64_t Path = First;;) {
    // Acquire: see remember().
    const uint64_t Entry = entryFor(Path).load(std::memory_order_acquire);
    if ((Entry ^ Path) >> TagShift)
      return unwind(Call, First);
    const uint32_t Value = (Entry & ((1U << TagShift) - 1)) >> 1;
    if (Entry & 1)
      return Value;
    Path = mix(Path, wordAt(Call.Stack, Value));
  }
}

uint32_t placeAfter(uint32_t Spawn, Deed What) {
  const Place &Maker = TheSession.Shared->Places[Spawn];
  return intern(0, What == Deed::Start ? "thread-start" : "thread-end", What,
                [&](Place &New) {
                  New.FrameCount = Maker.FrameCount;
                  std::copy_n(Maker.Frames, Maker.FrameCount, New.Frames);
                });
}

} // namespace xrel::hunt
