//===- Diagram.cpp - A cycle as SVG ---------------------------------------===//
//
// The boxes go down a right column and up a left one, so a cycle of any length
// has the same width and no arrows cross. Points are complex numbers.
//
//===----------------------------------------------------------------------===//

#include "format/Diagram.h"

#include "format/Markup.h"
#include "report/Spelling.h"

#include <complex>

namespace xrel::tool {
namespace {

using Point = std::complex<double>;

constexpr size_t RoleColors = 6;
/// Names are in a monospace font, wrapped to this many columns and lines.
constexpr size_t MaxColumns = 26, MaxLines = 3;
constexpr double ColumnWidth = 7.9, LineHeight = 16;
constexpr double Padding = 14, Gap = 64, LabelRoom = 84, ArrowLength = 10;

bool startsCharacter(char Byte) { return (Byte & 0xc0) != 0x80; }

/// Characters of three bytes or more are taken to be wide.
size_t columnsOf(char Byte) {
  return startsCharacter(Byte) + (static_cast<unsigned char>(Byte) >= 0xe0);
}

std::vector<std::string> wrap(std::string_view Name) {
  std::vector<std::string> Lines;
  while (!Name.empty() && Lines.size() < MaxLines) {
    size_t End = 0, Break = 0;
    for (size_t Columns = 0; End < Name.size(); ++End) {
      Columns += columnsOf(Name[End]);
      if (Columns > MaxColumns)
        break;
      if (Name[End] == ' ' || Name.substr(End - (End > 0), 2) == "::")
        Break = End + 1;
    }
    if (End < Name.size() && Break > End / 3)
      End = Break;
    Lines.emplace_back(Name.substr(0, End));
    Name.remove_prefix(End);
  }
  if (!Name.empty())
    Lines.back() += "\xe2\x80\xa6";
  return Lines;
}

struct Box {
  explicit Box(const Operation &Of) : Of(&Of), Lines(wrap(objectName(Of))) {
    size_t Widest = spelling(Of.Primitive).size();
    for (const std::string &Line : Lines) {
      size_t Columns = 0;
      for (const char Byte : Line)
        Columns += columnsOf(Byte);
      Widest = std::max(Widest, Columns);
    }
    Half = {Widest * ColumnWidth / 2 + Padding,
            (Lines.size() + 2) * LineHeight / 2};
  }

  bool touches(Point At) const {
    return std::abs((At - Centre).real()) < Half.real() + 4 &&
           std::abs((At - Centre).imag()) < Half.imag() + 4;
  }

  const Operation *Of;
  std::vector<std::string> Lines;
  Point Centre, Half;
};

/// A cubic Bezier curve.
struct Curve {
  Point P[4];

  /// The polar form: with equal arguments, the point at that parameter.
  Point blossom(double A, double B, double C) const {
    const auto Between = [](Point From, Point To, double T) {
      return From + (To - From) * T;
    };
    const Point Middle = Between(P[1], P[2], A);
    return Between(Between(Between(P[0], P[1], A), Middle, B),
                   Between(Middle, Between(P[2], P[3], A), B), C);
  }
  Point at(double T) const { return blossom(T, T, T); }
  Curve part(double From, double To) const {
    return {{at(From), blossom(From, From, To), blossom(From, To, To), at(To)}};
  }
};

llvm::raw_ostream &operator<<(llvm::raw_ostream &Out, Point At) {
  return Out << std::lround(At.real()) << ' ' << std::lround(At.imag()) << ' ';
}

void openAt(const char *Tag, Point At, llvm::raw_ostream &Out) {
  Out << '<' << Tag << " x=\"" << std::lround(At.real()) << "\" y=\""
      << std::lround(At.imag()) << '"';
}

void drawBox(const Box &Shown, llvm::raw_ostream &Out) {
  const bool Cross = isCrosslock(Shown.Of->Primitive);
  Out << "<g class=\"node\"><title>" << Literal{objectName(*Shown.Of)}
      << "</title>";
  openAt("rect", Shown.Centre - Shown.Half, Out);
  Out << " width=\"" << std::lround(Shown.Half.real() * 2) << "\" height=\""
      << std::lround(Shown.Half.imag() * 2) << "\" rx=\"" << (Cross ? 24 : 4)
      << "\"/>";
  Point Next = Shown.Centre + Point(0, LineHeight + 5 - Shown.Half.imag());
  for (const std::string &Line : Shown.Lines) {
    openAt("text", Next, Out);
    Out << '>' << Literal{Line} << "</text>";
    Next += Point(0, LineHeight);
  }
  openAt("text", Next, Out);
  Out << " class=\"kind\">" << spelling(Shown.Of->Primitive) << "</text></g>\n";
}

/// Bows outwards by \p Bow, and stops short of both boxes.
Curve route(const Box &From, const Box &To, double Bow) {
  const Point Start = From.Centre, Way = To.Centre - Start;
  const Point Outward = &From == &To ? 0 : Way / std::abs(Way) * Point(0, -Bow);
  const Point Reach(From.Half.real() + 70, 0), Spread(0, 60);
  const Curve Whole = &From == &To
                          ? Curve{{Start, Start + Reach * 1.3 - Spread,
                                   Start + Reach * 1.3 + Spread, Start}}
                          : Curve{{Start, Start + Way / 4.0 + Outward,
                                   To.Centre - Way / 4.0 + Outward, To.Centre}};
  int First = 0, Last = 200;
  while (First < 95 && From.touches(Whole.at(First / 200.0)))
    ++First;
  while (Last > 105 && To.touches(Whole.at(Last / 200.0)))
    --Last;
  return Whole.part(First / 200.0, Last / 200.0);
}

void drawArrow(Curve Path, const RingLink &Link, const Role &By,
               llvm::raw_ostream &Out) {
  const Point Tip = Path.P[3];
  const Point Way = Tip - Path.at(0.9);
  const Point Back = Way / std::abs(Way) * -ArrowLength;
  Path.P[3] += Back * 0.8;
  Out << "<g class=\"arrow " << roleClass(Link.Role)
      << (Link.Predicted ? " predicted" : "") << "\"><title>"
      << Literal{By.Thread + " " + By.Summary}
      << "</title><path class=\"line\" d=\"M" << Path.P[0] << 'C' << Path.P[1]
      << Path.P[2] << Path.P[3] << "\"/><path class=\"tip\" d=\"M" << Tip << 'L'
      << Tip + Back * Point(1, 0.5) << Tip + Back * Point(1, -0.5) << "Z\"/>";

  const Point Middle = Path.at(0.5);
  const bool Below = std::abs(Middle.real()) < 10;
  const bool Right = Middle.real() > 0;
  openAt("text", Middle + (Below ? Point(0, 18) : Point(Right ? 12 : -12, 0)),
         Out);
  Out << " text-anchor=\""
      << (Below   ? "middle"
          : Right ? "start"
                  : "end")
      << "\">" << Literal{By.Label} << "</text></g>\n";
}

/// Follows who waits for whom, from each thread in turn, until it comes round.
std::vector<RingLink> ringOfHang(const std::vector<Role> &Roles) {
  std::vector<const Step *> Steps;
  Steps.reserve(Roles.size());
  for (const Role &Each : Roles)
    Steps.push_back(Each.Steps.Data);
  std::map<ThreadId, size_t> Index;
  for (size_t I = 0; I < Steps.size(); ++I)
    if (Steps[I]->Thread && Steps[I]->WaitsFor)
      Index.emplace(Steps[I]->Thread, I);
  std::vector<size_t> ReachedFrom(Steps.size(), SIZE_MAX);
  for (size_t Start = 0; Start < Steps.size(); ++Start) {
    auto At = Index.find(Steps[Start]->Thread);
    for (; At != Index.end() && ReachedFrom[At->second] == SIZE_MAX;
         At = Index.find(Steps[At->second]->WaitsFor))
      ReachedFrom[At->second] = Start;
    if (At == Index.end() || ReachedFrom[At->second] != Start)
      continue;
    std::vector<RingLink> Ring;
    size_t Waiter = At->second;
    do {
      const size_t Holder = Index[Steps[Waiter]->WaitsFor];
      Ring.push_back({&Steps[Waiter]->To, Holder, false});
      Waiter = Holder;
    } while (Waiter != At->second);
    return Ring;
  }
  return {};
}

} // namespace

std::string roleClass(size_t Index) {
  return "r" + std::to_string(Index % RoleColors);
}

std::vector<RingLink> ringOf(const Finding &Found,
                             const std::vector<Role> &Roles) {
  if (Found.Type == FindingType::Hang)
    return ringOfHang(Roles);
  std::vector<RingLink> Ring;
  for (size_t I = 0; Found.Type == FindingType::Cycle && I < Roles.size(); ++I)
    for (const Step &Part : Roles[I].Steps)
      Ring.push_back({&Part.From, I, Part.Predicted});
  return Ring;
}

void drawRing(const std::vector<RingLink> &Ring, const std::vector<Role> &Roles,
              llvm::raw_ostream &Out) {
  const size_t Count = Ring.size();
  std::vector<Box> Boxes;
  Point Half;
  for (const RingLink &Link : Ring) {
    const Point Own = Boxes.emplace_back(*Link.Object).Half;
    Half = {std::max(Half.real(), Own.real()),
            std::max(Half.imag(), Own.imag())};
  }
  const double Side = Count > 2 ? Half.real() + Gap / 2 : 0;
  const double Pitch = 2 * Half.imag() + (Count == 2 ? Gap * 1.5 : Gap);
  for (size_t I = 0; I < Count; ++I) {
    const double X = I == 0 || 2 * I == Count ? 0
                     : 2 * I < Count          ? Side
                                              : -Side;
    Boxes[I].Centre = {X, std::min(I, Count - I) * Pitch};
  }

  const double Reach = Count == 1 ? Half.real() + 70 + LabelRoom
                       : Count == 2
                           ? std::max(Half.real(), 50 + LabelRoom)
                           : Side + std::max(Half.real(), 20 + LabelRoom);
  const Point Margin(Reach + 8, Half.imag() + 16);
  const Point Size = Margin * 2.0 + Point(0, Boxes[Count / 2].Centre.imag());
  Out << "<svg role=\"img\" aria-label=\"The cycle\" width=\""
      << std::lround(Size.real()) << "\" viewBox=\"" << -Margin << Size
      << "\">\n";
  for (size_t I = 0; I < Count; ++I)
    drawArrow(route(Boxes[I], Boxes[(I + 1) % Count], Count == 2 ? 66 : 18),
              Ring[I], Roles[Ring[I].Role], Out);
  for (const Box &Shown : Boxes)
    drawBox(Shown, Out);
  Out << "</svg>\n";
}

} // namespace xrel::tool
