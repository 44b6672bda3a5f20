//===- Baseline.cpp - Findings that a team has accepted for now -----------===//

#include "Baseline.h"

#include "Console.h"
#include "format/Phrases.h"
#include "report/Spelling.h"

#include "llvm/ADT/StringExtras.h"
#include "llvm/Support/ConvertUTF.h"

namespace xrel::tool {
namespace {

using llvm::StringRef;

/// Hashes \p Name without any ":LINE" or "0xADDRESS".
uint64_t hashWithoutPlaces(std::string_view Name) {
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
    Edges.insert(mix(hashWithoutPlaces(Part.From.Class.Name),
                     hashWithoutPlaces(Part.To.Class.Name)));
  uint64_t Hash = hashText(spelling(Found.Type));
  for (const uint64_t Edge : Edges)
    Hash = mix(Hash, Edge);
  if (Found.Type != FindingType::Misuse)
    return Hash;
  const Span<const Frame> &At = Found.Steps[0].To.Frames;
  return mix(Hash, hashText(spelling(Found.What)),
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

} // namespace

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
    New.Remark = Line.rtrim().str();
    Entries.push_back(std::move(New));
  }
  return {};
}

void Baseline::excuse(FindingList &Findings) {
  // Exact matches go first, so that a new finding cannot take an old one's
  // line.
  for (const bool Exact : {true, false}) {
    std::multimap<uint64_t, Entry *> Free;
    for (Entry &Each : Entries)
      if (!Each.Used)
        Free.emplace(Exact ? Each.Fingerprint : Each.Signature, &Each);
    llvm::erase_if(Findings, [&](const MergedFinding *Kept) {
      const Finding &Found = Kept->Found;
      auto [It, End] =
          Free.equal_range(Exact ? Found.Fingerprint : signatureOf(Found));
      for (; It != End; ++It) {
        const bool Covers = It->second->Level >= Found.Level;
        if (!Covers && !Exact)
          continue;
        It->second->Used = true;
        Free.erase(It);
        return Covers;
      }
      return false;
    });
  }
}

std::string Baseline::print(const FindingList &Findings) {
  std::set<std::string> Lines;
  for (const MergedFinding *Kept : Findings) {
    const Finding &Found = Kept->Found;
    Lines.insert(std::string(spelling(Found.Level)) + " " +
                 hexKey(Found.Fingerprint) + " " + hexKey(signatureOf(Found)) +
                 " " + headline(Found) + "\n");
  }
  return "# Findings that xrel leaves out. Delete a line once it is fixed.\n" +
         llvm::join(Lines, "");
}

} // namespace xrel::tool
