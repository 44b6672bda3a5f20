//===- Nicknames.cpp - Short names within one report ----------------------===//

#include "report/Nicknames.h"

#include "report/Wording.h"
#include "support/Strings.h"

namespace xrel {

Nicknames::Nicknames(const Finding &Cycle) : Renamed(Cycle) {
  char Letter = 'A';
  for (const Step &Each : Cycle.Steps) {
    Steps.push_back(Each);
    const std::string_view Name = sourceOf(Each).Class.Name;
    const std::string_view Noun =
        takeFront(Name, std::min(Name.find(" made at "), Name.find(" at ")));
    if (Each.From.Primitive == Kind::Thread && Each.Thread &&
        !Each.BeforeSpawn && Cycle.Why == Doubt::None) {
      Names << "thread " << Each.Thread;
    } else if (Noun != Name && Letter <= 'Z') {
      Names << Escaped{Noun} << ' ' << Letter;
      Legend << "  " << Escaped{Noun} << ' ' << Letter++ << ':'
             << Escaped{dropFront(Name, Noun.size())} << '\n';
    }
    Names << '\n';
  }
  if (Steps.failed() || Names.failed() || Legend.failed()) {
    Legend.truncate(0);
    return;
  }

  // Only now, when the text no longer moves.
  std::string_view Rest = Names.view();
  for (size_t I = 0; I < Steps.size(); ++I) {
    const std::string_view Name = nextField(Rest, '\n');
    if (Name.empty())
      continue;
    for (Operation *End :
         {&Steps[I].From, &Steps[(I ? I : Steps.size()) - 1].To}) {
      End->Class.Name = Name;
      End->Instance = 0;
    }
    Steps[I].Origin.FormerName = {}; // Or sourceOf() would undo this.
  }
  Renamed.Steps = Steps.span();
}

} // namespace xrel
