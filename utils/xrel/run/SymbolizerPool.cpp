//===- SymbolizerPool.cpp - Symbolizers that stay running -----------------===//

#include "run/SymbolizerPool.h"

#include "report/Symbolizer.h"
#include "support/Strings.h"
#include "support/System.h"

#include <csignal>
#include <map>
#include <spawn.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>
#include <utility>

namespace xrel::tool {
namespace {

using std::string;
using std::string_view;

/// A symbolizer keeps every file that it has read in memory.
constexpr size_t MostIdle = 4, MostFilesEach = 32;
constexpr size_t MostKnownBytes = size_t{64} << 20;

/// Changes when the file is replaced or written to. Empty if there is none.
string versionOf(const string &Path) {
  struct stat Status;
  if (stat(Path.c_str(), &Status) != 0)
    return {};
  return std::to_string(mix(Status.st_dev, Status.st_ino, Status.st_size,
                            Status.st_ctim.tv_sec, Status.st_ctim.tv_nsec));
}

/// The file in a line such as: CODE "/bin/true" 0x1234
string pathIn(string_view Question) {
  nextField(Question, ' ');
  const char Quote = Question.empty() ? '"' : Question[0];
  Question = dropFront(Question, 1);
  return string(nextField(Question, Quote));
}

} // namespace

/// One llvm-symbolizer, which starts at the first question.
class SymbolizerPool::Worker {
public:
  ~Worker() { stop(); }

  /// The answer with its line feed, or nothing on failure.
  string ask(string_view Question, const string &Path, const string &Version) {
    // It would go on answering from the file that it read first.
    if (const auto Read = Files.find(Path); Read == Files.end()
                                                ? Files.size() >= MostFilesEach
                                                : Read->second != Version)
      stop();
    Files[Path] = Version;
    if ((Process < 0 && !start()) || !writeAll(Socket, string(Question) + '\n'))
      return {};
    string Answer;
    for (char Block[4096]; !endsWith(Answer, "\n");) {
      const ssize_t Got = read(Socket, Block, sizeof(Block));
      if (Got <= 0)
        return {};
      Answer.append(Block, Got);
    }
    return Answer;
  }

private:
  bool start() {
    Text Path;
    int Ends[2];
    if (!Symbolizer::findProgram(Path) ||
        socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, Ends) != 0)
      return false;
    Socket = Ends[0];
    const timeval Patience{SymbolizerPatience, 0};
    setsockopt(Socket, SOL_SOCKET, SO_RCVTIMEO, &Patience, sizeof(Patience));

    const SymbolizerCommand Command(Path.terminated());
    posix_spawn_file_actions_t Streams;
    posix_spawn_file_actions_init(&Streams);
    posix_spawn_file_actions_adddup2(&Streams, Ends[1], STDIN_FILENO);
    posix_spawn_file_actions_adddup2(&Streams, Ends[1], STDOUT_FILENO);
    if (posix_spawn(&Process, Command.Arguments[0], &Streams, nullptr,
                    const_cast<char **>(Command.Arguments),
                    const_cast<char **>(Command.Environment)) != 0)
      Process = -1;
    posix_spawn_file_actions_destroy(&Streams);
    close(Ends[1]);
    return Process > 0;
  }

  void stop() {
    if (Socket >= 0)
      close(Socket);
    if (Process > 0) {
      kill(Process, SIGKILL);
      waitpid(Process, nullptr, 0);
    }
    Process = Socket = -1;
    Files.clear();
  }

  pid_t Process = -1;
  int Socket = -1;
  std::map<string, string> Files; ///< The version that it has of each.
};

SymbolizerPool::SymbolizerPool() = default;
SymbolizerPool::~SymbolizerPool() = default;

void SymbolizerPool::answer(string_view Questions, pid_t Client,
                            llvm::function_ref<bool(string_view)> Send) {
  const string TheirRoot = "/proc/" + std::to_string(Client) + "/root";
  std::map<string, string> Versions;
  std::unique_ptr<Worker> Borrowed;
  string Unsent;
  while (!Questions.empty()) {
    const string_view Question = nextField(Questions, '\n');
    const string Path = pathIn(Question);
    const auto [Found, IsNew] = Versions.try_emplace(Path);
    string &Version = Found->second;
    if (IsNew) {
      Version = versionOf(Path);
      if (const string Theirs = versionOf(TheirRoot + Path);
          !Theirs.empty() && Theirs != Version)
        break;
    }

    const string Key = Version + ' ' + string(Question);
    string Answer = recall(Key);
    if (Answer.empty()) {
      // The client takes a long silence for a failure.
      if (!Send(std::exchange(Unsent, {})))
        break;
      if (!Borrowed)
        Borrowed = borrow();
      Answer = Borrowed->ask(Question, Path, Version);
      if (Answer.empty())
        return;
      remember(Key, Answer);
    }
    Unsent += Answer;
  }
  // First, so that the client's successor finds it idle.
  giveBack(std::move(Borrowed));
  Send(Unsent);
}

std::unique_ptr<SymbolizerPool::Worker> SymbolizerPool::borrow() {
  const std::lock_guard Guard(Lock);
  if (Idle.empty())
    return std::make_unique<Worker>();
  std::unique_ptr<Worker> Last = std::move(Idle.back());
  Idle.pop_back();
  return Last;
}

void SymbolizerPool::giveBack(std::unique_ptr<Worker> Used) {
  const std::lock_guard Guard(Lock);
  if (Used && Idle.size() < MostIdle)
    Idle.push_back(std::move(Used));
}

string SymbolizerPool::recall(const string &Key) {
  const std::lock_guard Guard(Lock);
  const auto Found = Known.find(Key);
  return Found == Known.end() ? string() : Found->second;
}

void SymbolizerPool::remember(const string &Key, const string &Answer) {
  const std::lock_guard Guard(Lock);
  if (KnownBytes > MostKnownBytes) {
    Known.clear();
    KnownBytes = 0;
  }
  KnownBytes += Key.size() + Answer.size();
  Known[Key] = Answer;
}

void SymbolizerPool::clear() {
  const std::lock_guard Guard(Lock);
  Idle.clear();
}

} // namespace xrel::tool
