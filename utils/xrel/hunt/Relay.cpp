//===- Relay.cpp - Giving every run the same piped input ------------------===//

#include "hunt/Relay.h"

#include "Console.h"

#include <algorithm>
#include <climits>
#include <csignal>
#include <fcntl.h>
#include <poll.h>
#include <sys/eventfd.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <unistd.h>

namespace xrel::tool {
namespace {

ssize_t bytesIn(int Pipe) {
  int Count = 0;
  ioctl(Pipe, FIONREAD, &Count);
  return Count;
}

void noteLoss() {
  printNote("cannot keep a copy of stdin, so later runs get less input");
}

} // namespace

bool isInputPiped() {
  struct stat Status = {};
  return fstat(STDIN_FILENO, &Status) == 0 && S_ISFIFO(Status.st_mode);
}

InputRelay::InputRelay(const std::string &Copy) {
  if (!isInputPiped())
    return;
  const bool Records = access(Copy.c_str(), F_OK) != 0;
  const int Kept = open(Copy.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0600);
  const int Source = fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
  Stop = eventfd(0, EFD_CLOEXEC);
  int Ends[2];
  // A pipe of one page has room only once all that it held has been read.
  if (Kept < 0 || Source < 0 || Stop < 0 || pipe2(Ends, O_CLOEXEC) != 0 ||
      (Records && fcntl(Ends[1], F_SETPIPE_SZ, PIPE_BUF) < 0)) {
    noteLoss();
    return;
  }
  dup2(Ends[0], STDIN_FILENO);
  Feed = Ends[1];

  // Signals are for the thread that waits for the command.
  sigset_t All, Before;
  sigfillset(&All);
  pthread_sigmask(SIG_SETMASK, &All, &Before);
  Feeder = std::thread([=] {
    if (Records)
      record(Source, Kept);
    else
      replay(Kept);
    close(Feed);
  });
  pthread_sigmask(SIG_SETMASK, &Before, nullptr);
}

InputRelay::~InputRelay() {
  if (!Feeder.joinable())
    return;
  eventfd_write(Stop, 1);
  Feeder.join();
}

bool InputRelay::await(int Descriptor, short Event) const {
  pollfd Both[] = {{Stop, POLLIN, 0}, {Descriptor, Event, 0}};
  while (poll(Both, 2, -1) < 0)
    if (errno != EINTR)
      return false;
  return !Both[0].revents;
}

void InputRelay::record(int Source, int Kept) const {
  char Bytes[PIPE_BUF];
  for (bool Goes = true, Whole = true; Goes && await(Source, POLLIN);) {
    const ssize_t Offered = tee(Source, Feed, sizeof(Bytes), SPLICE_F_NONBLOCK);
    if (Offered < 0 && errno == EAGAIN)
      continue;
    if (Offered <= 0)
      return;
    Goes = await(Feed, POLLOUT);
    // Another process may have taken them first, and this must not block.
    const ssize_t Taken =
        read(Source, Bytes, std::min(Offered - bytesIn(Feed), bytesIn(Source)));
    if (Whole && Taken > 0 && write(Kept, Bytes, Taken) != Taken) {
      Whole = false;
      noteLoss();
    }
  }
}

void InputRelay::replay(int Kept) const {
  char Bytes[PIPE_BUF];
  for (ssize_t Size = 0; (Size = read(Kept, Bytes, sizeof(Bytes))) > 0;)
    if (!await(Feed, POLLOUT) || write(Feed, Bytes, Size) != Size)
      return;
}

} // namespace xrel::tool
