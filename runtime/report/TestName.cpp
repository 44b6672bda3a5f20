//===- TestName.cpp - Which test the process is running -------------------===//
//
// GoogleTest is usually linked statically and exports nothing, and asking it
// would take a lock. So its one UnitTest is found in the symbol table, and
// read: that ends in a pointer to an object which has, side by side, pointers
// to the running TestSuite and TestInfo. Their offset differs between releases,
// but they are the only such pair that lead to the same suite's name.
//
//===----------------------------------------------------------------------===//

#include "report/TestName.h"

#include "support/Hash.h"
#include "support/Memory.h"
#include "support/Probe.h"
#include "support/Stack.h"
#include "support/Strings.h"
#include "support/System.h"

#include <cstring>
#include <elf.h>
#include <fcntl.h>
#include <sys/auxv.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>
#include <utility>

namespace xrel {
namespace {

using std::string_view;

constexpr size_t LongestCommand = 1000, LongestName = 1000;
constexpr unsigned WordsSearched = 128;
constexpr string_view UnitTestSymbol =
    "_ZZN7testing8UnitTest11GetInstanceEvE8instance";

void appendQuoted(string_view Word, Text &Out) {
  const auto IsPlain = [](char C) {
    return (C >= '+' && C <= ':') || ((C | 32) >= 'a' && (C | 32) <= 'z') ||
           C == '_' || C == '=' || C == '@' || C == '%';
  };
  const bool Plain =
      !Word.empty() && std::all_of(Word.begin(), Word.end(), IsPlain);
  Out << (Plain ? "" : "'");
  for (const char &C : Word)
    Out << (C == '\'' ? "'\\''" : string_view(&C, 1));
  Out << (Plain ? "" : "'");
}

template <typename T> Span<const T> arrayIn(string_view Bytes) {
  if (toInteger(Bytes.data()) % alignof(T))
    return {};
  return {reinterpret_cast<const T *>(Bytes.data()), Bytes.size() / sizeof(T)};
}

/// Where in the ELF file \p Bytes the UnitTest ends, or 0.
uintptr_t endOfUnitTest(string_view Bytes) {
  const auto Part = [&](size_t Offset, size_t Size) {
    return takeFront(dropFront(Bytes, Offset), Size);
  };
  const auto Header = arrayIn<Elf64_Ehdr>(Bytes);
  if (Header.empty() || !startsWith(Bytes, ELFMAG))
    return 0;
  const auto Sections = arrayIn<Elf64_Shdr>(
      Part(Header[0].e_shoff, Header[0].e_shnum * sizeof(Elf64_Shdr)));
  for (const Elf64_Shdr &Table : Sections) {
    if (Table.sh_type != SHT_SYMTAB || Table.sh_link >= Sections.Size)
      continue;
    const Elf64_Shdr &Strings = Sections[Table.sh_link];
    const string_view Names = Part(Strings.sh_offset, Strings.sh_size);
    for (const auto &Each :
         arrayIn<Elf64_Sym>(Part(Table.sh_offset, Table.sh_size)))
      // Link-time optimization may add to the name.
      if (ELF64_ST_TYPE(Each.st_info) == STT_OBJECT &&
          startsWith(dropFront(Names, Each.st_name), UnitTestSymbol))
        return Each.st_value + Each.st_size;
  }
  return 0;
}

/// The address of the UnitTest's last word, if the module at \p Address has it.
uintptr_t searchModule(uintptr_t Address) {
  const Location At = locate(toPointer(Address));
  const File Binary(At.In ? At.In->Path : "", O_RDONLY);
  const long Size =
      Binary ? syscall(SYS_lseek, Binary.descriptor(), 0, SEEK_END) : -1;
  const long Start = Size > 0 ? syscall(SYS_mmap, nullptr, Size, PROT_READ,
                                        MAP_PRIVATE, Binary.descriptor(), 0L)
                              : -1;
  if (Start == -1)
    return 0;
  const uintptr_t End =
      endOfUnitTest({toPointer<char>(Start), static_cast<size_t>(Size)});
  syscall(SYS_munmap, Start, Size);
  return End ? Address - At.Offset + End - sizeof(void *) : 0;
}

uintptr_t searchProcess() {
  uintptr_t Found = searchModule(getauxval(AT_ENTRY));
  Text Maps;
  if (!Found)
    readFile("/proc/thread-self/maps", Maps, SIZE_MAX);
  for (string_view Rest = Maps.view(); !Found && !Rest.empty();) {
    string_view Line = nextField(Rest, '\n');
    const string_view Name = baseName(Line);
    if (uintptr_t Start = 0;
        (startsWith(Name, "libgtest") || startsWith(Name, "libgmock")) &&
        contains(Line, " r-xp ") &&
        parseNumber<16>(nextField(Line, '-'), Start))
      Found = searchModule(Start);
  }
  return Found;
}

/// Zero if there is none to read.
uintptr_t wordAt(uintptr_t Address) {
  // Relaxed: a sample, while the main thread may go on to the next test.
  return Address && Address % sizeof(void *) == 0 &&
                 isMapped(toPointer(Address))
             ? __atomic_load_n(toPointer<uintptr_t>(Address), __ATOMIC_RELAXED)
             : 0;
}

/// Empty unless so many characters and a terminator lie at \p Address.
string_view textAt(uintptr_t Address, size_t Size) {
  if (!Size || Size > LongestName || !isMapped(toPointer(Address), Size + 1))
    return {};
  const string_view Whole(toPointer<char>(Address), Size + 1);
  return std::find(Whole.begin(), Whole.end(), 0) == &Whole.back()
             ? takeFront(Whole, Size)
             : string_view();
}

/// A std::string of one C++ library.
struct StringLayout {
  size_t Size;
  string_view (*Read)(uintptr_t Address);
};

constexpr StringLayout Layouts[] = {
    // libstdc++: the characters, then their number.
    {32, [](uintptr_t At) { return textAt(wordAt(At), wordAt(At + 8)); }},
    // libc++: the lowest bit says whether the characters lie elsewhere.
    {24, [](uintptr_t At) {
       const uintptr_t First = wordAt(At);
       return First & 1 ? textAt(wordAt(At + 16), wordAt(At + 8))
                        : textAt(At + 1, (First & 0xff) / 2);
     }}};

} // namespace

const char *commandLine() {
  static const char *Known;
  if (Known)
    return Known;
  Text Words, Line;
  readFile("/proc/thread-self/cmdline", Words, SIZE_MAX);
  for (string_view Rest = Words.view(); !Rest.empty();)
    appendQuoted(nextField(Rest, '\0'), Line << (Line.empty() ? "" : " "));
  if (Line.size() > LongestCommand) {
    Line.truncate(LongestCommand);
    Line << " ...";
  }
  return Known = copyText(Line.view());
}

const char *runningTest() {
  static bool HasSearched;
  static uintptr_t Pointer;
  static const char *Last = "";
  if (!std::exchange(HasSearched, true))
    Pointer = searchProcess();
  const uintptr_t State = wordAt(Pointer);
  uintptr_t Suite = 0;
  for (unsigned I = 0; State && I < WordsSearched; ++I) {
    const uintptr_t Info = wordAt(State + I * sizeof(void *));
    for (const StringLayout &String : Layouts) {
      // A TestSuite's name follows its virtual table. A TestInfo starts with
      // that name, and then its own.
      const string_view Outer = Suite && Info ? String.Read(Info) : "";
      if (Outer.empty() || Outer != String.Read(Suite + sizeof(void *)))
        continue;
      Text Name;
      Name << Outer << '.' << String.Read(Info + String.Size);
      return Last = Name.view() == Last ? Last : copyText(Name.view());
    }
    Suite = Info;
  }
  return "";
}

} // namespace xrel
