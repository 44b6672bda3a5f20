//===- Wording.cpp - What reports call each operation ---------------------===//

#include "report/Wording.h"

#include "support/Strings.h"

namespace xrel {

Verb takingVerb(const Operation &Done) {
  if (Done.Mode == Access::Shared || Done.Mode == Access::SharedQueued)
    return {"read_lock", "read-locks"};
  if (Done.Mode == Access::Queue || Done.Primitive == Kind::RwLock)
    return {"write_lock", "write-locks"};
  switch (Done.Primitive) {
  case Kind::Once:
    return {"enter", "enters"};
  case Kind::Callback:
    return contains(Done.Call, "~") ? Verb{"destroy", "destroys"}
                                    : Verb{"run", "runs"};
  case Kind::CrossLock:
    return {"acquire", "acquires"};
  case Kind::Thread:
    return {"join", "joins"};
  default:
    return isEvent(Done.Primitive) ? Verb{"wait", "waits for"}
                                   : Verb{"lock", "locks"};
  }
}

Verb releasingVerb(const Operation &Done) {
  switch (Done.Primitive) {
  case Kind::CrossLock:
    return {"release", "releases"};
  case Kind::PosixSemaphore:
  case Kind::Semaphore:
    return {"post", "posts"};
  case Kind::Latch:
    return {"count_down", "counts down"};
  case Kind::Barrier:
    return {"arrive", "arrives at"};
  case Kind::Future:
    return {"fulfil", "fulfils"};
  case Kind::Thread:
    return {"exit", "exits"};
  default:
    return {"signal", "signals"};
  }
}

bool namesCall(const Operation &Done) {
  return !Done.Call.empty() &&
         !(Done.Primitive == Kind::Once && contains(Done.Call, " "));
}

void appendWording(std::string_view Wording, const Step &Part,
                   const Operation &Meant, Text &Out) {
  while (!Wording.empty()) {
    Out << nextField(Wording, '{');
    if (const std::string_view Word = nextField(Wording, '}'); Word == "takes")
      Out << takingVerb(Meant).InSentence;
    else if (!Word.empty())
      appendName(Word == "from" ? Part.From : Part.To, Out);
  }
}

void appendName(const Operation &Done, Text &Out) {
  if (Done.Joined) {
    Out << "thread " << Done.Joined;
    return;
  }
  if (Done.Class.Name.empty())
    Out << "an unknown object";
  Out << Escaped{Done.Class.Name};
  if (Done.Instance)
    Out << '#' << Done.Instance;
}

Operation sourceOf(const Step &Part) {
  Operation From = Part.From;
  if (From.Primitive == Kind::Thread && !Part.BeforeSpawn &&
      !Part.Origin.FormerName.empty())
    From.Class.Name = Part.Origin.Name;
  return From;
}

void appendThread(const Step &Part, Text &Out) {
  constexpr std::string_view Noun = "thread ";
  if (Part.Thread)
    Out << Noun << Part.Thread;
  else
    Out << "a thread";
  const std::string_view Origin = Part.Origin.Name;
  if (!Origin.empty())
    Out << " ("
        << Escaped{dropFront(Origin,
                             startsWith(Origin, Noun) ? Noun.size() : 0)}
        << ')';
  else if (Part.Thread == 1)
    Out << " (main)";
}

} // namespace xrel
