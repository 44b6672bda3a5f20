// A finding names the command and the GoogleTest case that showed it.
//
// RUN: rm -rf %t && mkdir %t && cd %t
// RUN: %plain_cxx -c -emit-llvm -Xclang -disable-llvm-passes %s -o test.bc
// RUN: %cxx test.bc -lgtest -lgtest_main -o recompiled
// RUN: %plain_cxx test.bc -lgtest -lgtest_main -o plain
// RUN: %exits 66 ./recompiled '--gtest_filter=*' 2>&1 >/dev/null | FileCheck %s
// RUN: %exits 66 %xrel run -o out.json -o out.html -o out.sarif -o out.xrel -- \
// RUN:   sh -c "./plain '--gtest_filter=*'" 2>&1 >/dev/null | FileCheck %s
// RUN: %exits 66 %xrel check out.xrel 2>&1 | FileCheck %s
// CHECK: Shown by the test Some/Bank_Accounts.Transfer/1 in:
// CHECK-SAME: ./{{[a-z]+}} '--gtest_filter=*'{{$}}
// RUN: grep '"test": "Some/Bank_Accounts.Transfer/1"' out.json
// RUN: grep Bank_Accounts.Transfer/1 out.html && grep Accounts.Transfer/1 out.sarif

// Without a symbol table there is only the command.
// RUN: strip plain
// RUN: %exits 66 %xrel run ./plain 'a b' 2>&1 | grep -x "Shown by: ./plain 'a b'"

#include "../programs/Inputs/threads.h"

#include <gtest/gtest.h>
#include <mutex>

static std::mutex From, To;

// NOLINTNEXTLINE(readability-identifier-naming)
struct Bank_Accounts : testing::TestWithParam<int> {};

TEST_P(Bank_Accounts, Transfer) {
  inTurn({[] { nest(From, To); },
          [] { GetParam() == 1 ? nest(To, From) : nest(From, To); }});
}

INSTANTIATE_TEST_SUITE_P(Some, Bank_Accounts, testing::Values(0, 1, 2));
