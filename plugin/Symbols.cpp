//===- Symbols.cpp - What a function is, and who calls it -----------------===//

#include "Symbols.h"

#include "Compat.h"
#include "annotations/Annotations.h"
#include "places/Keys.h"

#include "llvm/Demangle/Demangle.h"
#include "llvm/IR/Constants.h"
#include "llvm/IR/Module.h"

#include <cstdlib>

using namespace llvm;

namespace xrel {
namespace {

/// The module's, if it is none of the usual ones. See findAbiNamespace().
thread_local std::string VendorsNamespace;

/// Whether libc++ puts everything in the namespace \p Name, inside std.
bool isLibcxxNamespace(StringRef Name) {
  return Name == "__1" || Name == "__2" || Name == "__ndk1" || Name == "__Cr" ||
         (!Name.empty() && Name == VendorsNamespace);
}

bool isInlineNamespace(StringRef Name) {
  // The numbers are those of libstdc++'s versioned namespace.
  return Name == "_V2" || Name == "__cxx11" || Name == "__7" || Name == "__8" ||
         Name == "__9" || isLibcxxNamespace(Name);
}

/// Whether \p Name is in std itself, and in no scope within std.
bool isLandmark(StringRef Name) {
  static constexpr StringLiteral Starts[] = {
      "mutex",      "recursive_",    "timed_mutex",        "shared_",
      "lock_guard", "unique_lock",   "scoped_lock",        "condition_variable",
      "thread",     "jthread",       "call_once",          "future",
      "promise",    "packaged_task", "counting_semaphore", "latch",
      "barrier",    "atomic",        "__atomic_base",      "stop_"};
  return any_of(Starts, [&](StringRef Each) { return startsWith(Name, Each); });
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

void collectCalls(const Value &Callee, SmallVectorImpl<CallBase *> &Calls) {
  for (const Use &Each : Callee.uses()) {
    User *By = Each.getUser();
    if (auto *Call = dyn_cast<CallBase>(By); Call && Call->isCallee(&Each))
      Calls.push_back(Call);
    else if (isa<GlobalAlias, ConstantExpr>(By))
      collectCalls(*By, Calls);
  }
}

/// Whether the mangled name has \p Letter and a digit, as a structor's does.
bool mayBeStructor(const Function &F, char Letter) {
  const StringRef Name = F.getName();
  if (!startsWith(Name, "_Z"))
    return false;
  for (size_t At = Name.find(Letter); At < Name.size() - 1;
       At = Name.find(Letter, At + 1))
    if (Name[At + 1] >= '0' && Name[At + 1] <= '2')
      return true;
  return false;
}

} // namespace

void findAbiNamespace(const Module &M) {
  VendorsNamespace.clear();
  for (const Function &F : M) {
    StringRef Rest = outermostScope(F.getName());
    if (!Rest.consume_front("St"))
      continue;
    const StringRef Outer = takeIdentifier(Rest);
    if (isInlineNamespace(Outer) || !isLandmark(takeIdentifier(Rest)))
      continue;
    // A method, such as get_future, is the end of its name. And the namespaces
    // of the standard itself are in lower case.
    if ((startsWith(Outer, "_") || Outer != Outer.lower()) &&
        !startsWith(Rest, "E") && !startsWith(Rest, "B")) {
      VendorsNamespace = Outer.str();
      return;
    }
  }
}

StringRef standardName(StringRef Qualified, bool *InLibcxx) {
  if (!Qualified.consume_front("std::"))
    return {};
  const auto [Outer, Inner] = Qualified.split("::");
  if (InLibcxx)
    *InLibcxx = isLibcxxNamespace(Outer);
  return isInlineNamespace(Outer) ? Inner : Qualified;
}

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
  return isLibcxxNamespace(takeIdentifier(Rest));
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

bool isConstructor(const Function &F) {
  if (!mayBeStructor(F, 'C'))
    return false;
  const std::string Name = plainName(F);
  const auto [Scope, Own] = StringRef(Name).rsplit("::");
  return lastComponent(Scope) == Own;
}

bool isDestructor(const Function &F) {
  return mayBeStructor(F, 'D') && startsWith(lastComponent(plainName(F)), "~");
}

bool isUserCode(const Function &F) {
  return isInstrumentable(F) && !isLibrary(F);
}

bool isThunk(const Function &F) { return startsWith(F.getName(), "_ZT"); }

bool isCoroutine(const Function &F) {
#if LLVM_VERSION_MAJOR < 15
  return F.hasFnAttribute("coroutine.presplit");
#else
  return F.isPresplitCoroutine();
#endif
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

std::string scopeOf(const Function &F) {
  const std::string Mangled = F.getName().str();
  ItaniumPartialDemangler Parts;
  if (Parts.partialDemangle(Mangled.c_str()) || !Parts.isFunction())
    return {};
  return adopt(Parts.getFunctionDeclContextName(nullptr, nullptr));
}

Function *calleeOf(const Value &V) {
  const auto *Call = dyn_cast<CallBase>(&V);
  return Call ? dyn_cast<Function>(
                    Call->getCalledOperand()->stripPointerCastsAndAliases())
              : nullptr;
}

SmallVector<CallBase *, 8> callsTo(const Function &F) {
  SmallVector<CallBase *, 8> Calls;
  collectCalls(F, Calls);
  return Calls;
}

} // namespace xrel
