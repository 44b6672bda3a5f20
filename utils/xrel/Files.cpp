//===- Files.cpp - Whole files, in and out --------------------------------===//

#include "Files.h"

#include "Console.h"
#include "support/System.h"

#include "llvm/Support/FileSystem.h"
#include "llvm/Support/Path.h"

#include <cerrno>
#include <cstring>
#include <unistd.h>

namespace fs = llvm::sys::fs;

namespace xrel::tool {
namespace {

constexpr size_t MaxTypedFile = 64 << 20;

/// A device, a pipe or a link would be destroyed by renaming over it.
bool writesInPlace(const std::string &Path) {
  const fs::file_type Type = fs::get_file_type(Path, /*Follow=*/false);
  return Type != fs::file_type::regular_file &&
         Type != fs::file_type::status_error &&
         Type != fs::file_type::file_not_found;
}

std::error_code replaceFile(const std::string &Path, Writer Write) {
  if (Path == "-")
    return writeDescriptor(STDOUT_FILENO, Write);
  const bool InPlace = writesInPlace(Path);
  const std::string Draft =
      InPlace ? Path : Path + "." + std::to_string(getpid()) + ".tmp";
  int Descriptor = -1;
  std::error_code Error = fs::openFileForWrite(Draft, Descriptor);
  if (Error)
    return Error;
  Error = writeDescriptor(Descriptor, Write);
  if (close(Descriptor) != 0 && !Error)
    Error = {errno, std::generic_category()};
  if (!InPlace && (Error || (Error = fs::rename(Draft, Path))))
    unlink(Draft.c_str());
  return Error;
}

} // namespace

std::string readOrDie(const std::string &Path, const std::string &What) {
  Text Bytes;
  if (!readFile(Path.c_str(), Bytes, MaxTypedFile))
    die("cannot read the " + What + " '" + Path + "': " + std::strerror(errno));
  return std::string(Bytes.view());
}

void checkWritable(const std::string &Path) {
  if (Path == "-")
    return;
  const std::string Folder =
      llvm::sys::path::parent_path(absolute(Path)).str() + "/.";
  if (fs::is_directory(Path))
    die("cannot write '" + Path + "': it is a folder");
  if (!writesInPlace(Path) && access(Folder.c_str(), W_OK) != 0)
    die("cannot write '" + Path + "': " + std::strerror(errno));
}

std::error_code writeDescriptor(int Descriptor, Writer Write) {
  llvm::raw_fd_ostream Out(Descriptor, /*shouldClose=*/false);
  Out.SetBufferSize(1 << 16);
  Write(Out);
  Out.flush();
  const std::error_code Error = Out.error();
  Out.clear_error();
  return Error;
}

bool writeFile(const std::string &Path, Writer Write) {
  const std::error_code Error = replaceFile(Path, Write);
  if (Error)
    printFatal("cannot write " + (Path == "-" ? "stdout" : "'" + Path + "'") +
               ": " + Error.message());
  return !Error;
}

std::string absolute(const std::string &Path) {
  llvm::SmallString<256> Result(Path);
  if (fs::make_absolute(Result))
    return Path;
  llvm::sys::path::remove_dots(Result);
  return std::string(Result);
}

} // namespace xrel::tool
