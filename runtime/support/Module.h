//===- Module.h - Which file an address lies in -----------------*- C++ -*-===//

#ifndef XREL_SUPPORT_MODULE_H
#define XREL_SUPPORT_MODULE_H

#include <cstdint>

namespace xrel {

/// An executable or shared library. Permanent, even past dlclose.
struct Module {
  const char *Path;
  uint64_t Key; ///< The same in every run, wherever the file is loaded.
};

/// A code or data address, as a symbolizer wants it.
struct Location {
  const Module *In; ///< Null if the address lies in no module.
  uintptr_t Offset;
};

/// Where \p Address lies in a module's code or static data. Lock-free.
Location locate(const void *Address);
/// The reverse, while the module is loaded.
const void *addressOf(Location At);

/// The executable. Null if memory ran out.
const Module *mainProgram();

} // namespace xrel

#endif // XREL_SUPPORT_MODULE_H
