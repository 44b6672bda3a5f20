//===- Sites.cpp - Permanent copies of the plugin's sites -----------------===//

#include "classes/Sites.h"

#include "support/InternTable.h"

namespace xrel {
namespace {

InternTable<const char *, Limit::Uses, 1U << 12> Texts;

const char *internText(const char *Text) {
  if (!Text || !*Text)
    return "";
  const uint32_t Id =
      Texts
          .intern(hashText(Text),
                  [&](const char *&New) { New = copyText(Text); })
          .Id;
  return Id ? Texts[Id] : "";
}

} // namespace

InternTable<SiteRecord, Limit::Uses, 1U << 14> detail::Sites;
SiteRecord detail::BlankSite;

uint32_t copySite(abi::Site &Original) {
  const abi::Site Copy = {0,
                          Original.Flags,
                          Original.Operation,
                          Original.Primitive,
                          Original.Column,
                          Original.Line,
                          Original.Offset,
                          Original.Size,
                          Original.Stride,
                          Original.Count,
                          Original.Key,
                          internText(Original.Place),
                          internText(Original.Call),
                          internText(Original.Function),
                          internText(Original.File)};
  // By content, so that loading a library again and again adds nothing.
  const uint64_t Key =
      mix(Copy.Flags, static_cast<unsigned>(Copy.Operation),
          static_cast<unsigned>(Copy.Primitive), Copy.Column, Copy.Line,
          Copy.Offset, Copy.Size, Copy.Stride, Copy.Count, Copy.Key,
          toInteger(Copy.Call), toInteger(Copy.Function), toInteger(Copy.File));
  const uint32_t Id =
      detail::Sites.intern(Key, [&](abi::Site &New) { New = Copy; }).Id;
  __atomic_store_n(&Original.Cache, Id, __ATOMIC_RELEASE); // After the copy.
  return Id;
}

} // namespace xrel
