//===- Symbols.cpp - What a function is, going by its name ----------------===//

#include "Compat.h"
#include "Emitter.h"
#include "annotations/Annotations.h"

#include "llvm/Demangle/Demangle.h"

#include <cstdlib>

using namespace llvm;

namespace xrel {
namespace {

bool isInlineNamespace(StringRef Name) {
  return Name == "__1" || Name == "__2" || Name == "__ndk1" || Name == "_V2" ||
         Name == "__cxx11";
}

/// Takes a mangled name's next "<length><identifier>", if one comes next.
StringRef takeIdentifier(StringRef &Mangled) {
  Mangled.consume_front("L"); // It is static.
  size_t Length = 0;
  if (Mangled.consumeInteger(10, Length))
    return {};
  const StringRef Name = Mangled.take_front(Length);
  Mangled = Mangled.substr(Length);
  return Name;
}

/// A mangled name from its outermost scope on. A lambda's is its function's.
StringRef outermostScope(StringRef Mangled) {
  if (!Mangled.consume_front("_Z"))
    return {};
  Mangled = Mangled.ltrim('Z');
  return Mangled.consume_front("N") ? Mangled.ltrim("rVKROH") : Mangled;
}

/// Takes ownership of what the demangler returned.
std::string adopt(char *Text) {
  std::string Copy = Text ? Text : "";
  std::free(Text);
  return Copy;
}

/// Drops what lies within angle or square brackets. Round ones may hide
/// comparisons, so they go too.
std::string withoutBrackets(StringRef Text) {
  std::string Plain;
  int Angle = 0, Other = 0;
  for (const char C : Text) {
    Other += C == '(' || C == '[';
    Angle += !Other && C == '<';
    if (!Other && Angle <= 0)
      Plain += C;
    Angle -= !Other && C == '>';
    Other -= C == ')' || C == ']';
  }
  return Plain;
}

/// "std::__1::mutex" becomes "std::mutex".
std::string plainScopes(StringRef Text) {
  const std::string Bare = withoutBrackets(Text);
  SmallVector<StringRef, 8> Scopes;
  StringRef(Bare).split(Scopes, "::", -1, false);
  std::string Plain;
  for (const StringRef Scope : Scopes)
    if (!isInlineNamespace(Scope))
      Plain += (Plain.empty() ? "" : "::") + Scope.str();
  return Plain;
}

} // namespace

StringRef libraryScope(const Function &F) {
  StringRef Rest = outermostScope(F.getName());
  if (!Rest.consume_front("St"))
    return {};
  StringRef Name = takeIdentifier(Rest);
  while (isInlineNamespace(Name))
    Name = takeIdentifier(Rest);
  return Name;
}

bool isLibcxx(const Function &F) {
  StringRef Rest = outermostScope(F.getName());
  if (!Rest.consume_front("St"))
    return false;
  const StringRef Name = takeIdentifier(Rest);
  return Name == "__1" || Name == "__2" || Name == "__ndk1";
}

bool isLibrary(const Function &F) {
  StringRef Rest = outermostScope(F.getName());
  // "St" is std, and the other abbreviations are classes of it.
  if (startsWith(Rest, "S"))
    return true;
  const StringRef Name = Rest.empty() ? F.getName() : takeIdentifier(Rest);
  return startsWith(Name, "__gnu_") || startsWith(Name, "__gthread_");
}

bool isInstrumentable(const Function &F) {
  return !F.isDeclaration() && !F.hasFnAttribute(Attribute::Naked) &&
         !F.hasFnAttribute(Attribute::DisableSanitizerInstrumentation) &&
         !isExcluded(F);
}

std::string plainName(const Function &F) {
  std::string Mangled = F.getName().str();
  ItaniumPartialDemangler Parts;
  if (!startsWith(Mangled, "_Z") || Parts.partialDemangle(Mangled.c_str()) ||
      !Parts.isFunction())
    return Mangled;
  const std::string Scopes =
      plainScopes(adopt(Parts.getFunctionDeclContextName(nullptr, nullptr)));
  const std::string Base = adopt(Parts.getFunctionBaseName(nullptr, nullptr));
  return Scopes.empty() ? Base : Scopes + "::" + Base;
}

SmallVector<std::string, 4> plainParameters(const Function &F) {
  const std::string Mangled = F.getName().str();
  ItaniumPartialDemangler Parts;
  if (Parts.partialDemangle(Mangled.c_str()) || !Parts.isFunction())
    return {};
  const std::string List = adopt(Parts.getFunctionParameters(nullptr, nullptr));
  const std::string Bare =
      withoutBrackets(StringRef(List).substr(1, List.size() - 2));
  SmallVector<StringRef, 4> Types;
  StringRef(Bare).split(Types, ", ", -1, false);
  SmallVector<std::string, 4> Plain;
  for (const StringRef Type : Types)
    Plain.push_back(plainScopes(Type));
  return Plain;
}

Function *calleeOf(const CallBase &Call) {
  return dyn_cast<Function>(
      Call.getCalledOperand()->stripPointerCastsAndAliases());
}

} // namespace xrel
