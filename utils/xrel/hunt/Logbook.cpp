//===- Logbook.cpp - The file that lets a hunt go on ----------------------===//

#include "hunt/Logbook.h"

#include "Words.h"
#include "support/Strings.h"

namespace xrel::tool {
namespace {

using std::string;
using std::string_view;

constexpr string_view Header = "xrel-hunt 1";

bool parseTrial(string_view Rest, Trial &Into) {
  uint8_t Turn = 0;
  if (!parseNumber(nextField(Rest, ' '), Turn) ||
      Turn <= static_cast<uint8_t>(Rank::AimAtWarning) ||
      Turn > static_cast<uint8_t>(Rank::Triple) ||
      !parseNumber(nextField(Rest, ' '), Into.Era))
    return false;
  Into.Turn = static_cast<Rank>(Turn);
  const string_view Flags = nextField(Rest, ' ');
  Into.Patient = contains(Flags, "p");
  Into.Alone = contains(Flags, "a");
  while (!Rest.empty()) {
    string_view Word = nextField(Rest, ' ');
    Order &New = Into.Orders.emplace_back();
    if (!parseNumber<16>(nextField(Word, ':'), New.Point) ||
        !parseNumber(nextField(Word, ':'), New.Visit))
      return false;
    New.Gathers = contains(Word, "g");
    New.Stubborn = contains(Word, "s");
  }
  return !Into.Orders.empty();
}

} // namespace

string Logbook::parse(string_view Bytes) {
  for (size_t Number = 1; !Bytes.empty(); ++Number) {
    string_view Line = nextLine(Bytes);
    if (Number == 1 && Line != Header)
      return "not a file that this xrel hunt wrote";
    if (Number == 1 || Line.empty())
      continue;
    const string_view Record = nextField(Line, ' ');
    uint64_t Key = 0;
    Trial Next;
    const bool HasKey = parseNumber<16>(nextField(Line, ' '), Key);
    if (HasKey && Record == "tried" && Line.empty())
      Tried.insert(Key);
    else if (HasKey && Record == "next" && parseTrial(Line, Next))
      Waiting.emplace(Key, Next);
    else
      return "damaged at line " + std::to_string(Number);
  }
  return {};
}

string Logbook::print() const {
  string Out = string(Header) + "\n";
  for (const uint64_t Key : Tried)
    Out += "tried " + hexKey(Key) + "\n";
  for (const auto &[Key, Next] : Waiting) {
    Out += "next " + hexKey(Key) + " " +
           std::to_string(static_cast<unsigned>(Next.Turn)) + " " +
           std::to_string(Next.Era) + " -" + (Next.Patient ? "p" : "") +
           (Next.Alone ? "a" : "");
    for (const Order &Each : Next.Orders)
      Out += " " + hexKey(Each.Point) + ":" + std::to_string(Each.Visit) + ":" +
             (Each.Gathers ? "g" : "") + (Each.Stubborn ? "s" : "");
    Out += "\n";
  }
  return Out;
}

} // namespace xrel::tool
