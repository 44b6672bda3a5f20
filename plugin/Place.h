//===- Place.h - What an object is known by in the source -------*- C++ -*-===//

#ifndef XREL_PLUGIN_PLACE_H
#define XREL_PLUGIN_PLACE_H

#include <cstdint>
#include <memory>
#include <string>

namespace xrel {

/// The source file that defines a place, as in abi::Home.
struct Home {
  std::string File;
  uint64_t Digest = 0;
};
using HomeRef = std::shared_ptr<const Home>;

/// A member, global, local or point of creation: the part of an abi::Site that
/// names the object. The default is "no place".
struct Place {
  uint64_t Key = 0;
  std::string Name;
  /// Where an operation's object lies within the place.
  uint32_t Offset = 0;
  /// abi::WrapperPlace or abi::PointerPlace, if the name is a weak one.
  uint32_t Flags = 0;
  /// For hints and globals, as in abi::Site.
  uint32_t Size = 0, Stride = 0, Count = 0;
  HomeRef DefinedIn; ///< Null if this module cannot tell.

  explicit operator bool() const { return Key != 0; }
};

} // namespace xrel

#endif // XREL_PLUGIN_PLACE_H
