// A finding that was reported, suppressed or listed hides no other bug, and one
// bug is reported once however many ways lead to it.
//
// RUN: %enter && %cc %s -o test
// DEFINE: %{errors} = 2>&1 | grep -c '^xrel: error' | grep -x
// DEFINE: %{with} = env XREL_OPTIONS=suppressions=rules
//
// Two inversions within one class, directly and through one helper.
// RUN: %exits 66 ./test class 2>&1 | FileCheck %s --implicit-check-not=xrel:
// RUN: %exits 66 %xrel run ./test class %{errors} 2
// RUN: %exits 66 ./test helper %{errors} 2
// RUN: %run ./test ordered 2>&1 | count 0
// CHECK: xrel: error: possible deadlock: Node::Lock#1 -> Node::Lock#2
// CHECK: at credit
// CHECK: xrel: error: possible deadlock: Node::Lock#1 -> Node::Lock#2
// CHECK: at merge
// RUN: %cc -g0 -O2 %s -o bare && %exits 66 ./bare class %{errors} 2
// RUN: %plain_cc %s -o plain && %exits 66 %xrel run ./plain helper %{errors} 2
// RUN: echo deadlock:debit >rules
// RUN: %{with} %exits 66 ./test class %{errors} 1
// RUN: %run %xrel run --write-baseline known ./test first
// RUN: %run %xrel run --baseline known ./test first
// RUN: %exits 66 %xrel run --baseline known ./test class 2>&1 | grep 'at split'
//
// Two locks, each order in many places and by many paths, are one cycle. It is
// gone only when every place of one order is suppressed.
// RUN: %exits 66 ./test many %{errors} 1
// RUN: %exits 66 %xrel run --graph-dir=many ./test many %{errors} 1
// RUN: printf 'deadlock:forwardOne\ndeadlock:backOne\n' >rules
// RUN: %{with} %exits 66 ./test many %{errors} 1
// RUN: %exits 66 %xrel check many --suppressions=rules %{errors} 1
// RUN: echo deadlock:backTwo >>rules && %{with} %run ./test many 2>&1 | count 0
// RUN: %run %xrel check many --suppressions=rules 2>&1 | count 0
// RUN: %run %xrel run --write-baseline known ./test many && count 2 <known
// RUN: %run %xrel run --baseline known ./test many
// RUN: %run %xrel run --baseline known ./test pair
// RUN: %run %xrel run --write-baseline known ./test pair
// RUN: %exits 66 %xrel run --baseline known ./test many %{errors} 1
//
// A suppressed caller leaves the others, also of the last of many variants.
// RUN: echo deadlock:descend >rules
// RUN: %{with} %exits 66 ./test callers 2>&1 | grep 'by direct'
//
// The other place may be in another run.
// RUN: export XREL_OPTIONS=graph_dir=runs:quiet=1:fail_on=never
// RUN: %run ./test pair && %run ./test half && unset XREL_OPTIONS
// RUN: %exits 66 %xrel check runs 2>&1 | grep '1 error and 0 warnings'
// RUN: echo deadlock:backOne >rules
// RUN: %run %xrel check runs --suppressions=rules 2>&1 | grep 'at backTwo'
//
// A detour shows once the cycle that it leaves is suppressed, but a baseline
// takes it in.
// RUN: %exits 66 ./test detour 2>&1 | grep -c ^xrel: | grep -x 1
// RUN: echo deadlock:forwardOne >rules
// RUN: %{with} %run ./test detour 2>&1 | grep 'warning: .* Third'
// RUN: %run %xrel run --suppressions=rules ./test detour 2>&1 | grep 'warning: .* Third'
// RUN: %run %xrel run --write-baseline known ./test detour
// RUN: %run %xrel run --fail-on=warning --baseline known ./test detour
//
// So it does in a tangle, where each place is listed once for all the detours.
// RUN: %run %xrel run --write-baseline known ./test tangle
// RUN: %run %xrel run --fail-on=warning --baseline known ./test tangle
// RUN: test $(wc -w <known) -lt 100
//
// Misuses at two lines of one function, the first by two callers.
// RUN: %exits 66 ./test misuse %{errors} 2
// RUN: %exits 66 %xrel run ./test misuse %{errors} 2
// RUN: echo deadlock:careless >rules && %{with} %exits 66 ./test misuse %{errors} 2
// RUN: %run %xrel run --write-baseline known ./test careless
// RUN: %exits 66 %xrel run --baseline known ./test misuse %{errors} 1
//
// ThreadSanitizer's `mutex:` is for misuses alone.
// RUN: echo 'mutex:other-code.c' >rules
// RUN: %{with} %run ./test misuse 2>&1 | count 0
// RUN: %{with} %exits 66 ./test pair %{errors} 1
//
// A pattern may be a place as a report prints it, but not the start of a number.
// RUN: cp %s here.c && %cc here.c -o here
// RUN: %exits 66 ./here pair 2>&1 | sed -n 's/.*at backOne /deadlock:^/p' | tail -1 >rules
// RUN: grep -E '^deadlock:.here.c:[0-9]+:[0-9]+$' rules && %{with} %run ./here pair
// RUN: sed -Ei 's/:[0-9]+$//' rules && %{with} %run ./here pair
// RUN: sed -Ei 's/.$//' rules && %{with} %exits 66 ./here pair

#include "harness.h"
#include "step.h"

struct Node {
  pthread_mutex_t Lock;
  int Value;
} Nodes[4];

pthread_mutex_t First, Second, Third;

static void credit(void) { NEST(&Nodes[0].Lock, &Nodes[1].Lock); }
static void debit(void) { NEST(&Nodes[1].Lock, &Nodes[0].Lock); }
static void merge(void) { NEST(&Nodes[2].Lock, &Nodes[3].Lock); }
static void split(void) { NEST(&Nodes[3].Lock, &Nodes[2].Lock); }

static void lockBoth(int A, int B) { NEST(&Nodes[A].Lock, &Nodes[B].Lock); }
static void push(void) { lockBoth(0, 1); }
static void pull(void) { lockBoth(1, 0); }
static void give(void) { lockBoth(2, 3); }
static void take(void) { lockBoth(3, 2); }

static void forwardOne(void) { NEST(&First, &Second); }
static void forwardTwo(void) { NEST(&First, &Second); }
static void backOne(void) { NEST(&Second, &First); }
static void backTwo(void) { NEST(&Second, &First); }

static void descend(int Depth) {
  if (Depth)
    descend(Depth - 1);
  backOne();
}
static void direct(void) { backOne(); }
static void deepThenDirect(void) {
  descend(20);
  direct();
}
static void allForward(void) {
  forwardOne();
  forwardTwo();
}
static void allBack(void) {
  descend(20);
  backTwo();
}
static void roundabout(void) {
  NEST(&First, &Third);
  NEST(&Third, &Second);
}

pthread_mutex_t L0, L1, L2, L3, L4, L5, L6;
// clang-format off
static void ascend(void) {
  NEST(&L0, &L1); NEST(&L0, &L2); NEST(&L0, &L3); NEST(&L0, &L4); NEST(&L0, &L5);
  NEST(&L1, &L2); NEST(&L1, &L3); NEST(&L1, &L4); NEST(&L1, &L5); NEST(&L1, &L6);
  NEST(&L2, &L3); NEST(&L2, &L4); NEST(&L2, &L5); NEST(&L2, &L6); NEST(&L0, &L6);
  NEST(&L3, &L4); NEST(&L3, &L5); NEST(&L3, &L6); NEST(&L4, &L5); NEST(&L5, &L6);
}
// clang-format on
static void wrapAround(void) {
  NEST(&L6, &L0);
  NEST(&L4, &L2);
}

static void drop(int Again) {
  pthread_mutex_unlock(&First);
  if (Again)
    pthread_mutex_unlock(&First);
}
static void careless(void) { drop(0); }

struct Turn {
  void (*Work)(void);
  int Step;
};

static void *takeTurn(void *Argument) {
  const struct Turn *Mine = Argument;
  awaitStep(Mine->Step);
  Mine->Work();
  step(Mine->Step);
  return NULL;
}

/// Runs the two in threads of their own, one after the other.
static void race(void (*A)(void), void (*B)(void)) {
  static int Steps;
  struct Turn Turns[] = {{A, Steps}, {B, Steps + 1}};
  Steps += 2;
  const pthread_t One = SPAWN(takeTurn, &Turns[0]);
  const pthread_t Other = SPAWN(takeTurn, &Turns[1]);
  pthread_join(One, NULL);
  pthread_join(Other, NULL);
}

int main(int Count, char **Words) {
  (void)Count;
  if (isCase(Words, "first") || isCase(Words, "class"))
    race(credit, debit);
  if (isCase(Words, "class"))
    race(merge, split);
  if (isCase(Words, "helper")) {
    race(push, pull);
    race(give, take);
  }
  if (isCase(Words, "ordered")) {
    race(credit, push);
    race(merge, give);
  }
  if (isCase(Words, "pair") || isCase(Words, "detour"))
    race(forwardOne, backOne);
  if (isCase(Words, "detour"))
    roundabout();
  if (isCase(Words, "tangle"))
    race(ascend, wrapAround);
  if (isCase(Words, "half"))
    backTwo();
  if (isCase(Words, "many"))
    race(allForward, allBack);
  if (isCase(Words, "callers"))
    race(forwardOne, deepThenDirect);
  if (isCase(Words, "careless") || isCase(Words, "misuse"))
    careless();
  if (isCase(Words, "misuse"))
    drop(1);
  return 0;
}
