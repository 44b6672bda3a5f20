//===- Identities.cpp - Telling structs apart across modules --------------===//

#include "places/Identities.h"

#include "Symbols.h"
#include "places/Keys.h"

using namespace llvm;

namespace xrel {
namespace {

/// Longer template arguments make a name harder to read than none.
constexpr size_t LongestArguments = 24;

constexpr StringLiteral Anonymous = "(anonymous namespace)::";

std::string withoutAnonymous(std::string Name) {
  for (size_t At = 0;
       (At = StringRef(Name).find(Anonymous)) != StringRef::npos;)
    Name.erase(At, Anonymous.size());
  return Name;
}

/// Clang numbers the structs of one name in the order in which it meets them.
bool isMetBefore(const StructType *A, const StructType *B) {
  return A->getName().compare_numeric(B->getName()) < 0;
}

} // namespace

Identity StructIdentities::of(StructType *Struct) {
  if (!Known.count(Struct)) {
    Identity New = identify(Struct);
    Known[Struct] = std::move(New);
  }
  return Known[Struct];
}

uint64_t StructIdentities::layoutKey(StructType *Struct) {
  const TypeFacts &Its = Facts[Struct];
  const uint64_t Named =
      mixKey(Its.Name.contains(Anonymous) ? Unit : 0, Its.Name);
  return mixKey(mixKey(Named, Its.DataEnd), Its.FieldNames);
}

const Function *StructIdentities::methodOf(StructType *Struct,
                                           std::string &Class) {
  const auto Found = Structs.find(Struct);
  if (Found == Structs.end())
    return nullptr;
  const std::string Short = shortName(Facts[Struct].Name);
  const StringRef Own = lastComponent(Short);
  const Function *Tried = nullptr;
  for (const GetElementPtrInst *Access : Found->second) {
    const Function *F = Access->getFunction();
    const unsigned This = F->hasStructRetAttr();
    if (F == Tried || This >= F->arg_size() || !F->getName().contains(Own) ||
        Paths.sourceOf(Access->getPointerOperand()) != F->getArg(This))
      continue;
    Tried = F;
    Class = scopeOf(*F);
    if (lastComponent(shortName(Class)) == Own)
      return F;
  }
  return nullptr;
}

Identity StructIdentities::identify(StructType *Struct) {
  const StringRef Name = Facts[Struct].Name;
  Identity Found = {layoutKey(Struct), shortName(Name)};

  if (std::string Class; const Function *Method = methodOf(Struct, Class)) {
    // A plain class must keep the key that C gives it.
    const std::string Shown = withoutAnonymous(Class);
    if (StringRef(Shown).find_first_of("<(") != StringRef::npos)
      Found.Key = mixKey(mixKey(Found.Key, Class),
                         Method->hasLocalLinkage() ? Unit : 0);
    if (Shown.find('(') == std::string::npos &&
        Shown.size() <= Found.Name.size() + LongestArguments)
      Found.Name = Shown;
    return Found;
  }

  SmallVector<StructType *, 2> Alike;
  for (const auto &[Other, Accesses] : Structs)
    if (Facts[Other].Name == Name && !isBaseLayout(Other) &&
        layoutKey(Other) == Found.Key)
      Alike.push_back(Other);
  if (isBaseLayout(Struct))
    return Alike.size() == 1 ? of(Alike.front()) : Found;
  // Nothing says which is which in another module, but here they are two types.
  if (const auto Earlier = count_if(
          Alike, [&](StructType *Other) { return isMetBefore(Other, Struct); }))
    Found.Key = mixKey(mixKey(Found.Key, Unit), Earlier);
  return Found;
}

} // namespace xrel
