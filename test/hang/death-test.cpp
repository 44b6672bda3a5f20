// GoogleTest warns if a death test finds a second thread. The watchdog lingers
// after a burst of short threads, but is gone before they are counted.
// RUN: %cxx %s -o %t -lgtest -lgtest_main
// RUN: %run %t 2>&1 | FileCheck %s --implicit-check-not=WARNING

// CHECK: PASSED

#include <csignal>
#include <gtest/gtest.h>
#include <thread>
#include <unistd.h>

TEST(Burst, ThenDeath) {
  pid_t Last = 0;
  for (int I = 0; I < 1000; ++I)
    std::thread([&] { Last = gettid(); }).join();
  // A joined thread is itself counted for a moment more.
  while (tgkill(getpid(), Last, 0) == 0)
    continue;
  EXPECT_EXIT(_exit(3), testing::ExitedWithCode(3), "");
}
