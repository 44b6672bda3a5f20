//===- Counters.cpp - Whether a busy process counts in memory -------------===//

#include "hunt/Counters.h"

#include "support/Hash.h"
#include "support/Strings.h"

#include <algorithm>
#include <fstream>
#include <string>
#include <sys/uio.h>
#include <vector>

namespace xrel::tool {
namespace {

/// A lock has fewer states than this, unless as many threads spin on it.
constexpr unsigned Samples = 6;
constexpr size_t MostBytesOfEach = 4 << 20, MostBytes = 16 << 20;
/// glibc aligns the heaps of threads to this.
constexpr uintptr_t ArenaAlignment = 64 << 20;

/// Not stacks, nor what xrel's runtime keeps for itself.
std::vector<iovec> dataOf(pid_t Process) {
  std::vector<iovec> Ranges;
  std::ifstream Maps("/proc/" + std::to_string(Process) + "/maps");
  size_t Total = 0;
  uintptr_t EndOfGlobals = 0;
  for (std::string Line; std::getline(Maps, Line) && Total < MostBytes;) {
    std::string_view Rest = Line;
    uintptr_t Begin = 0, End = 0;
    if (!parseNumber<16>(nextField(Rest, '-'), Begin) ||
        !parseNumber<16>(nextField(Rest, ' '), End) ||
        !startsWith(Rest, "rw-p"))
      continue;
    // A module's zeroed globals follow its others, and have no file.
    const bool HasFile = contains(Rest, "/");
    if (HasFile ? startsWith(baseName(Rest), "libxrel")
                : Begin != EndOfGlobals && Begin % ArenaAlignment &&
                      !contains(Rest, "[heap]"))
      continue;
    EndOfGlobals = HasFile ? End : 0;
    Ranges.push_back(
        {toPointer(Begin), std::min(End - Begin, MostBytesOfEach)});
    Total += Ranges.back().iov_len;
  }
  return Ranges;
}

/// What cannot be read is zero.
std::vector<uint64_t> wordsIn(pid_t Process, const std::vector<iovec> &Ranges) {
  std::vector<uint64_t> Words;
  for (const iovec &There : Ranges) {
    const size_t Before = Words.size();
    Words.resize(Before + There.iov_len / sizeof(uint64_t));
    const iovec Here{&Words[Before], There.iov_len};
    process_vm_readv(Process, &Here, 1, &There, 1, 0);
  }
  return Words;
}

} // namespace

bool countsInMemory(pid_t Process, llvm::function_ref<bool()> LetRun) {
  const std::vector<iovec> Ranges = dataOf(Process);
  std::vector<std::vector<uint64_t>> Earlier{wordsIn(Process, Ranges)};
  std::vector<bool> Repeated(Earlier[0].size());
  while (Earlier.size() < Samples) {
    if (!LetRun())
      return true;
    std::vector<uint64_t> Now = wordsIn(Process, Ranges);
    for (const std::vector<uint64_t> &Then : Earlier)
      for (size_t I = 0; I < Now.size(); ++I)
        Repeated[I] = Repeated[I] || Now[I] == Then[I];
    if (std::find(Repeated.begin(), Repeated.end(), false) == Repeated.end())
      return false;
    Earlier.push_back(std::move(Now));
  }
  return true;
}

} // namespace xrel::tool
