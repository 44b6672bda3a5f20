//===- TestName.h - Which test the process is running -----------*- C++ -*-===//
//
// For one thread at a time, under a SignalShield. Results are permanent, and
// empty if they cannot be had. None of the program's code is run.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_REPORT_TESTNAME_H
#define XREL_REPORT_TESTNAME_H

namespace xrel {

/// The process's arguments, quoted for a shell, and cut off if they are long.
const char *commandLine();

/// GoogleTest's running test, as --gtest_filter spells it. It takes the symbol
/// table of the file that GoogleTest is linked into.
const char *runningTest();

} // namespace xrel

#endif // XREL_REPORT_TESTNAME_H
