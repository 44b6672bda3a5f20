//===- Redirect.h - Pointing calls to libraries at stubs --------*- C++ -*-===//
//
// Under `xrel run`, every import of a described function is redirected. The
// plugin puts hooks around most such calls itself, and asks for a stub only
// where a model needs state. Both happen while a module is being loaded.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_STUBS_REDIRECT_H
#define XREL_STUBS_REDIRECT_H

// NOLINTBEGIN(bugprone-reserved-identifier,readability-identifier-naming)
extern "C" {
/// Redirects the imports of the module that \p Within lies in. With null, as
/// the first call must have, reads the descriptions and does every module.
[[gnu::visibility("default")]] void __xrel_redirect_imports(const void *Within);
}
// NOLINTEND(bugprone-reserved-identifier,readability-identifier-naming)

#endif // XREL_STUBS_REDIRECT_H
