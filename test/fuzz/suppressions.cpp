// Any file of suppressions is refused with a printable line number, or gives
// rules that mean the same when they are written out plainly.
//
// RUN: %fuzzer %root/runtime/report/Suppressions.cpp %root/runtime/support/Text.cpp
// RUN: rm -rf %t.corpus && mkdir %t.corpus && cd %t.corpus
// RUN: echo -e '# why\r\nrace:f\ndeadlock:^Bank::*y$\n Class : Größe🔒' >plain
// RUN: iconv -f UTF-8 -t UTF-16 plain >little && iconv -f UTF-8 -t UTF-16BE plain >big
// RUN: %fuzz -runs=10000 -max_len=300

#include "report/Suppressions.h"
#include "support/Strings.h"

#include <cassert>

using namespace xrel;

static void print(const Suppressions &Rules, Text &Out) {
  for (const Suppression &Rule : Rules.all())
    Out << Rules.kind(Rule) << ':' << Rules.pattern(Rule) << '\n';
}

extern "C" int LLVMFuzzerTestOneInput(const char *Data, size_t Size) {
  Suppressions Rules, Again;
  Text Error, First, Second;
  if (!Rules.parse({Data, Size}, Error)) {
    First << Escaped{Error.view()};
    assert(startsWith(Error.view(), "line ") && First.view() == Error.view());
    return 0;
  }
  print(Rules, First);
  const bool Parsed = Again.parse(First.view(), Error);
  print(Again, Second);
  assert(Parsed && First.view() == Second.view());

  for (const Suppression &Rule : Rules.all()) {
    const std::string_view Pattern = Rules.pattern(Rule);
    const bool Anchored = startsWith(Pattern, "^") || endsWith(Pattern, "$");
    const bool FindsItself = matchesPattern(Pattern, First.view());
    assert(Anchored || FindsItself);
  }
  return 0;
}
