//===- SymbolServer.cpp - One symbolizer for a whole command --------------===//

#include "run/SymbolServer.h"

#include "report/Symbolizer.h"
#include "run/SymbolizerPool.h"
#include "support/Strings.h"
#include "support/System.h"

#include <csignal>
#include <fcntl.h>
#include <pthread.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <sys/wait.h>
#include <unistd.h>

namespace xrel::tool {
namespace {

/// Not one that a terminal or `timeout` sends to the whole process group.
constexpr int EndSignal = SIGPWR;

SymbolizerPool &pool() {
  static SymbolizerPool Pool;
  return Pool;
}

/// False if the client stops sending before it has finished.
bool receive(int Client, std::string &Request) {
  const timeval Patience{SymbolizerPatience, 0};
  setsockopt(Client, SOL_SOCKET, SO_RCVTIMEO, &Patience, sizeof(Patience));
  for (char Block[4096];;) {
    const ssize_t Got = read(Client, Block, sizeof(Block));
    if (Got <= 0)
      return Got == 0;
    Request.append(Block, Got);
  }
}

void *serve(void *Connection) {
  File Client;
  Client.adopt(static_cast<long>(toInteger(Connection)));
  ucred Peer = {};
  socklen_t Size = sizeof(Peer);
  std::string Request;
  if (getsockopt(Client.descriptor(), SOL_SOCKET, SO_PEERCRED, &Peer, &Size) ||
      Peer.uid != geteuid() || !receive(Client.descriptor(), Request))
    return nullptr;
  std::string_view Questions = Request;
  if (nextField(Questions, '\n') == Symbolizer::choice())
    pool().answer(Questions, Peer.pid, [&](std::string_view Answers) {
      return writeAll(Client.descriptor(), Answers);
    });
  return nullptr;
}

constexpr int Kept = STDERR_FILENO + 1; ///< The listener, in the server.

/// Ends the server when the tool asks for that, or dies.
void *awaitEnd(void *) {
  sigset_t End;
  sigemptyset(&End);
  sigaddset(&End, EndSignal);
  while (sigwaitinfo(&End, nullptr) < 0)
    continue;
  pool().clear();
  _exit(0);
}

[[noreturn]] void runServer(int Listener, std::string_view Choice) {
  prctl(PR_SET_PDEATHSIG, EndSignal);
  prctl(PR_SET_NAME, "xrel symbols");
  dup2(Listener, Kept);
  fcntl(Kept, F_SETFD, FD_CLOEXEC);
  closeDescriptorsFrom(Kept + 1);
  // The command's processes say what is wrong with the choice, if anything is.
  for (int Stream = 0; Stream < Kept; ++Stream) {
    close(Stream);
    open("/dev/null", O_RDWR);
  }
  Symbolizer::configure(Choice);

  pthread_t Thread;
  if (pthread_create(&Thread, nullptr, awaitEnd, nullptr) != 0)
    _exit(1);
  for (int Client;
       (Client = accept4(Kept, nullptr, nullptr, SOCK_CLOEXEC)) >= 0;) {
    if (pthread_create(&Thread, nullptr, serve, toPointer(Client)) == 0)
      pthread_detach(Thread);
    else
      serve(toPointer(Client));
  }
  _exit(1);
}

} // namespace

SymbolServer::SymbolServer(std::string_view Choice) : Owner(getpid()) {
  if (Choice == "none")
    return;
  const int Listener = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
  // An empty address has the kernel choose an abstract name.
  sockaddr_un Address = {AF_UNIX, {}};
  auto *Any = reinterpret_cast<sockaddr *>(&Address);
  socklen_t Size = sizeof(Address);
  // The server keeps every signal blocked: what a terminal sends is for the
  // command, whose last words may need symbols.
  sigset_t All, Old;
  sigfillset(&All);
  sigprocmask(SIG_SETMASK, &All, &Old);
  if (bind(Listener, Any, sizeof(Address.sun_family)) == 0 &&
      getsockname(Listener, Any, &Size) == 0 &&
      listen(Listener, SOMAXCONN) == 0)
    Server = fork();
  if (Server == 0)
    runServer(Listener, Choice);
  sigprocmask(SIG_SETMASK, &Old, nullptr);
  Name = Address.sun_path + 1;
  // Only the server listens, so that clients notice at once if it dies.
  close(Listener);
}

void SymbolServer::announce(Variables &Changes) const {
  Changes[SymbolServerVariable] = Server > 0 ? Name : "";
}

void SymbolServer::stop() {
  if (Server <= 0 || Owner != getpid())
    return;
  kill(Server, EndSignal);
  waitpid(Server, nullptr, 0);
  Server = -1;
}

} // namespace xrel::tool
