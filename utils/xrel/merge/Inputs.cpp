//===- Inputs.cpp - Finding and merging graph files -----------------------===//

#include "merge/Inputs.h"

#include "Console.h"
#include "report/Backlog.h"
#include "support/Strings.h"
#include "support/System.h"

#include "llvm/Support/FileSystem.h"

#include <cerrno>
#include <cstring>
#include <sys/resource.h>

namespace fs = llvm::sys::fs;

namespace xrel::tool {
namespace {

constexpr size_t MaxIgnoredNames = 5;

void refuse(Inputs &Into, const std::string &Path, const std::string &Reason) {
  printNote("refused '" + Path + "': " + Reason);
  Into.Refused.push_back({Path, Reason});
}

/// The largest file that fits, with its records and their merged copies, in the
/// memory that this process may have.
size_t affordableSize() {
  constexpr size_t BytesPerByte = 32;
  size_t Memory = SIZE_MAX;
  for (const auto Resource : {RLIMIT_AS, RLIMIT_DATA})
    if (rlimit Cap{}; getrlimit(Resource, &Cap) == 0)
      Memory = std::min<size_t>(Memory, Cap.rlim_cur);
  return std::max<size_t>(Memory / BytesPerByte, 1 << 20);
}

struct Listing {
  explicit Listing(Inputs &Into) : Into(Into) {}

  /// A path that the user \p Named is read whatever its name and type.
  void add(const std::string &Path, bool Named) {
    const bool Wanted = Named || endsWith(Path, GraphExtension);
    fs::file_status Status;
    if (const std::error_code Error = fs::status(Path, Status)) {
      if (Wanted)
        refuse(Into, Path, Error.message());
    } else if (!Wanted && !fs::is_directory(Status)) {
      // A process that was killed while it wrote leaves a .tmp behind.
      if (!endsWith(Path, ".tmp"))
        Ignored.push_back(Path);
    } else if (!Seen.insert(Status.getUniqueID()).second) {
      return;
    } else if (fs::is_directory(Status)) {
      addFolder(Path);
    } else if (Named || fs::is_regular_file(Status)) {
      Files.emplace_back(Path, Status.getSize());
    } else {
      refuse(Into, Path, "not a regular file");
    }
  }

  void addFolder(const std::string &Path) {
    // The last report of a process that has just crashed may be on its way.
    awaitWriters(Path.c_str());
    std::set<std::string> Entries;
    std::error_code Error;
    for (fs::directory_iterator It(Path, Error), End; !Error && It != End;
         It.increment(Error))
      Entries.insert(It->path());
    if (Error)
      refuse(Into, Path, Error.message());
    for (const std::string &Entry : Entries)
      add(Entry, false);
  }

  void mentionIgnored() const {
    if (Ignored.empty())
      return;
    std::string Message = "ignored " + counted(Ignored.size(), "file") +
                          " not named *" + std::string(GraphExtension) + ":";
    for (size_t I = 0; I < std::min(Ignored.size(), MaxIgnoredNames); ++I)
      Message += (I ? ", '" : " '") + Ignored[I] + "'";
    printNote(Message + (Ignored.size() > MaxIgnoredNames ? ", ..." : ""));
  }

  Inputs &Into;
  std::set<fs::UniqueID> Seen;
  std::vector<std::pair<std::string, uint64_t>> Files; ///< With their sizes.
  std::vector<std::string> Ignored;
};

} // namespace

void Inputs::read(const std::vector<std::string> &Paths, size_t MaxSize) {
  Listing Found(*this);
  for (const std::string &Path : Paths)
    Found.add(Path, true);
  Found.mentionIgnored();

  const bool Capped = affordableSize() < MaxSize;
  MaxSize = std::min(MaxSize, affordableSize());
  const std::string TooLarge =
      "oversized: larger than " + std::to_string(MaxSize >> 20) +
      (Capped ? " MB (see ulimit -v and -d)" : " MB (see --max-size)");
  Progress Shown(Found.Files.size());
  Text Bytes;
  for (const auto &[Path, Size] : Found.Files) {
    Shown.advance();
    Bytes.truncate(0);
    GraphFile File;
    std::string Problem;
    if (Size > MaxSize)
      Problem = TooLarge;
    else if (!readFile(Path.c_str(), Bytes, MaxSize))
      Problem = errno == EFBIG ? TooLarge : std::strerror(errno);
    else
      Problem = File.parse(Bytes.view(), MaxSize);
    if (!Problem.empty()) {
      refuse(*this, Path, Problem);
      continue;
    }
    Merged.add(File);
    ++Files;
  }
  Merged.finish();
}

} // namespace xrel::tool
