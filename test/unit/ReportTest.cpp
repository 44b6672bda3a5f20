//===- ReportTest.cpp - Names, stacks and the text of reports -------------===//

#include "report/Frames.h"
#include "report/Render.h"
#include "report/Scenario.h"
#include "report/Spelling.h"

#include <gtest/gtest.h>

#include <set>

using namespace xrel;
using std::string;

namespace {

TEST(Frames, HaveShortNames) {
  for (const auto &[Long, Short] : {
           std::pair{"main", "main"},
           {"Bank::pay(Account&, int) const", "Bank::pay"},
           {"std::vector<int> ns::Pool<std::pair<int, int>>::take<3>(int) &&",
            "ns::Pool::take"},
           {"(anonymous namespace)::work(void*)", "work"},
           {"void (anonymous namespace)::run<int>(void (*)(int))", "run"},
           {"Queue::operator<<(int)", "Queue::operator<<"},
           {"Queue::operator bool() const", "Queue::operator bool"},
           {"main::{lambda()#1}::operator()() const", "main::lambda"},
           {"main::$_0::operator()() const", "main::lambda"},
           {"Pool::start()::'lambda0'(int)::operator()(int) const",
            "Pool::start::lambda"},
           {"Task::operator()(int)", "Task::operator()"},
           {"Log& Log::operator<<<std::vector<int> >(std::vector<int> const&)",
            "Log::operator<<"},
           {"Log& Log::operator<< <char [5]>(char const (&) [5])",
            "Log::operator<<"},
           {"operator<<<std::vector<int> >", "operator<<"},
           {"In& operator>><int>(In&, int&)", "operator>>"},
           {"bool operator<<int>(Box<int>, Box<int>)", "operator<"},
           {"bool operator<<(anonymous namespace)::Key>(int)", "operator<"},
           {"auto Key::operator<=><int>(int) const", "Key::operator<=>"},
           {"Guard<int>::operator->() const volatile &", "Guard::operator->"},
           {"int& Map::operator[]<char>(char)", "Map::operator[]"},
           {"Name::operator+[abi:cxx11](int)", "Name::operator+"},
           {"Box::operator std::function<void (int)>() const",
            "Box::operator std::function"},
           {"Box::operator char const*() const", "Box::operator char const*"},
           {"Box::operator void (*)(int)() const", "Box::operator void"},
           {"Arena::operator new[](unsigned long)", "Arena::operator new[]"},
           {"operator\"\" _ms(unsigned long long)", "operator\"\" _ms"},
           {"void run<Log::operator<<(int)::$_0>(int)", "run"},
           {"void run<Ptr::operator->() const::'lambda'()>()", "run"},
           {"Log::operator<<(int) &::$_0::operator()() const",
            "Log::operator<<::lambda"},
           {"auto main::$_1::operator()<int>(int) const", "main::lambda"},
           {"Pool::{unnamed type#1}::run()", "Pool::run"},
           {"Cooperator make_operator<int>()", "make_operator"},
           {"Item const& constant<int>()", "constant"},
           {"void (*find<int>(int))(long)", "find"},
           {"decltype (*{parm#1}) front<int*>(int*)", "front"},
           {"void put<int>(int) requires Small<T>", "put"},
           {"<signal handler called>", "<signal handler called>"},
           {"name[abi:cxx11]()", "name"},
           {"work() [clone .cold]", "work"},
           {"broken<(", "broken<("},
       }) {
    Text Out;
    appendShortName(Long, Out);
    EXPECT_EQ(Out.view(), Short);
  }
}

string trimmed(std::initializer_list<Frame> Whole, const Frame &Site = {}) {
  Vector<Frame> Frames;
  for (const Frame &Place : Whole)
    Frames.push_back(Place);
  trimStack(Frames, Site);
  Text Out;
  for (const Frame &Place : Frames)
    Out << Place.Function << ':' << Place.Line << ' ';
  return string(Out.view());
}

Frame at(std::string_view Function, std::string_view File = "",
         uint32_t Line = 0, std::string_view Module = "/app") {
  return {Function, File, Line, 0, Module, 1};
}

TEST(Frames, AreTheUsersOwn) {
  const Frame Libc = at("", "", 0, "/lib/libc.so.6");
  EXPECT_EQ(trimmed({at("lock", "/usr/include/c++/12/bits/std_mutex.h", 100),
                     at("pay", "bank.cpp", 7), at("std::invoke<int>(int)"),
                     at("main", "bank.cpp", 20), Libc, at("_start")}),
            "pay:7 main:20 ");
  // Without debug information, the compiler's word fills in.
  EXPECT_EQ(trimmed({at("main")}, at("pay()", "bank.cpp", 7)),
            "pay():7 main:0 ");
  EXPECT_EQ(trimmed({at("")}, at("pay()", "bank.cpp", 7)), "pay():7 ");
  EXPECT_EQ(trimmed({at("std::mutex::lock()"), Libc}), "std::mutex::lock():0 ");
}

/// Thread I + 1 holds lock I and takes the next.
struct Ring {
  explicit Ring(size_t Length) : Steps(Length) {
    for (size_t I = 0; I < Length; ++I)
      Names.push_back("L" + std::to_string(100 + I));
    for (size_t I = 0; I < Length; ++I) {
      Steps[I].Thread = I + 1;
      Steps[I].From.Class = {I + 1, Names[I]};
      Steps[I].From.Primitive = Kind::Mutex;
      Steps[(I + Length - 1) % Length].To = Steps[I].From;
    }
    Found.Steps = {Steps.data(), Length};
  }

  string text() const {
    Text Out;
    renderFinding(Found, {}, Out);
    return string(Out.view());
  }
  bool says(const string &Part) const {
    return text().find(Part) != string::npos;
  }

  std::vector<string> Names;
  std::vector<Step> Steps;
  Finding Found;
};

TEST(Render, GivesEachDoubtItsOwnReason) {
  Ring Two(2);
  EXPECT_FALSE(Two.says("warning"));
  Two.Found.Level = Severity::Warning;
  std::set<std::string_view> Reasons;
  for (const std::string_view Word : Spellings<Doubt>::List) {
    ASSERT_TRUE(parseSpelling(Word, Two.Found.Why));
    EXPECT_TRUE(Reasons.insert(explainWarning(Two.Found)).second) << Word;
    EXPECT_TRUE(Two.says("L100\nOnly a warning: ")) << Word;
  }
}

TEST(Render, CallsOnlyAPredictedEdgePredicted) {
  Ring Two(2);
  Two.Steps[0].To.Primitive = Two.Steps[1].From.Primitive = Kind::Latch;
  EXPECT_FALSE(Two.says("predicted"));
  Two.Steps[1].Predicted = true;
  EXPECT_TRUE(
      Two.says("locks L100 before it counts down L101\n  (predicted: "));
}

TEST(Render, KeepsALongCycleNarrow) {
  const Ring Long(100);
  EXPECT_TRUE(
      Long.says("L100 -> L101 -> L102 -> ... 96 more -> L199 -> L100\n"));
  EXPECT_TRUE(Long.says("thread 58 holds L157 and locks L158\n"));
  EXPECT_TRUE(Long.says("  thread 100: lock(L199); lock(L100) <- blocks\n"));
}

TEST(Render, SaysOnlyOnceWhereAnObjectWasMade) {
  Ring Two(2);
  Two.Steps[0].From.Class.Name = "mutex made at a.c:7";
  Two.Steps[1].To = Two.Steps[0].From;
  EXPECT_TRUE(Two.says(": mutex made at a.c:7 -> L101 -> mutex made at a.c:7\n"
                       "  mutex A: made at a.c:7\n"));
  EXPECT_TRUE(Two.says("thread 2 holds L101 and locks mutex A\n"));
  EXPECT_TRUE(Two.says("  lock(mutex A)\n"));
}

TEST(Render, NamesTheWriterBetweenTwoReads) {
  Ring Two(2);
  Two.Steps[0].From.Mode = Two.Steps[0].To.Mode = Access::SharedQueued;
  Two.Steps[1].From.Mode = Access::Queue;
  EXPECT_TRUE(Two.says(": L100 -> a waiting writer -> L100\n"));
}

TEST(Render, GivesANestOneColumn) {
  Ring Three(3);
  Three.Steps[0].Passes = true;
  Three.Steps[1].Thread = 1;
  EXPECT_TRUE(Three.says("thread 1 (main) holds L100 and locks L102\n"));
  EXPECT_TRUE(Three.says("  thread 1               thread 3\n"
                         "  --------------------   --------------------\n"
                         "  lock(L100)\n"
                         "  lock(L101)\n"
                         "                         lock(L102)\n"
                         "  lock(L102) <- blocks\n"
                         "                         lock(L100) <- blocks\n"))
      << Three.text();
}

TEST(Render, ReadsTheSameWhereverTheCycleWasEntered) {
  Ring Four(4);
  Four.Steps[2].To.Primitive = Four.Steps[3].From.Primitive = Kind::Condition;
  for (int Turn = 0; Turn < 4; ++Turn) {
    std::rotate(Four.Steps.begin(), Four.Steps.begin() + Turn,
                Four.Steps.end());
    chooseStart({Four.Steps.data(), Four.Steps.size()});
    EXPECT_TRUE(Four.says(": L102 -> L103 -> L100 -> L101 -> L102\n"));
  }
}

} // namespace
