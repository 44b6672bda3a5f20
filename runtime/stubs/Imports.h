//===- Imports.h - The slots through which modules call others --*- C++ -*-===//
//
// A module reaches another's function through a word that the loader fills in.
// Writing that word intercepts the calls of that one module. Unlike an exported
// interceptor, this needs no list of mangled names ahead of time, shows the
// program no function that it lacks, and follows the loader's own choice
// between two copies of a library.
//
// Nothing here calls malloc or dlsym, so dlerror() is left as it was.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_STUBS_IMPORTS_H
#define XREL_STUBS_IMPORTS_H

#include "support/Span.h"

#include <atomic>
#include <link.h>
#include <string_view>
#include <sys/syscall.h>
#include <unistd.h>

namespace xrel::stubs {

/// For what changes slots and stubs, which is rare and never waits.
class SpinGuard {
public:
  /// The holder's process, so that a fork's child does not wait for it.
  using Lock = std::atomic<pid_t>;

  explicit SpinGuard(Lock &Holder) : Holder(Holder) {
    // Acquire and release: it is a lock.
    while (Holder.exchange(getpid(), std::memory_order_acquire) == getpid())
      syscall(SYS_sched_yield);
  }
  ~SpinGuard() { Holder.store(0, std::memory_order_release); }
  SpinGuard(const SpinGuard &) = delete;
  SpinGuard &operator=(const SpinGuard &) = delete;

private:
  Lock &Holder;
};

struct Import {
  void **Slot;
  const char *Symbol;
  uint32_t Number; ///< In the module's symbol table.
  bool MayBeLazy;  ///< The loader may fill it in only at the first call.
};

/// A loaded module. It must stay loaded while this is in use.
class Image {
public:
  Image() = default;
  explicit Image(const dl_phdr_info &Loaded);

  /// Empty if \p Address is in none.
  static Image around(const void *Address);

  template <typename Function> static void forEach(Function Visit) {
    dl_iterate_phdr(
        [](dl_phdr_info *Loaded, size_t, void *Its) {
          (*static_cast<Function *>(Its))(Image(*Loaded));
          return 0;
        },
        &Visit);
  }

  /// From now on, modules that are loaded may be out of the global scope.
  static void endStartUp();

  explicit operator bool() const { return Symbols != nullptr; }
  const void *identity() const { return Symbols; }
  bool contains(const void *Address) const {
    return segmentOf(Address, PT_LOAD);
  }

  template <typename Function> void forEachImport(Function Visit) const {
    for (const Span<const ElfW(Rela)> Table : {Calls, Others})
      for (const auto &Each : Table)
        if (const Import Found = importOf(Each); Found.Slot)
          Visit(Found);
  }

  /// The function that \p Of leads to, or would once it is bound. Null if there
  /// is none, or if that cannot be told.
  void *targetOf(const Import &Of) const;

  /// Whether the module has a definition of its own for \p Of.
  bool defines(const Import &Of) const {
    return Symbols[Of.Number].st_shndx != SHN_UNDEF;
  }

  /// Whether that definition is of an inline function or a template.
  bool definesInline(const Import &Of) const {
    return defines(Of) && Of.Symbol[0] == '_' && Of.Symbol[1] == 'Z' &&
           ELF64_ST_BIND(Symbols[Of.Number].st_info) == STB_WEAK;
  }

  /// Whether \p Of is weak, and the loader has found no definition.
  bool isAbsent(const Import &Of) const;

  /// The function of this module's own that has this name, or null.
  void *find(std::string_view Symbol, std::string_view Version = {}) const;

  bool write(const Import &Of, void *Target) const;

  /// Sends this module's calls of a function to \p Target, which may call it.
  template <typename Function>
  void divert(const Import &Of, Function *Target) const {
    if (!isCanonical(Of))
      write(Of, reinterpret_cast<void *>(Target));
  }
  template <typename Function>
  void divert(std::string_view Symbol, Function *Target) const {
    forEachImport([&](const Import &Each) {
      if (Symbol == Each.Symbol)
        divert(Each, Target);
    });
  }

private:
  /// Whether the function's address, for every module, leads through this slot.
  bool isCanonical(const Import &Of) const {
    return !defines(Of) && Symbols[Of.Number].st_value;
  }
  Import importOf(const ElfW(Rela) & Relocation) const;
  const ElfW(Phdr) * segmentOf(const void *Address, uint32_t Type) const;
  std::string_view versionOf(uint32_t Number) const;

  uintptr_t Base = 0;
  Span<const ElfW(Phdr)> Segments = {};
  Span<const ElfW(Rela)> Calls = {}, Others = {};
  const ElfW(Sym) *Symbols = nullptr;
  const char *Strings = nullptr;
  const uint32_t *HashTable = nullptr;
  const ElfW(Half) *Versions = nullptr;
  uintptr_t Defined = 0, Needed = 0;
};

} // namespace xrel::stubs

#endif // XREL_STUBS_IMPORTS_H
