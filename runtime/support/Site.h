//===- Site.h - Sites for operations that no plugin saw ---------*- C++ -*-===//

#ifndef XREL_SUPPORT_SITE_H
#define XREL_SUPPORT_SITE_H

#include "xrel/abi.h"

namespace xrel {

constexpr abi::Site makeSite(const char *Call, abi::Op Operation,
                             abi::Kind Primitive, uint32_t Flags = 0) {
  abi::Site Made{};
  Made.Flags = Flags;
  Made.Operation = Operation;
  Made.Primitive = Primitive;
  Made.Call = Call;
  Made.Function = Made.File = "";
  return Made;
}

/// The site of an Op::Init. \p Noun is what its object is called if nothing
/// else names it.
constexpr abi::Site makeInitSite(const char *Call, abi::Kind Primitive,
                                 const char *Noun) {
  abi::Site Made = makeSite(Call, abi::Op::Init, Primitive, abi::WrapperPlace);
  Made.Place = Noun;
  return Made;
}

} // namespace xrel

#endif // XREL_SUPPORT_SITE_H
