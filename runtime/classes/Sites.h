//===- Sites.h - Permanent copies of the plugin's sites ---------*- C++ -*-===//
//
// A site lives in its module, which may be unloaded, so the runtime keeps only
// copies. Lock-free.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_CLASSES_SITES_H
#define XREL_CLASSES_SITES_H

#include "graph/Witness.h"
#include "support/InternTable.h"
#include "support/Relaxed.h"
#include "xrel/abi.h"

namespace xrel {

struct SiteRecord : abi::Site {
  /// Of Key and Offset, once it is needed.
  mutable Relaxed<ClassId> PlaceClass;
  mutable Relaxed<uint32_t> UseCount;

  bool has(uint32_t Bits) const { return Flags & Bits; }
  /// Whether the place settles an object's class.
  bool namesClass() const {
    return Key && !has(abi::WrapperPlace | abi::PointerPlace);
  }
};

namespace detail {
[[gnu::visibility(
    "hidden")]] extern InternTable<SiteRecord, Limit::Uses, 1U << 14> Sites;
[[gnu::visibility("hidden")]] extern SiteRecord BlankSite;
} // namespace detail

/// Number 0 is a blank record, which also stands in past the limit.
inline const SiteRecord &siteAt(uint32_t Id) {
  return Id ? detail::Sites[Id] : detail::BlankSite;
}
uint32_t copySite(abi::Site &Original);

/// Zero if the site has not been copied yet.
inline uint32_t cachedSiteId(const abi::Site &Original) {
  return __atomic_load_n(&Original.Cache, __ATOMIC_ACQUIRE); // Sees the copy.
}

inline const SiteRecord &recordOf(abi::Site &Original) {
  const uint32_t Id = cachedSiteId(Original);
  return siteAt(Id ? Id : copySite(Original));
}

} // namespace xrel

#endif // XREL_CLASSES_SITES_H
