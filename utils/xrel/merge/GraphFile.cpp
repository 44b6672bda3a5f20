//===- GraphFile.cpp - Reading one graph file -----------------------------===//

#include "merge/GraphFile.h"

#include "Words.h"
#include "merge/Fields.h"

#include "llvm/Support/xxhash.h"

namespace xrel::tool {
namespace {

using std::string_view;

/// Lists are expanded as they are read, so a small file could fill memory.
constexpr size_t MaxGrowth = 8;

/// Roughly what any record takes once it is merged, and any number of a run.
constexpr size_t RecordBytes = 256, RunBytes = 64;

/// The most frames in a stack, inlined ones included, and locks in a step.
constexpr size_t MaxList = capacity(Limit::HeldLocks);

/// A step names its stacks in a few bytes, and a report spells them out. This
/// bounds that text, as a multiple of the file's size.
constexpr size_t MaxSpelling = 4096;

uint64_t digest(string_view Bytes) {
  return llvm::xxHash64(llvm::StringRef(Bytes.data(), Bytes.size()));
}

template <typename Enum> uint64_t ordinal(Enum Value) {
  return static_cast<uint64_t>(Value);
}

size_t spelledSize(const Operation &Done) {
  size_t Size = RecordBytes + Done.Call.size() + Done.Class.Name.size();
  for (const Frame &Place : Done.Frames)
    Size += RecordBytes + Place.Function.size() + Place.File.size() +
            Place.Module.size();
  return Size;
}

/// Version 1 knew no homes, nor do programs that were built in its time. But a
/// name may say that a class is one program's or one file's own.
void guessHome(ClassInfo &Class, string_view Program) {
  string_view Scope;
  if (startsWith(Class.Name, "main::") || contains(Class.Name, " made in main"))
    Scope = baseName(Program);
  else if (const size_t At = Class.Name.find(" made at ");
           At != string_view::npos)
    Scope = takeFront(Class.Name, Class.Name.find(':', At)).substr(At);
  if (Scope.empty())
    return;
  Class.HomeDigest = digest(Scope);
  Class.Key ^= Class.HomeDigest;
}

/// Records by ID, each with its digest. ID 0 is the empty record.
template <typename T> struct Definitions {
  std::vector<T> Values{1};
  std::vector<uint64_t> Digests{0};

  size_t last() const { return Values.size() - 1; }
  void add(const T &Value, uint64_t Digest) {
    Values.push_back(Value);
    Digests.push_back(Digest);
  }
};

class Parser {
public:
  Parser(GraphFile &Into, uint64_t Version, size_t Budget)
      : Into(Into), Version(Version), Budget(Budget) {}

  /// Reads the lines that follow the first. Carriage returns in text are
  /// escaped,
  /// so a tool that converted the line endings did no harm.
  std::string parse(string_view Bytes) {
    const size_t MostSpelled = Bytes.size() * MaxSpelling + Budget / 32;
    for (size_t Number = 2; !Bytes.empty(); ++Number) {
      Fields Line(nextLine(Bytes));
      record(Line, Bytes.empty());
      Spent += RecordBytes;
      if (!Line.problem().empty())
        return (Line.isOversized() ? "oversized at line "
                                   : "damaged at line ") +
               std::to_string(Number) + ": " + Line.problem();
      if (Spent > Budget || Spelled > MostSpelled || InFinding > Budget / 4)
        return "oversized: its records take too much memory (see --max-size)";
    }
    return {};
  }

private:
  enum class Owner : uint8_t { None, Edge, Finding };

  void record(Fields &Line, bool Last) {
    const string_view Name = Line.raw();
    if (Name == "frame")
      frame(Line);
    else if (Name == "op")
      operation(Line);
    else if (Name == "step")
      step(Line);
    else if (Name == "edge")
      edge(Line);
    else if (Name == "class")
      lockClass(Line);
    else if (Name == "finding")
      finding(Line);
    else if (Name == "pause")
      pause(Line);
    else if (Name == "hint")
      hint(Line);
    else if (Name == "hunt")
      account(Line);
    else if (Name == "program")
      Into.Programs.push_back(
          {Line.text(Into.Memory), Line.number<uint64_t>()});
    else if (Name == "coverage")
      coverage(Line);
    else if (Name == "used")
      used(Line);
    else if (Name == "unseen")
      Into.BlindSpots.push_back({Line.word<Unseen>(), Line.word<Sight>(),
                                 Line.text(Into.Memory),
                                 Line.text(Into.Memory)});
    else if (Name == "shown-by")
      shownBy(Line);
    else if (Name == RunsRecord)
      runs(Line);
    else if (Name == SeenInRecord)
      seenIn(Line);
    else if (Name == "end" && Last)
      open(Owner::None, Line);
    else
      Line.reject("unexpected record", Name);
  }

  static void nextId(Fields &Line, size_t Last) {
    Line.require(Line.number<uint32_t>() == Last + 1, "an ID is out of order");
  }

  ClassInfo classField(Fields &Line) const {
    const uint32_t Id = Line.reference(Into.Classes.size());
    return Id ? Into.Classes[Id - 1] : ClassInfo{};
  }

  /// Reads a list into an array of its records, and mixes them into \p Digest.
  template <typename T>
  Span<const T> expand(Fields &Line, const Definitions<T> &From,
                       uint64_t &Digest) {
    Line.list(From.last(), MaxList, Ids);
    Spent += Ids.size() * sizeof(T);
    if (Ids.empty() || Spent > Budget)
      return {};
    T *Items = Into.Memory.Allocate<T>(Ids.size());
    for (size_t I = 0; I < Ids.size(); ++I) {
      new (Items + I) T(From.Values[Ids[I]]);
      Digest = mix(Digest, From.Digests[Ids[I]]);
    }
    return {Items, Ids.size()};
  }

  void lockClass(Fields &Line) {
    nextId(Line, Into.Classes.size());
    ClassInfo New{Line.key(), Line.text(Into.Memory)};
    if (Version > 1) {
      New.Home = Line.text(Into.Memory);
      New.HomeDigest = Line.key();
      New.FormerName = Line.text(Into.Memory);
    }
    if (New.Key && !New.HomeDigest)
      guessHome(New, Into.Programs.size() == 1 ? Into.Programs[0].Path : "");
    Line.require(New.Key, "a class has the key 0");
    Into.Classes.push_back(New);
  }

  void frame(Fields &Line) {
    nextId(Line, Frames.last());
    const Frame New{Line.text(Into.Memory),  Line.text(Into.Memory),
                    Line.number<uint32_t>(), Line.number<uint32_t>(),
                    Line.text(Into.Memory),  Line.number<uint64_t>()};
    Frames.add(New, mix(digest(New.Function), digest(New.File), New.Line,
                        New.Column, digest(New.Module), New.Offset));
  }

  void operation(Fields &Line) {
    nextId(Line, Operations.last());
    Operation New;
    New.Class = classField(Line);
    New.Instance = Line.number<uint32_t>();
    New.Primitive = Line.word<Kind>();
    New.Mode = Line.word<Access>();
    const unsigned Flags = Line.flags("tr");
    New.Blocks = !(Flags & 1);
    New.Reentered = Flags & 2;
    New.Call = Line.text(Into.Memory);
    uint64_t Digest = mix(New.Class.Key, New.Instance, ordinal(New.Primitive),
                          ordinal(New.Mode), Flags, digest(New.Call));
    New.Frames = expand(Line, Frames, Digest);
    Operations.add(New, Digest);
    SpelledSizes.push_back(spelledSize(New));
  }

  /// Ends the edge or finding that steps belonged to so far.
  void open(Owner Next, Fields &Line) {
    if (Current == Owner::Finding) {
      Finding &Found = Into.Reports.back().Found;
      Line.require(!Steps.empty(), "the finding above has no steps");
      Line.require(!isCheck(Found.Type) || Steps.size() <= MostCheckParts,
                   "the finding above has too many steps");
      Line.require(Steps.empty() || !Steps.back().Passes,
                   "the finding above ends in a step that is not stuck");
      Found.Steps = copyInto(Into.Memory, Steps);
      Steps.clear();
      Found.Pauses = copyInto(Into.Memory, Pauses);
      Pauses.clear();
    }
    Current = Next;
    InFinding = 0;
  }

  void edge(Fields &Line) {
    open(Owner::Edge, Line);
    EdgeInfo New{classField(Line), classField(Line), Line.word<EdgeType>()};
    Line.require(New.From.Key && New.To.Key, "an edge lacks a class");
    New.Handshake = Line.flags("h");
    Into.Edges.push_back(New);
  }

  void finding(Fields &Line) {
    open(Owner::Finding, Line);
    Finding New;
    New.Type = Line.word<FindingType>();
    New.Level = Line.word<Severity>();
    if (isCheck(New.Type))
      New.What = Line.word<Check>();
    else if (New.Type == FindingType::Hang && Line.accept(TimeoutDetail))
      New.TimedOut = true;
    else
      New.Why = Line.word<Doubt>();
    Line.require(!isCheck(New.Type) || infoOn(New.What).Type == New.Type,
                 "the check is not of that type");
    New.Fingerprint = Line.key();
    if (Version > 1)
      New.Seen = Line.word<Novelty>();
    Into.Reports.push_back({New, mix(ordinal(New.What), ordinal(New.Why)), {}});
  }

  void step(Fields &Line) {
    Step New;
    New.Thread = Line.number<ThreadId>();
    New.Origin = classField(Line);
    const uint32_t From = Line.reference(Operations.last());
    const uint32_t To = Line.reference(Operations.last());
    New.From = Operations.Values[From];
    New.To = Operations.Values[To];
    uint64_t Digest = mix(New.Thread, New.Origin.Key, Operations.Digests[From],
                          Operations.Digests[To]);
    New.Holds = expand(Line, Operations, Digest);
    New.WaitsFor = Line.number<ThreadId>();
    New.Weakness = Line.word<Doubt>();
    const unsigned Flags = Line.flags("pbmgcsrxfo");
    New.Predicted = Flags & 1;
    New.BeforeSpawn = Flags & 2;
    New.HoldsMore = Flags & 4;
    New.Passes = Flags & 8;
    New.State = Flags & 16   ? ThreadIs::Blocked
                : Flags & 32 ? ThreadIs::Asleep
                : Flags & 64 ? ThreadIs::Running
                             : ThreadIs::Waiting;
    New.Fate = Flags & 128   ? Holder::Exited
               : Flags & 256 ? Holder::LostInFork
               : Flags & 512 ? Holder::OtherProcess
                             : Holder::Present;
    Digest = mix(Digest, New.WaitsFor, ordinal(New.Weakness), Flags);
    Spent += sizeof(Step);
    size_t Size =
        SpelledSizes[From] + SpelledSizes[To] + New.Origin.Name.size();
    for (const uint32_t Held : Ids)
      Size += SpelledSizes[Held];
    Spelled += Size;

    Line.require(Current != Owner::None, "a step has no edge or finding");
    const bool OfEdge = Current != Owner::Finding ||
                        Into.Reports.back().Found.Type == FindingType::Cycle;
    const bool OfHang =
        !OfEdge && Into.Reports.back().Found.Type == FindingType::Hang;
    const bool Elsewhere = OfHang && New.State != ThreadIs::Waiting;
    Line.require((To || Elsewhere) && (From || !OfEdge),
                 "a step lacks an operation");
    // A fork or a suspension acts on no primitive.
    const bool OfHazard =
        !OfEdge && Into.Reports.back().Found.Type == FindingType::Hazard;
    const auto HasKind = [&](const Operation &Done) {
      return OfHazard || Done.Primitive != Kind::None;
    };
    Line.require((Elsewhere || HasKind(New.To)) &&
                     (!From || HasKind(New.From)) &&
                     std::all_of(New.Holds.begin(), New.Holds.end(), HasKind),
                 "an operation has no kind");
    if (OfHang && New.To.Primitive == Kind::Thread)
      New.To.Joined = New.WaitsFor;
    if (Current == Owner::Edge) {
      const auto Edge = static_cast<uint32_t>(Into.Edges.size() - 1);
      Into.Witnesses.push_back({Edge, New, Digest, {}});
    } else if (Current == Owner::Finding) {
      Steps.push_back(New);
      InFinding += Size;
      Line.limit(Steps.size(),
                 capacity(OfEdge ? Limit::CycleLength : Limit::Threads),
                 "steps in a finding");
      Into.Reports.back().Digest = mix(Into.Reports.back().Digest, Digest);
    }
  }

  void pause(Fields &Line) {
    PauseAt New{Line.number<ThreadId>(),
                Line.flags("a") != 0,
                Line.text(Into.Memory),
                {}};
    uint64_t Digest = mix(New.Thread, New.After, digest(New.Call));
    New.Frames = expand(Line, Frames, Digest);
    if (Current != Owner::Finding)
      return Line.require(false, "a pause must follow a finding");
    Pauses.push_back(New);
    Into.Reports.back().Digest = mix(Into.Reports.back().Digest, Digest);
  }

  void hint(Fields &Line) {
    if (Current != Owner::Finding)
      return Line.require(false, "hint must follow a finding");
    GraphFile::Report &Last = Into.Reports.back();
    Last.Found.HintOnly = true;
    Last.Digest = mix(Last.Digest, hashText("hint"));
  }

  void account(Fields &Line) {
    const string_view Account = Line.text(Into.Memory);
    const string_view Reproduce = Line.text(Into.Memory);
    if (Current != Owner::Finding || Account.empty())
      return Line.require(false,
                          "hunt must follow a finding, and say something");
    GraphFile::Report &Last = Into.Reports.back();
    Last.Found.Account = Account;
    Last.Found.Reproduce = Reproduce;
    Last.Digest = mix(Last.Digest, digest(Account), digest(Reproduce));
  }

  void shownBy(Fields &Line) {
    if (Current != Owner::Finding)
      return Line.require(false, "shown-by must follow a finding");
    Into.Reports.back().Found.Command = Line.text(Into.Memory);
    Into.Reports.back().Found.Test = Line.text(Into.Memory);
  }

  void coverage(Fields &Line) {
    if (Into.Programs.empty())
      return Line.require(false, "coverage must follow a program");
    Into.Programs.back().Covered =
        Coverage{Line.number<uint64_t>(), Line.number<uint64_t>(),
                 Line.number<uint64_t>(), Line.number<uint64_t>()};
  }

  void used(Fields &Line) {
    // A key that is missing or bad reads as zero, and is refused.
    uint64_t Key = 1;
    for (auto Left = Line.number<uint32_t>(); Left && Key; --Left) {
      Into.UsedClasses.push_back(Key = Line.key());
      Spent += RunBytes;
    }
    Line.require(Key, "a class has the key 0");
  }

  void runs(Fields &Line) {
    Line.list(UINT32_MAX, Budget / RunBytes, Ids);
    Spent += Ids.size() * RunBytes;
    if (Current == Owner::Edge && !Into.Witnesses.empty() &&
        Into.Witnesses.back().Edge + 1 == Into.Edges.size())
      Into.Witnesses.back().Runs = copyInto(Into.Memory, Ids);
    else
      Line.require(false, "runs must follow a step of an edge");
  }

  void seenIn(Fields &Line) {
    Line.list(Into.Programs.size(), Budget / RunBytes, Ids);
    Spent += Ids.size() * RunBytes;
    if (Current == Owner::Finding)
      Into.Reports.back().Programs = copyInto(Into.Memory, Ids);
    else
      Line.require(false, "seen-in must follow a finding");
  }

  GraphFile &Into;
  const uint64_t Version;
  const size_t Budget;
  size_t Spent = 0;
  /// The size of the text of all steps, and of the current finding's.
  size_t Spelled = 0, InFinding = 0;
  std::vector<size_t> SpelledSizes{0}; ///< By operation.
  Definitions<Frame> Frames;
  Definitions<Operation> Operations;
  Owner Current = Owner::None;
  std::vector<Step> Steps; ///< Of the current finding, as are these.
  std::vector<PauseAt> Pauses;
  std::vector<uint32_t> Ids;
};

} // namespace

std::string GraphFile::parse(string_view Bytes, size_t MaxSize) {
  const std::string Start = std::string(GraphMagic) + "\t";
  if (!startsWith(Start, takeFront(Bytes, Start.size())))
    return "not an xrel graph";
  const bool Whole = endsWith(Bytes, "\nend\n") || endsWith(Bytes, "\nend\r\n");
  const bool HasHeader = contains(Bytes, "\n");
  const string_view Written = dropFront(nextLine(Bytes), Start.size());
  uint64_t Version = 0;
  if (HasHeader && (!parseNumber(Written, Version) || !Version))
    return "not an xrel graph";
  if (Version > GraphVersion)
    return "newer than this xrel: its format is version " +
           std::to_string(Version) + ", and this one reads up to " +
           std::to_string(GraphVersion);
  if (!Whole)
    return "truncated: its last line is not 'end'";
  return Parser(*this, Version, MaxSize * MaxGrowth).parse(Bytes);
}

} // namespace xrel::tool
