//===- Row.cpp - One line of a library's description ----------------------===//

#include "libraries/Row.h"

#include "support/Hash.h"
#include "support/Strings.h"
#include "support/TypedText.h"

#include <cstdio>
#include <utility>

namespace xrel::library {
namespace {

using abi::Kind, abi::Op;
using std::string_view;

constexpr unsigned MostArguments = 16;

struct Action {
  string_view Name;
  Op Operation;
  Kind Primitive;
  Role Does = Role::Operation;
};

// clang-format off
constexpr Action Actions[] = {
  {"lock.acquire", Op::Lock, Kind::Lock},
  {"lock.try", Op::TryLock, Kind::Lock},
  {"lock.release", Op::Unlock, Kind::Lock},
  {"lock.init", Op::Init, Kind::Lock},
  {"lock.destroy", Op::Destroy, Kind::Lock},
  {"crosslock.acquire", Op::Wait, Kind::CrossLock},
  {"crosslock.try", Op::TryWait, Kind::CrossLock},
  {"crosslock.release", Op::Signal, Kind::CrossLock},
  {"crosslock.init", Op::Init, Kind::CrossLock},
  {"crosslock.destroy", Op::Destroy, Kind::CrossLock},
  {"condition.wait", Op::Wait, Kind::Condition},
  {"condition.signal", Op::Signal, Kind::Condition},
  {"condition.init", Op::Init, Kind::Condition},
  {"condition.destroy", Op::Destroy, Kind::Condition},
  {"event.wait", Op::Wait, Kind::Completion},
  {"event.try", Op::TryWait, Kind::Completion},
  {"event.signal", Op::Signal, Kind::Completion},
  {"event.init", Op::Init, Kind::Completion},
  {"event.destroy", Op::Destroy, Kind::Completion},
  {"semaphore.wait", Op::Wait, Kind::Semaphore},
  {"semaphore.try", Op::TryWait, Kind::Semaphore},
  {"semaphore.signal", Op::Signal, Kind::Semaphore},
  {"semaphore.init", Op::Init, Kind::Semaphore},
  {"semaphore.destroy", Op::Destroy, Kind::Semaphore},
  {"latch.wait", Op::Wait, Kind::Latch},
  {"latch.try", Op::TryWait, Kind::Latch},
  {"latch.signal", Op::Signal, Kind::Latch},
  {"latch.init", Op::Init, Kind::Latch},
  {"latch.destroy", Op::Destroy, Kind::Latch},
  {"barrier.wait", Op::Wait, Kind::Barrier},
  {"barrier.init", Op::Init, Kind::Barrier},
  {"barrier.destroy", Op::Destroy, Kind::Barrier},
  {"once.call", Op::Once, Kind::Once},
  {"order.before", Op::Signal, Kind::Order},
  {"order.after", Op::TryWait, Kind::Order},
  {"thread.start", Op::Init, Kind::Completion, Role::Start},
  {"thread.join", Op::Wait, Kind::Completion, Role::Join},
  {"callback.post", Op::None, Kind::None, Role::Callback},
  {"pool.init", Op::Init, Kind::Latch, Role::PoolInit},
  {"pool.resize", Op::None, Kind::None, Role::PoolResize},
  {"pool.push", Op::None, Kind::None, Role::PoolPush},
  {"pool.wait", Op::Wait, Kind::Latch},
  {"pool.destroy", Op::None, Kind::None, Role::PoolDestroy},
  {"team.run", Op::None, Kind::None, Role::Team},
  {"team.barrier", Op::None, Kind::None, Role::TeamBarrier},
  {"team.task", Op::None, Kind::None, Role::TeamTask},
  {"team.depend", Op::None, Kind::None, Role::TeamDepend},
  {"team.taskwait", Op::None, Kind::None, Role::TeamTaskWait},
  {"team.alone", Op::None, Kind::None, Role::Alone},
  {"qt.connect", Op::None, Kind::None, Role::QtConnect},
  {"qt.emit", Op::None, Kind::None, Role::QtEmit},
  {"qt.invoke", Op::None, Kind::None, Role::QtInvoke},
  {"qt.start", Op::None, Kind::None, Role::QtStart},
  {"function.guard", Op::None, Kind::None, Role::Guard},
  {"function.wrapper", Op::None, Kind::None, Role::Wrapper},
  {"function.hidden", Op::None, Kind::None},
  {"function.slow-path", Op::None, Kind::None, Role::SlowPath},
  {"function.plain", Op::None, Kind::None, Role::Plain},
};
// clang-format on

bool consume(string_view &Text, string_view Start) {
  const bool Found = equalsLower(takeFront(Text, Start.size()), Start);
  Text = dropFront(Text, Found ? Start.size() : 0);
  return Found;
}

bool isWordCharacter(char C) {
  return (C >= '0' && C <= '9') || ((C | 32) >= 'a' && (C | 32) <= 'z') ||
         C == '_' || C == '$';
}

template <typename T> bool consumeNumber(string_view &Text, T &Value) {
  const int Base = consume(Text, "0x") ? 16 : 10;
  const auto [End, Failure] =
      std::from_chars(Text.data(), Text.data() + Text.size(), Value, Base);
  Text = dropFront(Text, End - Text.data());
  return Failure == std::errc();
}

/// ["*"] (NUMBER | "result") ["+" NUMBER]
bool consumeOperand(string_view &Text, Operand &Into) {
  Into.Loaded = consume(Text, "*");
  Into.From = consume(Text, "result") ? Operand::Result : Operand::Argument;
  return (Into.From == Operand::Result ||
          (consumeNumber(Text, Into.Index) && Into.Index < MostArguments)) &&
         (!consume(Text, "+") || consumeNumber(Text, Into.Offset));
}

bool parseArgument(string_view Text, Operand &Into) {
  return consumeOperand(Text, Into) && Text.empty() &&
         Into.From == Operand::Argument;
}

/// ["int:" | "bool:"] OPERAND ["&" NUMBER] RELATION NUMBER
bool parseTest(string_view Text, Test &Into) {
  Into.Bits = consume(Text, "int:") ? 32 : consume(Text, "bool:") ? 8 : 64;
  if (!consumeOperand(Text, Into.Of) ||
      (consume(Text, "&") && !consumeNumber(Text, Into.Mask)))
    return false;
  Into.Is = consume(Text, "==")   ? Test::Equal
            : consume(Text, "!=") ? Test::Unequal
            : consume(Text, "<")  ? Test::Below
            : consume(Text, ">=") ? Test::AtLeast
                                  : Test::Never;
  return Into.Is != Test::Never && consumeNumber(Text, Into.To) && Text.empty();
}

bool parseSuccess(string_view Text, Row &Into) {
  constexpr std::pair<string_view, string_view> Short[] = {
      {"true", "bool:result!=0"},
      {"false", "bool:result==0"},
      {"nonzero", "int:result!=0"},
      {"nonnull", "result!=0"}};
  for (const auto &[Word, Meaning] : Short)
    if (equalsLower(Text, Word))
      return parseTest(Meaning, Into.Ok);
  if (equalsLower(Text, "never") || equalsLower(Text, "always")) {
    Into.Ok.Is = equalsLower(Text, "never") ? Test::Never : Test::Always;
    return true;
  }
  if (int32_t Number = 0; parseNumber(Text, Number)) {
    Into.Ok = {Test::Equal, 32, {Operand::Result}, -1, Number};
    return true;
  }
  return parseTest(Text, Into.Ok);
}

template <Timing First, Timing Second>
bool choose(string_view Text, string_view Words, Row &Into) {
  Into.When = equalsLower(Text, nextField(Words, ' ')) ? First : Second;
  return Into.When == First || equalsLower(Text, Words);
}

template <uint32_t Flag> bool setFlag(string_view, Row &Into) {
  return Into.Flags |= Flag;
}

template <bool Row::*Member> bool set(string_view, Row &Into) {
  return Into.*Member = true;
}

bool isAny(const Row &) { return true; }
bool isLock(const Row &Of) { return Of.Kind == Kind::Lock; }
bool isWait(const Row &Of) { return Of.Op == Op::Wait; }
bool mayFail(const Row &Of) {
  return Of.Op == Op::Lock || Of.Op == Op::TryLock || Of.Op == Op::Wait ||
         Of.Op == Op::TryWait || Of.Op == Op::Once || Of.Op == Op::Init;
}
bool hasTiming(const Row &Of) {
  return Of.Does == Role::Operation && Of.Op != Op::None && Of.Op != Op::Init;
}

struct Option {
  string_view Name;
  string_view Values; ///< Empty if it takes none.
  bool (*Suits)(const Row &);
  bool (*Parse)(string_view Value, Row &Into);
};

constexpr string_view AnArgument = "an argument's position, from 0 to 15";
constexpr Option Options[] = {
    {"shared", "", isLock, setFlag<abi::Shared>},
    {"recursive", "", isLock, setFlag<abi::Recursive>},
    {"prefers-writers", "", isLock, setFlag<abi::PrefersWriters>},
    {"any-signal", "", isWait, setFlag<abi::AnySignal>},
    {"timed", "", mayFail, setFlag<abi::Timed>},
    {"ok", "true, false, nonzero, nonnull, always, never, a number or a test",
     mayFail, parseSuccess},
    {"lock", AnArgument, isWait,
     [](string_view Value, Row &Into) {
       Into.Flags |= abi::ExactLock;
       return parseArgument(Value, Into.Lock);
     }},
    {"count", AnArgument,
     [](const Row &Of) {
       return Of.Kind == Kind::Semaphore || Of.Does == Role::Team ||
              Of.Does == Role::PoolInit || Of.Does == Role::PoolResize ||
              (Of.Kind == Kind::Barrier && Of.Op == Op::Init);
     },
     [](string_view Value, Row &Into) {
       return parseArgument(Value, Into.Count);
     }},
    {"function", AnArgument,
     [](const Row &Of) {
       return Of.Does == Role::TeamTask || Of.Does == Role::Callback ||
              Of.Does == Role::PoolInit || Of.Does == Role::QtStart;
     },
     [](string_view Value, Row &Into) {
       return parseArgument(Value, Into.Routine) && !Into.Routine.Loaded &&
              !Into.Routine.Offset;
     }},
    {"item", AnArgument,
     [](const Row &Of) {
       return Of.Does == Role::PoolPush || Of.Does == Role::QtStart;
     },
     [](string_view Value, Row &Into) {
       return parseArgument(Value, Into.Item);
     }},
    {"if", "a test, such as int:1<0 or bool:2==0",
     [](const Row &Of) { return !Of.isInlined(); },
     [](string_view Value, Row &Into) { return parseTest(Value, Into.If); }},
    {"overload", "a part of the mangled name", isAny,
     [](string_view Value, Row &Into) {
       return !(Into.Overload = Value).empty();
     }},
    {"at", "entry or return", hasTiming,
     [](string_view Value, Row &Into) {
       return choose<Timing::Entry, Timing::Return>(Value, "entry return",
                                                    Into);
     }},
    {"part", "begin or end",
     [](const Row &Of) { return hasTiming(Of) || Of.Does == Role::Alone; },
     [](string_view Value, Row &Into) {
       return choose<Timing::Begin, Timing::End>(Value, "begin end", Into);
     }},
    {"open", "", hasTiming, set<&Row::Open>},
    {"returns-object", "", isAny, set<&Row::ReturnsObject>},
    {"optional", "", isAny, set<&Row::Optional>},
    {"skippable", "", [](const Row &Of) { return Of.Op == Op::Once; },
     set<&Row::Skippable>},
};

/// Each step returns false once it has said in Why what is wrong.
class Parser {
public:
  Parser(Row &Into, Text &Why) : Into(Into), Why(Why), Rest(Into.Text) {}

  bool run() { return functions() && action() && object() && options(); }

private:
  string_view word() {
    const string_view Word = nextWord(Rest);
    if (!startsWith(Word, "#"))
      return Word;
    return Rest = {};
  }

  Text &quote(string_view Word) {
    return Why << '\'' << Escaped{takeFront(Word, 80)} << '\'';
  }

  bool fail(string_view Text) {
    Why << Text;
    return false;
  }

  bool functions();
  bool action();
  bool object();
  bool options();
  bool option(string_view Word);

  Row &Into;
  Text &Why;
  string_view Rest, ActionName;
  bool HasSuccess = false;
};

bool Parser::functions() {
  Into.Functions = word();
  bool InBraces = false, Right = true;
  for (const char C : Into.Functions) {
    Right &= C == '{' ? !InBraces
             : C == '}' || C == ','
                 ? InBraces
                 : isWordCharacter(C) || C == ':' || C == '~' || C == '*';
    InBraces = C == '{' || (InBraces && C != '}');
  }
  // A star stands for whole namespaces, and never for the outermost.
  for (size_t At = 0; (At = Into.Functions.find('*', At)) + 1; ++At)
    Right &= At > 2 && startsWith(dropFront(Into.Functions, At - 2), "::*::");
  if (Right && !InBraces && !startsWith(Into.Functions, ":"))
    return true;
  quote(Into.Functions);
  return fail(" is not a function's name; write it like my_lock, "
              "ns::Mutex::lock or my_{read,write}_lock, with no parameters "
              "or template arguments, and with blanks between the columns");
}

bool Parser::action() {
  const string_view Word = word();
  for (const Action &Each : Actions)
    if (equalsLower(Word, Each.Name)) {
      ActionName = Each.Name;
      Into.Does = Each.Does;
      Into.Op = Each.Operation;
      Into.Kind = Each.Primitive;
      Into.Arrives = Into.Kind == Kind::Barrier && Into.Op == Op::Wait;
      return true;
    }
  if (Word.empty())
    return fail("an action must follow the function's name, as in "
                "'my_lock lock.acquire 0'");
  Why << "unknown action ";
  quote(Word);
  const auto KindOf = [](string_view Name) { return nextField(Name, '.'); };
  string_view Lead = "; choose from ";
  for (const Action &Each : Actions)
    if (equalsLower(KindOf(Word), KindOf(Each.Name)))
      Why << std::exchange(Lead, ", ") << Each.Name;
  if (Lead == ", ")
    return false;
  Lead = "; it looks like lock.acquire, and starts with one of ";
  string_view Last;
  for (const Action &Each : Actions)
    if (KindOf(Each.Name) != Last)
      Why << std::exchange(Lead, ", ") << (Last = KindOf(Each.Name));
  return false;
}

bool Parser::object() {
  if (Into.Op == Op::None && Into.Does != Role::Team &&
      (Into.Does < Role::PoolInit || Into.Does == Role::QtConnect))
    return true;
  const string_view Word = word();
  string_view Text = Word;
  if (consume(Text, "@") && !Text.empty() && Into.Does == Role::Operation &&
      std::all_of(Text.begin(), Text.end(), isWordCharacter)) {
    Into.ObjectName = Text;
    // Odd, and below where Linux puts anything but a fixed executable.
    Into.Object = {Operand::Named, 0, false,
                   static_cast<uint32_t>(hashText(Text) % 0x200000) | 1};
    return true;
  }
  if (!consumeOperand(Text, Into.Object) || !Text.empty()) {
    Why << ActionName << " needs an object: " << AnArgument
        << ", or @NAME if there is only one";
    if (!Word.empty())
      Why << "; not ", quote(Word);
    return false;
  }
  if (Into.Does == Role::Team && (Into.Object.Loaded || Into.Object.Offset))
    return fail("team.run takes the position of the function to run");
  return Into.Object.From != Operand::Result || Into.Op == Op::Init ||
         fail("only an init or a thread.start can have the result as its "
              "object");
}

bool Parser::option(string_view Word) {
  string_view Value = Word;
  const string_view Name = nextField(Value, '=');
  const Option *Found = std::find_if(
      std::begin(Options), std::end(Options),
      [&](const Option &Each) { return equalsLower(Name, Each.Name); });
  if (Found == std::end(Options) || !Found->Suits(Into)) {
    Why << ActionName << " has no option ";
    quote(Name);
    string_view Lead = "; choose from ";
    for (const Option &Each : Options)
      if (Each.Suits(Into))
        Why << std::exchange(Lead, ", ") << Each.Name
            << (Each.Values.empty() ? "" : "=");
    return false;
  }
  if (Found->Values.empty() != (Name == Word) || !Found->Parse(Value, Into)) {
    Why << "bad option ";
    quote(Word) << "; " << Found->Name << " takes ";
    return fail(Found->Values.empty() ? "no value" : Found->Values);
  }
  HasSuccess |= Found->Name == "ok";
  return true;
}

bool Parser::options() {
  for (string_view Word; !(Word = word()).empty();)
    if (!option(Word))
      return false;
  if (Into.Kind == Kind::Semaphore || Into.Kind == Kind::Latch)
    Into.Flags |= abi::Foreign;
  if (Into.Op == Op::Lock && Into.Flags & abi::Timed)
    Into.Op = Op::TryLock;
  const bool Tries = Into.Op == Op::TryLock ||
                     (Into.Op == Op::TryWait && Into.Kind != Kind::Order) ||
                     (Into.Flags & abi::Timed && Into.Kind != Kind::Condition);
  if (Tries && !HasSuccess && Into.When != Timing::Begin)
    return fail("this call can fail, so say which result means success, as in "
                "ok=0 or ok=true");
  if (Into.Does == Role::Callback && !Into.Routine)
    return fail("say which argument is the callback, as in function=0");
  if (Into.Does == Role::PoolPush && !Into.Item)
    return fail("say which argument the pool's function gets, as in item=1");
  if (Into.Does == Role::PoolResize && !Into.Count)
    return fail("say which argument is the number of workers, as in count=1");
  const bool IsLate = Into.When == Timing::Return || Into.When == Timing::End;
  if (Into.If.Of.From == Operand::Result && !IsLate && Into.Op != Op::Init)
    return fail("if= can test the result only with at=return or part=end");
  if (Into.Ok.Of.From == Operand::Result && Into.When == Timing::Entry)
    return fail("ok= cannot test the result with at=entry");
  return true;
}

} // namespace

bool parseRow(Row &Into, Error &Wrong) {
  Text Why;
  if (Parser(Into, Why).run())
    return true;
  std::snprintf(Wrong.Message, sizeof(Wrong.Message), "%.*s:%u: %s",
                static_cast<int>(Into.File.size()), Into.File.data(), Into.Line,
                Why.terminated());
  return false;
}

} // namespace xrel::library
