//===- Errno.h - Leaving the program's errno alone --------------*- C++ -*-===//

#ifndef XREL_SUPPORT_ERRNO_H
#define XREL_SUPPORT_ERRNO_H

#include <cerrno>

namespace xrel {

/// Puts errno back at the end of its scope.
class ErrnoSaver {
public:
  ErrnoSaver() = default;
  ~ErrnoSaver() { errno = Saved; }
  ErrnoSaver(const ErrnoSaver &) = delete;
  ErrnoSaver &operator=(const ErrnoSaver &) = delete;

private:
  const int Saved = errno;
};

} // namespace xrel

#endif // XREL_SUPPORT_ERRNO_H
