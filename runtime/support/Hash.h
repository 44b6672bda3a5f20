//===- Hash.h - 64-bit hashing ----------------------------------*- C++ -*-===//
//
// Class keys are built from these functions and stored in graph files, so their
// results must never change.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_SUPPORT_HASH_H
#define XREL_SUPPORT_HASH_H

#include <cstdint>
#include <string_view>

namespace xrel {

/// Multiplies into 128 bits and folds the halves together.
inline uint64_t fold(uint64_t A, uint64_t B) {
  const __uint128_t Product = static_cast<__uint128_t>(A) * B;
  return static_cast<uint64_t>(Product) ^ static_cast<uint64_t>(Product >> 64);
}

inline uint64_t mix(uint64_t A, uint64_t B) {
  return fold(A ^ 0x9e3779b97f4a7c15, B ^ 0xd1b54a32d192ed03);
}

template <typename... Rest>
uint64_t mix(uint64_t A, uint64_t B, uint64_t C, Rest... Others) {
  return mix(mix(A, B), C, Others...);
}

inline uint64_t hashText(std::string_view Text) {
  uint64_t Hash = Text.size();
  for (const char C : Text)
    Hash = mix(Hash, static_cast<unsigned char>(C));
  return Hash;
}

inline uintptr_t toInteger(const void *Pointer) {
  return reinterpret_cast<uintptr_t>(Pointer);
}

template <typename T = void> T *toPointer(uintptr_t Value) {
  return reinterpret_cast<T *>(Value); // NOLINT(performance-no-int-to-ptr)
}

} // namespace xrel

#endif // XREL_SUPPORT_HASH_H
