//===- DebugNames.cpp - The source's names for members and variables ------===//

#include "places/DebugNames.h"

#include "places/Keys.h"

#include "llvm/BinaryFormat/Dwarf.h"
#include "llvm/IR/DebugInfo.h"
#include "llvm/IR/InstIterator.h"
#include "llvm/IR/IntrinsicInst.h"
#include "llvm/IR/Module.h"

using namespace llvm;

namespace xrel {
namespace {

/// Looks through typedefs, qualifiers and arrays. \p Named becomes the
/// innermost of them that has a name.
const DICompositeType *structIn(const DIType *Type,
                                const DIType **Named = nullptr) {
  while (Type) {
    if (Named && !Type->getName().empty())
      *Named = Type;
    if (const auto *Composite = dyn_cast<DICompositeType>(Type)) {
      if (Composite->getTag() != dwarf::DW_TAG_array_type)
        return Composite;
      Type = Composite->getBaseType();
    } else if (isa<DIDerivedType>(Type) && !Type->getSizeInBits()) {
      Type = cast<DIDerivedType>(Type)->getBaseType();
    } else {
      break;
    }
  }
  return nullptr;
}

std::string qualifiedName(const DIScope &Type) {
  std::string Name = shortName(Type.getName());
  for (const DIScope *Scope = Type.getScope();
       Scope && isa<DINamespace, DIType>(Scope); Scope = Scope->getScope())
    if (!Scope->getName().empty())
      Name.insert(0, shortName(Scope->getName()) + "::");
  return Name;
}

/// The member or base that byte \p Offset lies in.
const DIDerivedType *partAt(const DICompositeType &Struct, uint64_t Offset) {
  const DIDerivedType *Found = nullptr;
  for (const DINode *Each : Struct.getElements()) {
    const auto *Part = dyn_cast_or_null<DIDerivedType>(Each);
    if (!Part || Part->isStaticMember() || Part->isVirtual() ||
        Part->getOffsetInBits() > Offset * 8)
      continue;
    // A member may lie in the padding of a base, but not the reverse.
    if (Part->getTag() == dwarf::DW_TAG_member &&
        Offset * 8 < Part->getOffsetInBits() + Part->getSizeInBits())
      return Part;
    if (Part->getTag() == dwarf::DW_TAG_inheritance &&
        (!Found || Part->getOffsetInBits() > Found->getOffsetInBits()))
      Found = Part;
  }
  return Found;
}

/// Whether \p Marker says which variable \p Local is.
template <class Record>
bool declares(const Record &Marker, const AllocaInst &Local) {
  return Marker.isAddressOfVariable() &&
         Marker.getVariableLocationOp(0) == &Local;
}

const DILocalVariable *variableIn(const Instruction &I,
                                  const AllocaInst &Local) {
#if LLVM_VERSION_MAJOR >= 19
  for (const DbgVariableRecord &Record : filterDbgVars(I.getDbgRecordRange()))
    if (Record.isDbgAssign() ? Record.getAddress() == &Local
                             : declares(Record, Local))
      return Record.getVariable();
#endif
  const auto *Marker = dyn_cast<DbgVariableIntrinsic>(&I);
  return Marker && declares(*Marker, Local) ? Marker->getVariable() : nullptr;
}

} // namespace

void DebugNames::index() {
  Indexed = true;
  if (M.debug_compile_units().empty())
    return;
  DebugInfoFinder Finder;
  Finder.processModule(M);
  for (const DIType *Type : Finder.types()) {
    const auto *Struct = dyn_cast<DICompositeType>(Type);
    if (Type->getTag() == dwarf::DW_TAG_typedef) {
      Struct = dyn_cast_or_null<DICompositeType>(
          cast<DIDerivedType>(Type)->getBaseType());
      if (Struct && !Struct->getName().empty())
        continue;
    }
    if (Struct)
      Structs[Type->getName().split('<').first].push_back(Struct);
  }
}

Declaration DebugNames::member(StringRef Struct, uint64_t StructSize,
                               uint64_t Offset, uint64_t Size) {
  if (!Indexed)
    index();
  const std::string Name = shortName(Struct);
  const auto Named = Structs.find(lastComponent(Name));
  if (Named == Structs.end())
    return {};

  const DIDerivedType *Found = nullptr;
  bool IsBase = false;
  for (const DICompositeType *Each : Named->second) {
    const DIDerivedType *Part = partAt(*Each, Offset);
    if (!Part || Part->getOffsetInBits() != Offset * 8 ||
        (StructSize && Each->getSizeInBits() != StructSize * 8))
      continue;
    if (Part->getTag() == dwarf::DW_TAG_inheritance)
      IsBase = true;
    else if (Part->getSizeInBits() == Size * 8 &&
             (!Found || qualifiedName(*Each) == Name))
      Found = Part;
  }
  if (!Found)
    return {"", nullptr, IsBase};
  return {Found->getName().empty()
              ? pathTo(Found->getBaseType(), 0, 1).erase(0, 1)
              : Found->getName().str(),
          Found->getBaseType(), false, Found->getFile()};
}

Declaration DebugNames::variable(const GlobalVariable &Global) {
  SmallVector<DIGlobalVariableExpression *, 1> Found;
  Global.getDebugInfo(Found);
  if (Found.empty())
    return {};
  const DIGlobalVariable *Variable = Found.front()->getVariable();
  return {Variable->getName().str(), Variable->getType()};
}

Declaration DebugNames::variable(const AllocaInst &Local) {
  if (Local.isUsedByMetadata())
    for (const Instruction &I : instructions(Local.getFunction()))
      if (const DILocalVariable *Variable = variableIn(I, Local))
        return {Variable->getName().str(), Variable->getType()};
  return {};
}

std::string DebugNames::pathTo(const DIType *Type, uint64_t Offset,
                               unsigned Depth) {
  std::string Path;
  while (Depth) {
    const DICompositeType *Struct = structIn(Type);
    const DIDerivedType *Part = Struct ? partAt(*Struct, Offset) : nullptr;
    if (!Part)
      break;
    // Names that start so are the standard library's.
    if (!Part->getName().empty() && Part->getName().front() != '_') {
      Path += "." + Part->getName().str();
      --Depth;
    } else if (!Part->getName().empty()) {
      break;
    }
    Offset -= Part->getOffsetInBits() / 8;
    Type = Part->getBaseType();
  }
  return Path;
}

DeclaredStruct DebugNames::structOf(const GlobalVariable &Global) {
  const DIType *Named = nullptr;
  const DICompositeType *Struct = structIn(variable(Global).Type, &Named);
  if (!Struct || !Named)
    return {};
  return {qualifiedName(*Named), Struct->getSizeInBits() / 8};
}

} // namespace xrel
