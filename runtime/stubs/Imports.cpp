//===- Imports.cpp - The slots through which modules call others ----------===//

#include "stubs/Imports.h"

#include "support/Hash.h"
#include "support/Relaxed.h"

#include <sys/mman.h>
#include <unistd.h>

namespace xrel::stubs {
namespace {

using std::string_view;

#if defined(__x86_64__)
constexpr uint32_t CallSlot = R_X86_64_JUMP_SLOT, TableSlot = R_X86_64_GLOB_DAT,
                   DataSlot = R_X86_64_64;
#elif defined(__aarch64__)
constexpr uint32_t CallSlot = R_AARCH64_JUMP_SLOT,
                   TableSlot = R_AARCH64_GLOB_DAT, DataSlot = R_AARCH64_ABS64;
#else
constexpr uint32_t CallSlot = ~0U, TableSlot = ~1U, DataSlot = ~2U;
#endif

constexpr ElfW(Half) HiddenVersion = 0x8000;

/// The modules that came with the program are searched in their order.
Relaxed<unsigned> GlobalModules = ~0U;

/// Keeps one writer from protecting a page that another is about to write.
SpinGuard::Lock Writing;

template <typename T> const T *after(const void *Start, size_t Bytes) {
  return toPointer<const T>(toInteger(Start) + Bytes);
}

template <typename T> const T *next(const T *Entry, size_t Bytes) {
  return Bytes ? after<T>(Entry, Bytes) : nullptr;
}

} // namespace

Image::Image(const dl_phdr_info &Loaded)
    : Base(Loaded.dlpi_addr), Segments{Loaded.dlpi_phdr, Loaded.dlpi_phnum} {
  uintptr_t Values[DT_NUM] = {};
  size_t Relative = 0;
  // The loader adds the base to some of these entries and not to others.
  const auto Address = [&](uintptr_t Value) {
    return Value && Value < Base ? Value + Base : Value;
  };
  for (const auto &Segment : Segments) {
    if (Segment.p_type != PT_DYNAMIC)
      continue;
    for (const auto *Each = toPointer<ElfW(Dyn)>(Base + Segment.p_vaddr);
         Each->d_tag; ++Each) {
      const uintptr_t Value = Each->d_un.d_val;
      if (Each->d_tag > 0 && Each->d_tag < DT_NUM)
        Values[Each->d_tag] = Value;
      else if (Each->d_tag == DT_RELACOUNT)
        Relative = Value;
      else if (Each->d_tag == DT_GNU_HASH)
        HashTable = toPointer<uint32_t>(Address(Value));
      else if (Each->d_tag == DT_VERSYM)
        Versions = toPointer<ElfW(Half)>(Address(Value));
      else if (Each->d_tag == DT_VERDEF)
        Defined = Address(Value);
      else if (Each->d_tag == DT_VERNEED)
        Needed = Address(Value);
    }
  }
  using Relocation = ElfW(Rela);
  Symbols = toPointer<ElfW(Sym)>(Address(Values[DT_SYMTAB]));
  Strings = toPointer<char>(Address(Values[DT_STRTAB]));
  Calls = {toPointer<Relocation>(Address(Values[DT_JMPREL])),
           Values[DT_PLTRELSZ] / sizeof(Relocation)};
  Others = {toPointer<Relocation>(Address(Values[DT_RELA])) + Relative,
            Values[DT_RELASZ] / sizeof(Relocation) - Relative};
}

Image Image::around(const void *Address) {
  Image Found;
  forEach([&](const Image &Each) {
    if (Each.contains(Address))
      Found = Each;
  });
  return Found;
}

void Image::endStartUp() {
  unsigned Count = 0;
  forEach([&](const Image &) { ++Count; });
  GlobalModules = Count;
}

const ElfW(Phdr) * Image::segmentOf(const void *Address, uint32_t Type) const {
  for (const auto &Each : Segments)
    if (Each.p_type == Type &&
        toInteger(Address) - Base - Each.p_vaddr < Each.p_memsz)
      return &Each;
  return nullptr;
}

Import Image::importOf(const ElfW(Rela) & Relocation) const {
  const uint32_t Type = ELF64_R_TYPE(Relocation.r_info),
                 Number = ELF64_R_SYM(Relocation.r_info);
  if ((Type != CallSlot && Type != TableSlot && Type != DataSlot) || !Number ||
      Relocation.r_addend)
    return {};
  const unsigned Is = ELF64_ST_TYPE(Symbols[Number].st_info);
  if (Is != STT_FUNC && Is != STT_NOTYPE)
    return {};
  return {toPointer<void *>(Base + Relocation.r_offset),
          Strings + Symbols[Number].st_name, Number, Type == CallSlot};
}

string_view Image::versionOf(uint32_t Number) const {
  const unsigned Wanted = Versions ? Versions[Number] & ~HiddenVersion : 0;
  if (Wanted <= VER_NDX_GLOBAL)
    return {};
  for (const auto *Each = toPointer<const ElfW(Verdef)>(Defined); Each;
       Each = next(Each, Each->vd_next))
    if (Each->vd_ndx == Wanted)
      return Strings + after<ElfW(Verdaux)>(Each, Each->vd_aux)->vda_name;
  for (const auto *File = toPointer<const ElfW(Verneed)>(Needed); File;
       File = next(File, File->vn_next))
    for (const auto *Each = after<ElfW(Vernaux)>(File, File->vn_aux); Each;
         Each = next(Each, Each->vna_next))
      if ((Each->vna_other & ~HiddenVersion) == Wanted)
        return Strings + Each->vna_name;
  return {};
}

void *Image::find(string_view Symbol, string_view Version) const {
  if (!HashTable || !HashTable[0])
    return nullptr;
  uint32_t Hash = 5381;
  for (const char C : Symbol)
    Hash = Hash * 33 + static_cast<unsigned char>(C);
  const uint32_t BucketCount = HashTable[0], First = HashTable[1];
  const uint32_t *Buckets = HashTable + 4 + 2 * HashTable[2];
  const uint32_t *Chains = Buckets + BucketCount;
  for (uint32_t Number = Buckets[Hash % BucketCount]; Number;
       Number = Chains[Number - First] & 1 ? 0 : Number + 1) {
    const ElfW(Sym) &Each = Symbols[Number];
    if (Each.st_shndx == SHN_UNDEF || ELF64_ST_TYPE(Each.st_info) != STT_FUNC ||
        Symbol != Strings + Each.st_name)
      continue;
    const string_view Its = versionOf(Number);
    if (Its.empty() || (Version.empty() ? !(Versions[Number] & HiddenVersion)
                                        : Version == Its))
      return toPointer(Base + Each.st_value);
  }
  return nullptr;
}

bool Image::isAbsent(const Import &Of) const {
  return ELF64_ST_BIND(Symbols[Of.Number].st_info) == STB_WEAK &&
         !defines(Of) && !targetOf(Of);
}

void *Image::targetOf(const Import &Of) const {
  void *Held = *Of.Slot;
  const bool IsOwn =
      defines(Of) && toInteger(Held) == Base + Symbols[Of.Number].st_value;
  if (!Of.MayBeLazy || IsOwn || !contains(Held))
    return Held;

  // The slot still leads to the loader, which would write over a stub.
  const string_view Version = versionOf(Of.Number);
  void *First = nullptr;
  unsigned Seen = 0, Definitions = 0;
  bool IsGlobal = false;
  forEach([&](const Image &Each) {
    if (void *Found = Each.find(Of.Symbol, Version); Found && !Definitions++) {
      First = Found;
      IsGlobal = Seen < GlobalModules;
    }
    ++Seen;
  });
  return IsGlobal || Definitions == 1 ? First : nullptr;
}

bool Image::write(const Import &Of, void *Target) const {
  const ElfW(Phdr) *Home = segmentOf(Of.Slot, PT_LOAD);
  if (!Home || !(Home->p_flags & PF_W) || toInteger(Of.Slot) % sizeof(void *))
    return false;
  if (*Of.Slot == Target)
    return true;
  // The loader protects only the whole pages of such a segment.
  const uintptr_t PageSize = getpagesize();
  void *Page = toPointer(toInteger(Of.Slot) & -PageSize);
  const bool Protected =
      segmentOf(after<char>(Page, PageSize - 1), PT_GNU_RELRO);

  const SpinGuard Alone(Writing);
  const bool Open =
      !Protected || mprotect(Page, PageSize, PROT_READ | PROT_WRITE) == 0;
  if (Open) // Release: a stub is set up before another thread calls it.
    __atomic_store_n(Of.Slot, Target, __ATOMIC_RELEASE);
  if (Open && Protected)
    mprotect(Page, PageSize, PROT_READ);
  return Open;
}

} // namespace xrel::stubs
