//===- Exports.cpp - Naming a call into a library -------------------------===//

#include "hang/Exports.h"

#include "report/Frames.h"
#include "support/Hash.h"
#include "support/Probe.h"
#include "support/Strings.h"

#include <cstring>
#include <link.h>

namespace xrel {
namespace {

using std::string_view;

/// The runtime's interceptors have libc's names.
bool isLibc(const Location &At) {
  const string_view Name = At.In ? baseName(At.In->Path) : "";
  return startsWith(Name, "libc.so") || startsWith(Name, "libxrel_");
}

const link_map *findLoaded(const Module &Wanted) {
  for (const link_map *Each = _r_debug.r_map; Each; Each = Each->l_next)
    if (locate(Each->l_ld).In == &Wanted)
      return Each;
  return nullptr;
}

/// The name of the function at \p At. Of several, the shortest is the one that
/// programs use.
string_view exportAt(const Location &At) {
  const link_map *Library = isLibc(At) ? findLoaded(*At.In) : nullptr;
  if (!Library)
    return {};
  uintptr_t Symbols = 0, Names = 0, NamesSize = 0;
  for (const auto *Entry = Library->l_ld; Entry->d_tag != DT_NULL; ++Entry) {
    // Some targets leave these relative to the library.
    const uintptr_t Value = Entry->d_un.d_ptr;
    const uintptr_t Address =
        Value < Library->l_addr ? Value + Library->l_addr : Value;
    Symbols = Entry->d_tag == DT_SYMTAB ? Address : Symbols;
    Names = Entry->d_tag == DT_STRTAB ? Address : Names;
    NamesSize = Entry->d_tag == DT_STRSZ ? Value : NamesSize;
  }
  string_view Best;
  // The table has no length, but linkers put the names after it.
  for (const auto *Each = toPointer<ElfW(Sym)>(Symbols);
       Symbols && toInteger(Each + 1) <= Names; ++Each) {
    if (ELF64_ST_TYPE(Each->st_info) != STT_FUNC ||
        Each->st_name >= NamesSize ||
        At.Offset - Each->st_value >= Each->st_size)
      continue;
    const string_view Name = toPointer<char>(Names + Each->st_name);
    if (Best.empty() || Name.size() < Best.size())
      Best = Name;
  }
  return Best;
}

#ifdef __x86_64__
template <typename T> T peek(uintptr_t Address) {
  T Value = 0;
  if (isMapped(toPointer(Address), sizeof(T)))
    std::memcpy(&Value, toPointer(Address), sizeof(T));
  return Value;
}

/// What the call before \p Return reached through the global offset table. A
/// function such as waitpid only jumps to another, and leaves no frame.
Location calleeOf(const Location &Return) {
  constexpr uint8_t Call = 0xe8, Bound = 0xf2;
  constexpr uint16_t CallThrough = 0x15ff, JumpThrough = 0x25ff;
  constexpr uint32_t BranchTarget = 0xfa1e0ff3;
  if (!Return.In)
    return {};
  const auto TargetOf = [](uintptr_t End) {
    return End + peek<int32_t>(End - 4);
  };
  uintptr_t End = toInteger(addressOf(Return));
  if (peek<uint8_t>(End - 5) == Call) {
    uintptr_t Stub = TargetOf(End);
    Stub += peek<uint32_t>(Stub) == BranchTarget ? 4 : 0;
    Stub += peek<uint8_t>(Stub) == Bound;
    End = Stub + 6;
  }
  const auto Operation = peek<uint16_t>(End - 6);
  return Operation == CallThrough || Operation == JumpThrough
             ? locate(toPointer(peek<uintptr_t>(TargetOf(End))))
             : Location{};
}
#else
Location calleeOf(const Location &) { return {}; }
#endif

} // namespace

const char *outermostLibraryCall(const Stack *Trace) {
  string_view Found;
  bool InLibc = false;
  for (const Location &At : framesOf(Trace)) {
    const string_view Name = isLibc(At) ? exportAt({At.In, At.Offset - 1})
                             : InLibc   ? exportAt(calleeOf(At))
                                        : "";
    InLibc = isLibc(At);
    // These are how a thread begins, and the runtime's own.
    if (!Name.empty() && !startsWith(Name, "__libc_start") &&
        !startsWith(Name, "clone") && !startsWith(Name, "__xrel"))
      Found = Name;
    if (!At.In || !isLibraryModule(At.In->Path))
      break;
  }
  return copyText(Found);
}

} // namespace xrel
