// The options that decide where a report goes and what follows it.
//
// RUN: %enter && %cc %s -o program
// DEFINE: %{error} = grep -c '^xrel: error: possible deadlock: ' | grep -x 1
//
// Exit statuses. An error is reported once, and the program goes on.
// RUN: %run ./program clean 2>&1 | count 0
// RUN: %exits 66 ./program error 2>&1 | %planted
// RUN: %exits 3 ./program error 3 2>&1 | %planted
// RUN: XREL_OPTIONS=exitcode=9 %exits 9 ./program error
// RUN: XREL_OPTIONS=fail_on=never %run ./program error 2>&1 | %planted
// RUN: XREL_OPTIONS=quiet=1 %exits 66 ./program error 2>&1 | not grep xrel
// RUN: %run ./program warning 2>&1 | FileCheck %s --check-prefix=WARNING
// WARNING: xrel: warning: possible deadlock: PlantedA -> PlantedB -> PlantedA
// WARNING-NEXT: Only a warning: one thread
// RUN: XREL_OPTIONS=fail_on=warning %exits 66 ./program warning
// RUN: XREL_OPTIONS=fail_on=warning %run ./program clean
//
// RUN: XREL_OPTIONS=halt_on_error=1 %exits 66 ./program error 3 2>halted
// RUN: cat halted | %{error} && not grep survived halted
// RUN: XREL_OPTIONS=halt_on_error=1 %run ./program warning
//
// RUN: XREL_OPTIONS=log_path=logs/xrel %exits 66 ./program error 2>&1 | not grep xrel
// RUN: cat logs/xrel.[0-9]* | %{error}
// RUN: XREL_OPTIONS=log_path=unused/xrel %run ./program clean && rmdir unused
// RUN: XREL_OPTIONS=log_path=stdout %exits 66 ./program error 2>/dev/null | %{error}
//
// Colour, which leaves the start of the first line searchable.
// RUN: not grep $'\e' halted
// RUN: %terminal %exits 66 ./program error | grep $'^xrel: error: \e\[1;31m'
// RUN: NO_COLOR=1 %terminal %exits 66 ./program error | not grep $'\e'
// RUN: XREL_OPTIONS=color=never %terminal %exits 66 ./program error | not grep $'\e'
// RUN: XREL_OPTIONS=color=always %exits 66 ./program error 2>&1 | grep $'\e'
//
// RUN: XREL_OPTIONS=help=1 %exits 3 ./program clean 3 2>&1 | FileCheck %s --check-prefix=HELP
// HELP: xrel: note: XREL_OPTIONS takes
// HELP: mode=efficient|strong|predict (default: predict)
//
// A mistake stops the program before it starts.
// RUN: echo -e 'race:f\nbogus' >bad
// RUN: for options in colour=1 mode=fast log_path=program/x symbolizer=absent \
// RUN:     suppressions=absent suppressions=bad; do \
// RUN:   XREL_OPTIONS=$options %exits 1 ./program error || exit; \
// RUN: done 2>&1 | grep -v ^+ | FileCheck %s --check-prefix=BAD --implicit-check-not=planting
// BAD: xrel: fatal: XREL_OPTIONS: unknown option 'colour'; valid options: mode,
// BAD-NEXT: xrel: fatal: XREL_OPTIONS: bad value 'fast' for mode; valid values: efficient, strong, predict
// BAD-NEXT: xrel: fatal: log_path: cannot write to '{{.*}}program/x': Not a directory
// BAD-NEXT: xrel: fatal: XREL_OPTIONS: bad value 'absent' for symbolizer
// BAD-NEXT: xrel: fatal: cannot read the suppressions in 'absent': No such file
// BAD-NEXT: xrel: fatal: bad: line 2: expected deadlock:PATTERN or class:PATTERN: 'bogus'
//
// Suppressions, by function, caller, file, program and class.
// RUN: for rule in deadlock:plantFirstOrder deadlock:^main$ deadlock:planted.h \
// RUN:     deadlock:/program$ class:^PlantedB$; do echo $rule >rules; \
// RUN:   XREL_OPTIONS=suppressions=rules %run ./program error 2>&1 | not grep xrel || exit; done
// RUN: echo -e 'class:plantFirstOrder\ndeadlock:^PlantedA\nrace:*' >rules
// RUN: XREL_OPTIONS=suppressions=rules %exits 66 ./program error 2>&1 | %planted
// RUN: echo 'class:Planted*' >>rules
// RUN: XREL_OPTIONS=suppressions=rules:print_suppressions=1 %run ./program error 2>&1 | FileCheck %s --check-prefix=USED
// USED: xrel: note: unused suppression: class:plantFirstOrder (rules:1)
// USED: xrel: note: suppression used 1 time: class:Planted* (rules:4)
//
// The symbolizer is found under Debian's versioned names, newest first.
// RUN: mkdir bin && ln -s /bin/false bin/llvm-symbolizer-30
// RUN: ln -s "$(command -v llvm-symbolizer)" bin/llvm-symbolizer-31
// RUN: %exits 66 env PATH="$PWD/bin" ./program error 2>&1 | grep 'by main .*options.c:'
// RUN: rm bin/llvm-symbolizer-31
// RUN: %exits 66 env PATH="$PWD/bin" ./program error 2>&1 | FileCheck %s --check-prefix=BROKEN
// BROKEN: xrel: note: {{.*}}/llvm-symbolizer-30 failed, so stacks show addresses
// BROKEN: xrel: error: possible deadlock: PlantedA -> PlantedB -> PlantedA
// BROKEN: at plantInversion {{.*}}planted.h:{{[0-9]+}}
// BROKEN-NEXT: by (program+0x{{[0-9a-f]+}})

#include "planted.h"

int main(int Argc, char **Argv) {
  if (isCase(Argv, "error"))
    plantInversion();
  else
    NEST(&PlantedA, &PlantedB);
  if (!isCase(Argv, "clean"))
    NEST(&PlantedB, &PlantedA);
  return Argc > 2 ? atoi(Argv[2]) : 0;
}
