//===- Output.cpp - Where messages and reports go -------------------------===//

#include "support/Output.h"

#include "support/Message.h"
#include "support/Signals.h"
#include "support/Strings.h"

#include <cerrno>
#include <fcntl.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <termios.h>
#include <unistd.h>

namespace xrel {
namespace {

struct Identity {
  dev_t Device = 0;
  ino_t Inode = 0;
  mode_t Type = 0; ///< Zero if the descriptor is closed.
  uid_t Owner = 0;

  bool isSame(const Identity &Other) const {
    return Type && Device == Other.Device && Inode == Other.Inode;
  }
};

// Written once, by startOutput.
bool Started;
int Stream = STDERR_FILENO;
Identity FirstStream;
const char *FirstPath = "", *LogPrefix = "", *SparePrefix = "";

// Written once, by keepOnlyOutput.
pid_t Principal;
bool KeptStream;

Identity identify(int Descriptor) {
  struct stat Status = {};
  if (syscall(SYS_fstat, Descriptor, &Status) != 0)
    return {};
  return {Status.st_dev, Status.st_ino, Status.st_mode & S_IFMT, Status.st_uid};
}

long statusFlags(int Descriptor) {
  return syscall(SYS_fcntl, Descriptor, F_GETFL);
}

bool isTerminal(int Descriptor) {
  termios Settings;
  return syscall(SYS_ioctl, Descriptor, TCGETS, &Settings) == 0;
}

/// A descriptor other than Stream that writes to \p Wanted, or -1.
int findCopy(const Identity &Wanted) {
  for (int Descriptor = 1; Descriptor < 256; ++Descriptor)
    if (Descriptor != Stream && identify(Descriptor).isSame(Wanted) &&
        (statusFlags(Descriptor) & O_ACCMODE) != O_RDONLY)
      return Descriptor;
  return -1;
}

void appendStreamPath(Text &Into) {
  readLink(Stream == STDERR_FILENO ? "/proc/self/fd/2" : "/proc/self/fd/1",
           Into);
}

/// Whether the program seems to have put \p Now in the stream's place on
/// purpose.
bool looksLikeLog(const Identity &Now) {
  if (syscall(SYS_fcntl, Stream, F_GETFD) != 0 ||
      (statusFlags(Stream) & O_ACCMODE) == O_RDONLY)
    return false;
  if (findCopy(Now) >= 0)
    return true;
  Text Path;
  appendStreamPath(Path);
  const std::string_view Name = baseName(Path.view());
  return Path.view() == "/dev/null" || startsWith(Path.view(), "/dev/pts/") ||
         (S_ISREG(Now.Type) &&
          (endsWith(Name, "log") || contains(Name, "err")));
}

/// The descriptor that stands for the stream, or -1. May open it in \p Opened.
int findStream(File &Opened) {
  if (Principal)
    return KeptStream ? Stream : -1;
  const Identity Now = identify(Stream);
  const int Found = !Started || Now.isSame(FirstStream) || looksLikeLog(Now)
                        ? Stream
                        : findCopy(FirstStream);
  if (Found < 0)
    Opened.open(FirstPath, O_WRONLY | O_APPEND | O_NONBLOCK);
  return Found < 0 ? Opened.descriptor() : Found;
}

} // namespace

void startOutput(std::string_view LogPath) {
  const SignalShield Shield;
  if (LogPath == "stdout") {
    Stream = STDOUT_FILENO;
  } else if (!LogPath.empty() && LogPath != "stderr") {
    const char *Prefix = absolutePath(LogPath);
    const std::string_view Whole = Prefix;
    if (!makeFolders(takeFront(Whole, Whole.rfind('/') + 1)))
      fatal("log_path: cannot write to '%s': %s", Prefix, errorText(errno));
    LogPrefix = Prefix;
  }
  FirstStream = identify(Stream);
  Text Path;
  if (S_ISREG(FirstStream.Type) || isTerminal(Stream))
    appendStreamPath(Path);
  FirstPath = copyText(Path.view());
  Path.truncate(0);
  const char *Folder = environmentValue("TMPDIR");
  Path << (*Folder ? Folder : "/tmp") << "/xrel";
  SparePrefix = absolutePath(Path.view());
  Started = true;
}

void keepOnlyOutput(pid_t Process) {
  {
    File Opened;
    const int Found = findStream(Opened);
    KeptStream = Found == Stream ||
                 (Found >= 0 && syscall(SYS_dup3, Found, Stream, 0) == Stream);
  }
  Principal = Process;
  closeDescriptorsFrom(Stream + KeptStream);
  for (int Descriptor = 0; Descriptor < Stream; ++Descriptor)
    syscall(SYS_close, Descriptor);
}

Output::Output() {
  if (*LogPrefix && openLog(LogPrefix, 0))
    return;
  Descriptor = findStream(Opened);
  if (Descriptor >= 0)
    return;
  // Anyone can plant a file or a link in a shared folder.
  if (openLog(SparePrefix, O_NOFOLLOW | O_NONBLOCK) &&
      identify(Descriptor).Owner != geteuid())
    Descriptor = -1;
}

bool Output::openLog(const char *Prefix, int Flags) {
  // On the stack: this also carries the message that memory has run out.
  char Path[1024];
  const std::string_view Start = Prefix;
  if (Start.size() > sizeof(Path) - 16)
    return false;
  char *End = std::copy(Start.begin(), Start.end(), Path);
  *End++ = '.';
  *std::to_chars(End, End + 12, Principal ? Principal : getpid()).ptr = 0;
  Opened.open(Path, O_WRONLY | O_CREAT | O_APPEND | Flags);
  Descriptor = Opened.descriptor();
  return Descriptor >= 0;
}

bool Output::isTerminal() const { return xrel::isTerminal(Descriptor); }

} // namespace xrel
