//===- System.cpp - Files and the environment, unnoticed ------------------===//

#include "support/System.h"

#include "support/Errno.h"
#include "support/Strings.h"

#include <cerrno>
#include <climits>
#include <fcntl.h>
#include <poll.h>
#include <sys/auxv.h>
#include <sys/syscall.h>
#include <unistd.h>

namespace xrel {

bool File::open(const char *Path, int Flags) {
  return adopt(
      syscall(SYS_openat, AT_FDCWD, Path, Flags | O_CLOEXEC | O_NOCTTY, 0666));
}

bool File::adopt(long Descriptor) {
  Number = static_cast<int>(Descriptor);
  // In the place of a closed standard stream, it would get the program's text.
  if (Number >= 0 && Number <= STDERR_FILENO) {
    const int Low = Number;
    Number = syscall(SYS_fcntl, Low, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
    syscall(SYS_close, Low);
  }
  return Number >= 0;
}

File::~File() {
  const ErrnoSaver Errno;
  if (Number >= 0)
    syscall(SYS_close, Number);
}

bool readFile(const char *Path, Text &Into, size_t MaxSize) {
  constexpr size_t Block = 8192;
  const File In(Path, O_RDONLY);
  for (const size_t Start = Into.size(); In;) {
    const size_t Size = Into.size();
    char *Room = Into.extend(Block);
    const long Got =
        Room ? syscall(SYS_read, In.descriptor(), Room, Block) : -1;
    Into.truncate(Size + std::max(Got, 0L));
    if (Got == 0 || (Got < 0 && errno != EINTR))
      return Got == 0;
    if (Into.size() - Start > MaxSize) {
      errno = EFBIG;
      break;
    }
  }
  return false;
}

bool writeAll(int Descriptor, std::string_view Bytes) {
  while (!Bytes.empty()) {
    const long Done =
        syscall(SYS_write, Descriptor, Bytes.data(), Bytes.size());
    if (Done > 0) {
      Bytes = dropFront(Bytes, Done);
      continue;
    }
    if (Done == 0 || (errno != EINTR && errno != EAGAIN))
      return false;
    // The program made the stream non-blocking.
    pollfd Stream = {Descriptor, POLLOUT, 0};
    timespec Patience = {5, 0};
    if (syscall(SYS_ppoll, &Stream, 1, &Patience, nullptr, 0) == 0)
      return false;
  }
  return true;
}

bool readLink(const char *Path, Text &Into) {
  const size_t Size = Into.size();
  char *Room = Into.extend(PATH_MAX);
  const long Got =
      Room ? syscall(SYS_readlinkat, AT_FDCWD, Path, Room, PATH_MAX) : -1;
  Into.truncate(Size + std::max(Got, 0L));
  return Got > 0;
}

bool makeFolders(std::string_view Path) {
  Text Folder;
  while (!Path.empty()) {
    Folder << nextField(Path, '/') << '/';
    if (syscall(SYS_mkdirat, AT_FDCWD, Folder.terminated(), 0777) != 0 &&
        errno != EEXIST)
      return false;
  }
  return syscall(SYS_faccessat, AT_FDCWD, Folder.terminated(), W_OK) == 0;
}

const char *absolutePath(std::string_view Path) {
  if (Path.empty() || Path[0] == '/')
    return copyText(Path);
  Text Whole;
  char *Room = Whole.extend(PATH_MAX);
  const long Size = Room ? syscall(SYS_getcwd, Room, PATH_MAX) : -1;
  if (Size <= 0 || Room[0] != '/')
    return copyText(Path);
  Whole.truncate(Size - 1);
  Whole << '/' << dropFront(Path, startsWith(Path, "./") ? 2 : 0);
  return copyText(Whole.view());
}

const char *environmentValue(std::string_view Name) {
  const auto Sets = [&](std::string_view Entry) {
    return nextField(Entry, '=') == Name;
  };
  if (getauxval(AT_SECURE))
    return "";
  for (char **Entry = environ; Entry && *Entry; ++Entry)
    if (Sets(*Entry))
      return copyText(dropFront(*Entry, Name.size() + 1));
  Text All;
  if (!environ && readFile("/proc/self/environ", All, SIZE_MAX))
    for (std::string_view Rest = All.view(); !Rest.empty();)
      if (const std::string_view Entry = nextField(Rest, 0); Sets(Entry))
        return copyText(dropFront(Entry, Name.size() + 1));
  return "";
}

const char *errorText(int Error) {
  const char *Description = strerrordesc_np(Error);
  return Description ? Description : "unknown error";
}

void closeDescriptorsFrom(int First) {
  if (syscall(SYS_close_range, First, ~0U, 0) != 0)
    for (int Descriptor = First; Descriptor < 4096; ++Descriptor)
      syscall(SYS_close, Descriptor);
}

void exitProcess(int Status) {
  for (;;)
    syscall(SYS_exit_group, Status);
}

} // namespace xrel
