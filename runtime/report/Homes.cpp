//===- Homes.cpp - The files that define classes --------------------------===//

#include "report/Homes.h"

#include "support/InternTable.h"
#include "support/Memory.h"

namespace xrel {
namespace {

InternTable<abi::Home, Limit::Uses, 1U << 12> Homes;

} // namespace

void registerHomes(Span<const abi::Home> Entries) {
  const char *Original = nullptr, *Copy = "";
  for (const abi::Home &Each : Entries)
    Homes.intern(Each.Key, [&](abi::Home &New) {
      if (Each.File != Original)
        Copy = Each.File ? copyText(Each.File) : "";
      Original = Each.File;
      New = {Each.Key, Each.Digest, Copy};
    });
}

abi::Home findHome(uint64_t Key) {
  const uint32_t Id = Homes.find(Key);
  return Id ? Homes[Id] : abi::Home{Key, 0, ""};
}

} // namespace xrel
