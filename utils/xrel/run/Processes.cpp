//===- Processes.cpp - All the processes of a command ---------------------===//

#include "run/Processes.h"

#include "Console.h"
#include "support/Strings.h"
#include "support/System.h"

#include "llvm/Support/FileSystem.h"

#include <chrono>
#include <csignal>
#include <map>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <thread>
#include <unistd.h>

namespace xrel::tool {
namespace {

using namespace std::chrono_literals;

/// Every process, by its parent.
std::multimap<pid_t, pid_t> readParents() {
  std::multimap<pid_t, pid_t> Children;
  std::error_code Error;
  for (llvm::sys::fs::directory_iterator Entry("/proc", Error, false), End;
       Entry != End && !Error; Entry.increment(Error))
    if (pid_t Process = 0, Parent = 0;
        parseNumber(baseName(Entry->path()), Process) &&
        parseNumber(statusOf(Process, "PPid"), Parent))
      Children.emplace(Parent, Process);
  return Children;
}

} // namespace

std::string statusOf(pid_t Process, const std::string &Field) {
  Text Status;
  Status << '\n';
  readFile(("/proc/" + std::to_string(Process) + "/status").c_str(), Status,
           SIZE_MAX);
  const std::string Label = "\n" + Field + ":\t";
  std::string_view Rest = dropFront(
      dropFront(Status.view(), Status.view().find(Label)), Label.size());
  return std::string(nextField(Rest, '\n'));
}

bool hasEnded(pid_t Process) {
  // A process whose first thread has exited looks like a zombie too.
  const std::string State = statusOf(Process, "State");
  return State.empty() || ((State[0] == 'Z' || State[0] == 'X') &&
                           statusOf(Process, "Threads") <= "1");
}

ProcessTree::ProcessTree() : Root(getpid()) {
  prctl(PR_SET_CHILD_SUBREAPER, 1);
  const std::vector<pid_t> Earlier = list();
  Inherited.insert(Earlier.begin(), Earlier.end());
}

std::vector<pid_t> ProcessTree::list() const {
  const std::multimap<pid_t, pid_t> Children = readParents();
  std::vector<pid_t> Found{Root}, Live;
  for (size_t I = 0; I < Found.size() && I <= Children.size(); ++I) {
    const auto [First, Last] = Children.equal_range(Found[I]);
    for (auto Each = First; Each != Last; ++Each)
      if (!Inherited.count(Each->second))
        Found.push_back(Each->second);
    if (Found[I] != getpid() && !hasEnded(Found[I]))
      Live.push_back(Found[I]);
  }
  return Live;
}

void ProcessTree::kill() const {
  // All are stopped first, so that none sees another die, or starts a new one.
  constexpr unsigned MostRounds = 100;
  std::set<pid_t> Doomed;
  for (size_t Round = 0, Before = 1;
       Round < MostRounds && Before != Doomed.size(); ++Round) {
    Before = Doomed.size();
    for (const pid_t Process : list())
      if (Doomed.insert(Process).second)
        ::kill(Process, SIGSTOP);
  }
  const auto Deadline = std::chrono::steady_clock::now() + 10s;
  for (std::set<pid_t> Left = Doomed; !Left.empty();) {
    for (auto Each = Left.begin(); Each != Left.end();) {
      const bool Ended = hasEnded(*Each);
      const bool Stays =
          !Ended && (::kill(*Each, SIGKILL) != 0 ||
                     std::chrono::steady_clock::now() > Deadline);
      if (Stays && !hasEnded(*Each))
        printNote("cannot end process " + std::to_string(*Each) + " (" +
                  statusOf(*Each, "Name") + ")");
      Each = Ended || Stays ? Left.erase(Each) : std::next(Each);
    }
    if (!Left.empty())
      std::this_thread::sleep_for(1ms);
    else // A fork may have been under way.
      for (const pid_t Process : list())
        if (Doomed.insert(Process).second)
          Left.insert(Process);
  }
  for (const pid_t Process : Doomed)
    waitpid(Process, nullptr, WNOHANG);
}

} // namespace xrel::tool
