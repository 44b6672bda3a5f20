//===- Module.cpp - Which file an address lies in -------------------------===//

#include "support/Module.h"

#include "support/Hash.h"
#include "support/Strings.h"
#include "support/System.h"

#include <atomic>
#include <dlfcn.h>
#include <link.h>
#include <sys/auxv.h>

namespace xrel {
namespace {

using Segments = Span<const ElfW(Phdr)>;

struct Loaded {
  Module Public;
  const Loaded *Next;
  const char *Name; ///< As the loader spells it.
  uintptr_t Base, Begin, End;
};

std::atomic<const Loaded *> Buckets[128], Executable;

uint64_t hashBuildId(Segments Headers, uintptr_t Base) {
  for (const auto &Header : Headers) {
    if (Header.p_type != PT_NOTE || Header.p_align != 4)
      continue;
    std::string_view Rest(toPointer<char>(Base + Header.p_vaddr),
                          Header.p_memsz);
    while (Rest.size() >= sizeof(ElfW(Nhdr))) {
      const auto &Note = *reinterpret_cast<const ElfW(Nhdr) *>(Rest.data());
      Rest = dropFront(Rest, sizeof(Note));
      const bool IsGnu = startsWith(Rest, "GNU");
      Rest = dropFront(Rest, (Note.n_namesz + 3UL) & ~3UL);
      if (IsGnu && Note.n_type == NT_GNU_BUILD_ID)
        return hashText(takeFront(Rest, Note.n_descsz));
      Rest = dropFront(Rest, (Note.n_descsz + 3UL) & ~3UL);
    }
  }
  return 0;
}

Loaded *describe(std::string_view Path, Segments Headers, uintptr_t Base) {
  auto *New = allocate<Loaded>();
  if (!New)
    return nullptr;
  uint64_t Key = hashBuildId(Headers, Base);
  if (!Key) {
    // Unrelated files may share a name, but hardly their sizes too.
    Key = hashText(baseName(Path));
    for (const auto &Header : Headers)
      Key = mix(Key, Header.p_memsz);
  }
  New->Public = {absolutePath(Path), Key};
  New->Base = Base;
  return New;
}

/// The loader has no name for it, and in a static program no full extent.
const Loaded *executable() {
  // Acquire and release: the record is filled in before others read it.
  const Loaded *Known = Executable.load(std::memory_order_acquire);
  dl_find_object Found;
  if (Known || _dl_find_object(toPointer(getauxval(AT_ENTRY)), &Found) != 0)
    return Known;
  const Segments Headers = {toPointer<ElfW(Phdr)>(getauxval(AT_PHDR)),
                            getauxval(AT_PHNUM)};
  const uintptr_t Base = Found.dlfo_link_map->l_addr;
  uintptr_t Begin = UINTPTR_MAX, End = 0;
  bool RunByLoader = false; // As in "ld.so ./program".
  for (const auto &Header : Headers) {
    RunByLoader |= Header.p_type == PT_INTERP && !getauxval(AT_BASE);
    if (Header.p_type == PT_LOAD) {
      Begin = std::min(Begin, Base + Header.p_vaddr);
      End = std::max(End, Base + Header.p_vaddr + Header.p_memsz);
    }
  }
  Text Path;
  // Valgrind and qemu-user make only the first of these name the program. The
  // second still works once the main thread has exited.
  if (RunByLoader || !(readLink("/proc/self/exe", Path) ||
                       readLink("/proc/thread-self/exe", Path)))
    if (const char *Given = toPointer<char>(getauxval(AT_EXECFN)))
      Path << Given;
  Loaded *New = describe(Path.view(), Headers, Base);
  if (!New)
    return nullptr;
  New->Begin = Begin;
  New->End = End;
  return Executable.compare_exchange_strong(Known, New,
                                            std::memory_order_acq_rel)
             ? New
             : Known;
}

Segments segmentsAt(const void *Start) {
  const auto *Header = static_cast<const ElfW(Ehdr) *>(Start);
  if (std::memcmp(Header->e_ident, ELFMAG, SELFMAG) != 0 ||
      Header->e_phoff + Header->e_phnum * sizeof(ElfW(Phdr)) > 4096)
    return {};
  return {toPointer<ElfW(Phdr)>(toInteger(Start) + Header->e_phoff),
          Header->e_phnum};
}

/// After dlclose another library may take the same place, so names count too.
const Loaded *library(const dl_find_object &Found) {
  const link_map &Map = *Found.dlfo_link_map;
  auto &Bucket = Buckets[mix(Map.l_addr, 0) % std::size(Buckets)];
  // Acquire and release: records are filled in before others read them.
  const Loaded *Head = Bucket.load(std::memory_order_acquire);
  for (Loaded *New = nullptr;;) {
    for (const Loaded *Known = Head; Known; Known = Known->Next)
      if (Known->Base == Map.l_addr && !std::strcmp(Known->Name, Map.l_name))
        return Known;
    if (!New) {
      New = describe(Map.l_name, segmentsAt(Found.dlfo_map_start), Map.l_addr);
      if (!New)
        return nullptr;
      New->Name = copyText(Map.l_name);
    }
    New->Next = Head;
    if (Bucket.compare_exchange_strong(Head, New, std::memory_order_acq_rel))
      return New;
  }
}

} // namespace

const Module *mainProgram() {
  const Loaded *Program = executable();
  return Program ? &Program->Public : nullptr;
}

const void *addressOf(Location At) {
  // A Module is the first member of its record.
  return toPointer(At.Offset +
                   (At.In ? reinterpret_cast<const Loaded *>(At.In)->Base : 0));
}

Location locate(const void *Address) {
  const uintptr_t Value = toInteger(Address);
  const Loaded *In = executable();
  if (!In || Value < In->Begin || Value >= In->End) {
    dl_find_object Found;
    In = _dl_find_object(toPointer(Value), &Found) == 0 ? library(Found)
                                                        : nullptr;
  }
  return In ? Location{&In->Public, Value - In->Base}
            : Location{nullptr, Value};
}

} // namespace xrel
