//===- SignalFrameTest.cpp - Telling a handler's signal from its stack ----===//

#include "support/Stack.h"

#include <csignal>
#include <gtest/gtest.h>

namespace xrel {
namespace {

const Stack *volatile Captured;

[[gnu::noinline]] void capture() {
  Captured = captureStack(__builtin_return_address(0));
}

volatile int Calls[2];

/// Counting keeps the two apart, and keeps the call from being a jump.
template <int Which> void handle(int) {
  capture();
  Calls[Which] = Calls[Which] + 1;
}

class SignalFrame : public testing::Test {
protected:
  void TearDown() override {
    for (const int Signal : {SIGUSR1, SIGUSR2})
      std::signal(Signal, SIG_DFL);
  }

  static void install(int Signal, void (*Handler)(int), unsigned Flags,
                      bool BlocksAll) {
    struct sigaction Action = {};
    Action.sa_handler = Handler;
    Action.sa_flags = static_cast<int>(Flags);
    if (BlocksAll)
      sigfillset(&Action.sa_mask);
    ASSERT_EQ(sigaction(Signal, &Action, nullptr), 0);
  }

  static void expectBothTold() {
    for (const int Signal : {SIGUSR2, SIGUSR1}) {
      raise(Signal);
      EXPECT_EQ(Captured->Signal, Signal);
      // ThreadSanitizer puts frames of its own in between.
      EXPECT_GE(Captured->Interrupted, 2);
      EXPECT_LT(Captured->Interrupted, Captured->Frames.Size);
    }
  }
};

TEST_F(SignalFrame, OrdinaryCodeHasNoSignal) {
  handle<0>(SIGUSR1);
  EXPECT_EQ(Captured->Signal, 0);
}

TEST_F(SignalFrame, OneFunctionIsToldByTheMask) {
  install(SIGUSR1, handle<0>, 0, false);
  install(SIGUSR2, handle<0>, SA_RESETHAND, false);
  expectBothTold();
}

TEST_F(SignalFrame, OneMaskIsToldByTheFunction) {
  install(SIGUSR1, handle<0>, 0, true);
  install(SIGUSR2, handle<1>, 0, true);
  expectBothTold();
}

TEST_F(SignalFrame, TheKernelsRecordSettlesTheRest) {
  install(SIGUSR1, handle<0>, SA_SIGINFO | SA_NODEFER, false);
  install(SIGUSR2, handle<0>, SA_SIGINFO | SA_NODEFER, false);
  expectBothTold();
}

} // namespace
} // namespace xrel
