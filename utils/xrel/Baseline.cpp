//===- Baseline.cpp - Findings that a team has accepted for now -----------===//

#include "Baseline.h"

#include "Words.h"
#include "format/Phrases.h"
#include "report/Position.h"
#include "report/Spelling.h"
#include "support/Strings.h"

#include "llvm/ADT/STLExtras.h"
#include "llvm/ADT/StringExtras.h"
#include "llvm/Support/ConvertUTF.h"

namespace xrel::tool {
namespace {

using llvm::StringRef;

/// Comes between a line's remark and its positions.
constexpr llvm::StringLiteral PlacesMark = " @at ";

/// Hashes the name of \p Class without any ":LINE" or "0xADDRESS".
uint64_t hashWithoutPlaces(const ClassInfo &Class) {
  const std::string_view Name =
      Class.FormerName.empty() ? Class.Name : Class.FormerName;
  uint64_t Hash = 0;
  for (StringRef Rest(Name.data(), Name.size()); !Rest.empty();) {
    Hash = mix(Hash, static_cast<unsigned char>(Rest[0]));
    if (Rest.consume_front(":"))
      Rest = Rest.drop_while(llvm::isDigit);
    else if (Rest.consume_front("0x"))
      Rest = Rest.drop_while(llvm::isHexDigit);
    else
      Rest = Rest.drop_front();
  }
  return Hash;
}

/// Stored in baselines, so it must never change.
uint64_t signatureOf(const Finding &Found) {
  std::set<uint64_t> Edges;
  for (const Step &Part : Found.Steps)
    Edges.insert(mix(hashWithoutPlaces(Part.From.Class),
                     hashWithoutPlaces(Part.To.Class)));
  uint64_t Hash = hashText(spelling(Found.Type));
  for (const uint64_t Edge : Edges)
    Hash = mix(Hash, Edge);
  if (!isCheck(Found.Type))
    return Hash;
  const Span<const Frame> &At = Found.Steps[0].To.Frames;
  return mix(Hash, hashText(detailOf(Found)),
             hashText(At.empty() ? "" : At[0].Function));
}

/// Converts UTF-16, known by its byte-order mark or by its zero bytes.
bool decode(std::string &Bytes) {
  if (Bytes.size() >= 2 && (!Bytes[0] || !Bytes[1]))
    Bytes.insert(0, Bytes[0] ? "\xff\xfe" : "\xfe\xff");
  const llvm::ArrayRef<char> Raw(Bytes.data(), Bytes.size());
  if (!llvm::hasUTF16ByteOrderMark(Raw))
    return true;
  std::string Narrow;
  if (Bytes.size() % 2 || !llvm::convertUTF16ToUTF8String(Raw, Narrow))
    return false;
  Bytes = std::move(Narrow);
  return true;
}

/// Also drops the marks and no-break spaces that editors leave.
StringRef skipBlanks(StringRef Line) {
  do
    Line = Line.ltrim();
  while (Line.consume_front("\xef\xbb\xbf") || Line.consume_front("\xc2\xa0"));
  return Line;
}

StringRef nextWord(StringRef &Line) {
  const StringRef Word = Line.take_front(Line.find_first_of(" \t\xc2"));
  Line = skipBlanks(Line.drop_front(Word.size()));
  return Word;
}

bool parseKey(StringRef Word, uint64_t &Key) {
  return Word.size() == 16 && !Word.getAsInteger(16, Key);
}

/// Makes one word of \p Path.
std::string escapePath(std::string_view Path) {
  return percentEncode(
      Path, [](char C) { return llvm::isPrint(C) && C != ' ' && C != '%'; });
}

bool parsePlace(StringRef Word, Baseline::Place &Into) {
  if (!parseKey(Word.take_front(16), Into.Functions) ||
      Word.substr(16, 1) != ":")
    return false;
  for (Word = Word.substr(17); !Word.empty();) {
    unsigned char Byte = Word[0];
    const size_t Length = Byte == '%' ? 3 : 1;
    if (Length > Word.size() ||
        (Length > 1 && Word.substr(1, 2).getAsInteger(16, Byte)))
      return false;
    Into.File += static_cast<char>(Byte);
    Word = Word.drop_front(Length);
  }
  return true;
}

bool isTranslationUnit(std::string_view Path) {
  const size_t Dot = Path.rfind('.');
  return Dot != std::string_view::npos &&
         equalsLower(Path.substr(Dot + 1, 1), "c");
}

uint64_t edgeOf(const Step &Part, const MergedGraph &Merged) {
  return mix(Merged.aliasOf(Part.From.Class.Key),
             Merged.aliasOf(Part.To.Class.Key));
}

/// Where \p Found goes wrong, each place once. That may be in code that several
/// programs share, so the files that define their own classes count too.
std::vector<Baseline::Place>
placesOf(const Finding &Found, const MergedGraph &Merged, Sources &Files) {
  std::map<uint64_t, Baseline::Place> Distinct;
  for (const Step &Part : Found.Steps) {
    if (!isAtFault(Found, Part))
      continue;
    const Position At = positionOf(Part, Found.Type);
    const uint64_t Key = mix(edgeOf(Part, Merged), At.Exact);
    Distinct[Key] = {At.Functions, Files.locate(At.File), Key};
    for (const std::string_view Home :
         {Part.From.Class.Home, Part.To.Class.Home})
      if (isTranslationUnit(Home) && baseName(Home) != baseName(At.File)) {
        const uint64_t Its = hashText(baseName(Home));
        Distinct[Its] = {0, Files.locate(Home), Its};
      }
  }
  std::vector<Baseline::Place> Places;
  llvm::append_range(Places, llvm::make_second_range(Distinct));
  return Places;
}

class Matcher {
public:
  Matcher(std::vector<Baseline::Entry> &Entries, const MergedGraph &Merged,
          Sources &Files)
      : Merged(Merged), Files(Files), Excused(&Merged.Aliases) {
    for (Baseline::Entry &Each : Entries) {
      ByFingerprint[Each.Fingerprint].push_back(&Each);
      BySignature[Each.Signature].push_back(&Each);
      for (Baseline::Place &Listed : Each.Places)
        ByFunctions[Listed.Functions].emplace_back(&Each, &Listed);
    }
  }

  bool excuses(const Finding &Found, bool Exact) {
    Lines Own = ByFingerprint[Found.Fingerprint];
    if (!Exact)
      llvm::append_range(Own, BySignature[signatureOf(Found)]);
    // Cycles share edges, and a repeat's places are listed only once.
    bool AnyLine = !Exact && Found.Type == FindingType::Cycle && !Own.empty();
    if (Found.Seen == Novelty::Repeat)
      for (const Step &Part : Found.Steps)
        AnyLine |= !ByEdge[edgeOf(Part, Merged)].empty();
    Lines Used = matchPlaces(Found, Own, AnyLine);
    if (Used.empty())
      Used = matchVersion1(Found, Own);
    if (Used.empty())
      return false;
    const bool Covered = Found.Seen != Novelty::New && Excused.find(Found);
    if (!Covered)
      Excused.add(Found);
    for (Baseline::Entry *Line : Used) {
      Line->Used = true;
      for (const Step &Part : Found.Steps)
        ByEdge[edgeOf(Part, Merged)].insert(Line);
    }
    return true;
  }

private:
  using Lines = std::vector<Baseline::Entry *>;

  /// A file may have moved, or lie in another checkout. But while the listed
  /// one is still there, with other code, a namesake is not it.
  bool isSameFile(const std::string &Listed, const std::string &Now) {
    return Listed == Now || Listed.empty() || Now.empty() ||
           (baseName(Listed) == baseName(Now) && !Files.differ(Listed, Now));
  }

  /// The lines that between them list all the places of \p Found, or none.
  Lines matchPlaces(const Finding &Found, const Lines &Own, bool AnyLine) {
    Lines Used;
    std::vector<Baseline::Place *> Taken;
    const auto Take = [&](const Baseline::Place &Now, uint64_t IfTakenBy,
                          bool Anywhere) {
      for (const auto &[Line, Listed] : ByFunctions[Now.Functions]) {
        if (Line->Level < Found.Level || Listed->TakenBy != IfTakenBy ||
            !(Anywhere || llvm::is_contained(Own, Line)) ||
            !isSameFile(Listed->File, Now.File))
          continue;
        if (!IfTakenBy)
          Taken.push_back(Listed);
        Listed->TakenBy = Now.TakenBy;
        Used.push_back(Line);
        return true;
      }
      return false;
    };
    for (const Baseline::Place &Now : placesOf(Found, Merged, Files)) {
      if (Take(Now, Now.TakenBy, false) || Take(Now, 0, false) ||
          (AnyLine && (Take(Now, Now.TakenBy, true) || Take(Now, 0, true))))
        continue;
      for (Baseline::Place *Listed : Taken)
        Listed->TakenBy = 0;
      return {};
    }
    return Used;
  }

  /// Version 1 kept the first finding of each process on some classes, and one
  /// line for all of those. It passed over the repeats.
  Lines matchVersion1(const Finding &Found, const Lines &Own) {
    if (Found.Seen == Novelty::Repeat && Excused.find(Found))
      for (const Step &Part : Found.Steps)
        for (Baseline::Entry *Line : ByEdge[edgeOf(Part, Merged)])
          if (Line->Places.empty() && Line->Level >= Found.Level)
            return {Line};
    if (Found.Seen == Novelty::Recurrence && !Excused.find(Found))
      return {};
    for (Baseline::Entry *Line : Own) {
      if (!Line->Places.empty() || Line->Level < Found.Level ||
          (Line->StandsFor && Line->StandsFor != Found.Fingerprint) ||
          (Line->Signature != signatureOf(Found) && isOtherProgram(Found)))
        continue;
      Line->StandsFor = Found.Fingerprint;
      return {Line};
    }
    return {};
  }

  /// Whether a line with the fingerprint of \p Found but other names must be
  /// for another program's `main`. Where such programs were checked together,
  /// version 1 listed them all under the names of one.
  bool isOtherProgram(const Finding &Found) const {
    bool InMain = false;
    for (const Step &Part : Found.Steps) {
      const ClassInfo &Class = Part.To.Class;
      if (Merged.hasNamesake(Class))
        return false;
      InMain |= startsWith(Class.Name, "main::") ||
                (!Class.Home.empty() && contains(Class.Name, " made at "));
    }
    return InMain;
  }

  const MergedGraph &Merged;
  Sources &Files;
  Ledger Excused;
  std::unordered_map<uint64_t, Lines> ByFingerprint, BySignature;
  std::unordered_map<
      uint64_t, std::vector<std::pair<Baseline::Entry *, Baseline::Place *>>>
      ByFunctions;
  /// The lines that have excused a finding with this edge.
  std::unordered_map<uint64_t, std::set<Baseline::Entry *>> ByEdge;
};

} // namespace

uint64_t lastingId(const Finding &Found) {
  std::set<uint64_t> Places;
  for (const Step &Part : Found.Steps)
    if (isAtFault(Found, Part)) {
      const Position At = positionOf(Part, Found.Type);
      Places.insert(mix(At.Functions, hashText(baseName(At.File))));
    }
  uint64_t Id = signatureOf(Found);
  for (const uint64_t Place : Places)
    Id = mix(Id, Place);
  return Id;
}

std::string Baseline::parse(std::string Bytes) {
  if (!decode(Bytes))
    return "line 1: not valid UTF-16; save the file as UTF-8";
  StringRef Rest = Bytes;
  for (size_t Number = 1; !Rest.empty(); ++Number) {
    StringRef Line = Rest.take_front(Rest.find_first_of("\r\n"));
    Rest = Rest.drop_front(Line.size());
    if (!Rest.consume_front("\r\n"))
      Rest = Rest.substr(1);
    Line = skipBlanks(Line);
    if (Line.empty() || Line[0] == '#')
      continue;
    Entry New{};
    const StringRef Whole = Line;
    if (!parseSpelling(nextWord(Line).lower(), New.Level) ||
        !parseKey(nextWord(Line), New.Fingerprint) ||
        !parseKey(nextWord(Line), New.Signature))
      return "line " + std::to_string(Number) +
             ": expected 'error' or 'warning' and two keys of 16 hexadecimal "
             "digits, as --write-baseline writes them, but found '" +
             Whole.take_front(60).str() + "'";
    New.Line = Number;
    const size_t Mark = Whole.rfind(PlacesMark);
    StringRef Places = Whole.substr(Mark).substr(PlacesMark.size());
    New.Remark =
        Line.drop_back(std::min(Line.size(), Whole.substr(Mark).size()))
            .rtrim()
            .str();
    for (Places = skipBlanks(Places); !Places.empty() && Places[0] != '#';)
      if (const StringRef Word = nextWord(Places);
          !parsePlace(Word, New.Places.emplace_back()))
        return "line " + std::to_string(Number) +
               ": expected KEY:FILE after '@at', as --write-baseline writes "
               "it, but found '" +
               Word.take_front(60).str() + "'; a remark there starts with '#'";
    Entries.push_back(std::move(New));
  }
  return {};
}

FindingList Baseline::excuse(FindingList &Findings, const MergedGraph &Merged,
                             Sources &Files) {
  FindingList Excused;
  if (Entries.empty())
    return Excused;
  Matcher Lines(Entries, Merged, Files);
  // Exact matches go first, so that a new finding cannot take an old one's
  // line. Repeats go last, when it is known what they repeat.
  for (const int Round : {0, 1, 2})
    llvm::erase_if(Findings, [&](const MergedFinding *Kept) {
      if ((Kept->Found.Seen == Novelty::Repeat) != (Round == 2) ||
          !Lines.excuses(Kept->Found, Round == 0))
        return false;
      Excused.push_back(Kept);
      return true;
    });
  // A warning that has become an error is still there.
  std::set<uint64_t> Errors;
  for (const MergedFinding *Kept : Findings)
    if (Kept->Found.Level == Severity::Error)
      Errors.insert(Kept->Found.Fingerprint);
  for (Entry &Each : Entries)
    Each.Used |=
        Each.Level == Severity::Warning && Errors.count(Each.Fingerprint);
  return Excused;
}

std::string Baseline::print(const FindingList &Findings,
                            const MergedGraph &Merged, Sources &Files) {
  struct Row {
    const Finding *First;
    std::multiset<std::string> Places;
  };
  // A variant goes on the line of the finding that covers it, if it is as
  // severe.
  std::map<std::pair<uint32_t, Severity>, Row> Rows;
  std::set<uint64_t> Listed;
  Ledger Shown(&Merged.Aliases);
  uint32_t Count = 0;
  for (const MergedFinding *Kept : Findings) {
    const Finding &Found = Kept->Found;
    uint32_t Number = Shown.find(Found);
    const bool IsNews = !Number;
    if (IsNews) {
      Shown.add(Found);
      Number = ++Count;
    }
    const uint64_t Classes = Shown.classesOf(Found);
    for (const Place &At : placesOf(Found, Merged, Files))
      // Errors come first, so a line that has the place is severe enough.
      if (const bool Nowhere = Listed.insert(At.TakenBy).second;
          (Found.Seen != Novelty::Repeat || IsNews)
              ? Listed.insert(mix(Classes, At.TakenBy)).second
              : Nowhere)
        Rows.try_emplace({Number, Found.Level}, Row{&Found, {}})
            .first->second.Places.insert(hexKey(At.Functions) + ":" +
                                         escapePath(At.File));
  }
  std::multiset<std::string> Lines;
  for (const auto &[Key, Each] : Rows) {
    const Finding &Found = *Each.First;
    Lines.insert(std::string(spelling(Found.Level)) + " " +
                 hexKey(Found.Fingerprint) + " " + hexKey(signatureOf(Found)) +
                 " " + headline(Found) + PlacesMark.str() +
                 llvm::join(Each.Places, " ") + "\n");
  }
  return "# Findings that xrel leaves out. Delete a line once it is fixed.\n" +
         llvm::join(Lines, "");
}

} // namespace xrel::tool
