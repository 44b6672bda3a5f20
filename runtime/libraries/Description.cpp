//===- Description.cpp - What is known of libraries' functions ------------===//

#include "libraries/Description.h"

#include "libraries/BuiltIn.h"
#include "support/Message.h"
#include "support/Strings.h"
#include "support/System.h"
#include "support/TypedText.h"

#include <cerrno>
#include <cstdio>
#include <new>

namespace xrel::library {
namespace {

using std::string_view;

constexpr size_t LargestFile = 1 << 20, LongestName = 512;
constexpr unsigned MostNamesInRow = 256;

/// Takes a mangled name's next "<length><identifier>", if one comes next.
string_view takeIdentifier(string_view &Mangled) {
  size_t Length = 0;
  const char *End = Mangled.data() + Mangled.size();
  const char *Start = std::from_chars(Mangled.data(), End, Length).ptr;
  Mangled = dropFront(Mangled, Start - Mangled.data());
  const string_view Name = takeFront(Mangled, Length);
  Mangled = dropFront(Mangled, Length);
  return Name;
}

/// A mangled name, from its outermost scope on.
string_view scopesOf(string_view Symbol) {
  Symbol = dropFront(Symbol, 2);
  return dropFront(Symbol, Symbol.find_first_not_of("NLKVRO"));
}

string_view outermostOfSymbol(string_view Symbol) {
  if (!startsWith(Symbol, "_Z"))
    return Symbol;
  Symbol = scopesOf(Symbol);
  return takeIdentifier(Symbol);
}

string_view outermostOfName(string_view Name) {
  return outermostOfSymbol(nextField(Name, ':'));
}

/// "a::*::b" matches "a::b", "a::x::b" and "a::x::y::b".
bool matchesName(string_view Pattern, string_view Name) {
  const string_view Head = takeFront(Pattern, Pattern.find('*'));
  if (Head.size() == Pattern.size())
    return Pattern == Name;
  const string_view Tail = dropFront(Pattern, Head.size() + 3);
  if (!startsWith(Name, Head))
    return false;
  for (Name = dropFront(Name, Head.size()); !matchesName(Tail, Name);) {
    if (!contains(Name, "::"))
      return false;
    Name = dropFront(Name, Name.find("::") + 2);
  }
  return true;
}

/// A final "$" ties \p Part to the end.
bool matchesOverload(string_view Part, string_view Symbol) {
  return endsWith(Part, "$")
             ? endsWith(Symbol, takeFront(Part, Part.size() - 1))
             : contains(Symbol, Part);
}

/// Every import of every module is looked up, so this reads only a few bytes.
size_t quickHash(string_view Name) {
  const auto At = [&](size_t I) { return static_cast<uint8_t>(Name[I]); };
  const size_t Size = Name.size();
  return Size ? ((Size * 31 + At(0)) * 31 + At(Size / 2)) * 31 + At(Size - 1)
              : 0;
}

bool complain(Error &Wrong, string_view File, unsigned Line, const char *Why) {
  Text Whole;
  Whole << Escaped{File};
  if (Line)
    Whole << ':' << Line;
  Whole << ": " << Why;
  std::snprintf(Wrong.Message, sizeof(Wrong.Message), "%s", Whole.terminated());
  return false;
}

} // namespace

bool mayBeBuiltIn(string_view Symbol) {
  const string_view Outermost = outermostOfSymbol(Symbol);
  for (const auto *Start = BuiltInStarts; !Outermost.empty() && **Start;
       ++Start)
    if (**Start == Outermost[0] && startsWith(Outermost, *Start))
      return true;
  return false;
}

struct Description::Entry {
  const Entry *Next;
  const Row *Of;
  string_view Name, Outermost;
};

bool Description::expand(const Row &Of, string_view Rest, char *Name,
                         size_t Length, unsigned &Budget) {
  const auto Append = [&](string_view Part) {
    std::copy(Part.begin(), Part.end(), Name + Length);
    return Length + Part.size();
  };
  Length = Append(nextField(Rest, '{'));
  if (!Rest.empty()) {
    string_view Choices = nextField(Rest, '}');
    for (bool More = true; More;) {
      More = contains(Choices, ",");
      if (!expand(Of, Rest, Name, Append(nextField(Choices, ',')), Budget))
        return false;
    }
    return true;
  }
  auto *New = Budget-- ? allocate<Entry>() : nullptr;
  if (!New)
    return false;
  const string_view Kept = copyText({Name, Length});
  const string_view Outermost = outermostOfName(Kept);
  const Entry *&Head = Buckets[quickHash(Outermost) % BucketCount];
  Head = new (New) Entry{Head, &Of, Kept, Outermost};
  return true;
}

bool Description::add(string_view Text, string_view File, Error &Wrong) {
  for (unsigned Number = 1; !Text.empty(); ++Number) {
    const string_view Line = nextLine(Text);
    string_view Words = Line;
    if (const string_view First = nextWord(Words);
        First.empty() || First[0] == '#')
      continue;
    void *Room = allocate<Row>();
    if (!Room)
      return complain(Wrong, File, Number, "out of memory");
    Row &New = *new (Room) Row;
    New.Text = Line;
    New.File = File;
    New.Line = Number;
    if (!parseRow(New, Wrong))
      return false;
    char Name[LongestName];
    unsigned Budget = MostNamesInRow;
    if (New.Functions.size() > sizeof(Name) ||
        !expand(New, New.Functions, Name, 0, Budget))
      return complain(Wrong, File, Number,
                      "a row may name 256 functions, in 512 characters");
  }
  return true;
}

void Description::addBuiltIn() {
  Error Wrong;
  if (!add(BuiltInRows, "", Wrong))
    note("built-in rows are not read from here on%s", Wrong.Message);
}

bool Description::addFiles(string_view Paths, Error &Wrong) {
  while (!Paths.empty()) {
    const char *Path = copyText(nextField(Paths, ':'));
    Text Bytes, Decoded;
    if (!*Path)
      continue;
    if (!readFile(Path, Bytes, LargestFile))
      return complain(Wrong, Path, 0, errorText(errno));
    const string_view Whole = decodeTyped(Bytes.view(), Decoded);
    const Span<const char> Kept = keepCopy<char>({Whole.data(), Whole.size()});
    if (!add({Kept.Data, Kept.Size}, Path, Wrong))
      return false;
  }
  return true;
}

const Description::Entry *Description::firstFor(string_view Outermost) const {
  const Entry *Each = Buckets[quickHash(Outermost) % BucketCount];
  while (Each && Each->Outermost != Outermost)
    Each = Each->Next;
  return Each;
}

bool Description::mayDescribe(string_view Symbol) const {
  const string_view Outermost = outermostOfSymbol(Symbol);
  return !Outermost.empty() && firstFor(Outermost);
}

Rows Description::find(string_view Symbol, string_view Name) const {
  Rows Found;
  for (const Entry *Each = firstFor(outermostOfSymbol(Symbol)); Each;
       Each = Each->Next) {
    const Row &Its = *Each->Of;
    if ((Each->Name != Symbol && !matchesName(Each->Name, Name)) ||
        !matchesOverload(Its.Overload, Symbol))
      continue;
    if (!Found.empty() && Found.All[0]->File.data() != Its.File.data())
      break;
    // A row that is given twice counts once.
    if (std::any_of(Found.begin(), Found.end(),
                    [&](const Row *Other) { return Other->Text == Its.Text; }))
      continue;
    if (Found.Size < Rows::Capacity)
      Found.All[Found.Size++] = &Its;
    else
      note("%.*s:%u: this row is not used, since a function may have %u",
           static_cast<int>(Its.File.size()), Its.File.data(), Its.Line,
           Rows::Capacity);
  }
  std::reverse(Found.All, Found.All + Found.Size);
  if (!Found.empty() && Found.All[0]->Does == Role::Plain)
    Found.Size = 0;
  return Found;
}

bool PlainName::append(string_view Part) {
  if (Part.size() > sizeof(Text) - Size)
    return false;
  Size = std::copy(Part.begin(), Part.end(), Text + Size) - Text;
  return true;
}

PlainName::PlainName(string_view Symbol) {
  if (!startsWith(Symbol, "_Z")) {
    append(Symbol);
    return;
  }
  string_view Rest = scopesOf(Symbol), Last;
  const bool Nested = startsWith(Symbol, "_ZN");
  for (bool Right = true; Right;) {
    const bool Special = startsWith(Rest, "C") || startsWith(Rest, "D");
    const string_view Lead = !Size ? "" : startsWith(Rest, "D") ? "::~" : "::";
    if (Special)
      Rest = dropFront(Rest, 2);
    else
      Last = takeIdentifier(Rest);
    Right = !Last.empty() && append(Lead) && append(Last);
    while (startsWith(Rest, "B")) { // An ABI tag.
      Rest = dropFront(Rest, 1);
      takeIdentifier(Rest);
    }
    if (Right && (Nested ? startsWith(Rest, "E") : !startsWith(Rest, "I")))
      return;
  }
  Size = 0;
}

} // namespace xrel::library
