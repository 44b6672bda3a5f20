//===- Arguments.cpp - From a source argument to its IR operand -----------===//

#include "annotations/Arguments.h"

#include "Compat.h"
#include "Emitter.h"

#include "llvm/IR/Instructions.h"
#include "llvm/IR/Module.h"
#include "llvm/IR/Operator.h"

using namespace llvm;

namespace xrel {
namespace {

/// The one or two operands that carry one source argument.
struct Group {
  SourceArgument Argument;
  /// It is `this` or a reference.
  bool NeverNull;
};

/// What a parameter's demangled type says of how it is passed.
enum class Spelling { Pointer, Builtin, Named };

/// The memory that a call loads an operand from, or a body stores it to.
const Value *slotOf(const Value *Operand) {
  if (const auto *Load = dyn_cast<LoadInst>(Operand))
    return Load->getPointerOperand();
  if (isa<Argument>(Operand) && Operand->hasOneUse())
    if (const auto *Store = dyn_cast<StoreInst>(Operand->user_back()))
      return Store->getPointerOperand();
  return nullptr;
}

/// Clang reaches the halves of an argument through an unnamed pair type, unless
/// the address is a constant, which may have been folded.
bool isSecondHalf(const Value *Operand, const Value *Previous, bool IsScalar,
                  const DataLayout &Layout) {
  const Value *Second = slotOf(Operand), *First = slotOf(Previous);
  if (!First || !Second || !isa<GEPOperator>(Second))
    return false;
  const auto *Pair =
      dyn_cast<StructType>(cast<GEPOperator>(Second)->getSourceElementType());
  if (!(Pair && Pair->isLiteral() && Pair->getNumElements() == 2) &&
      (IsScalar || !isa<Constant>(Second)))
    return false;
  APInt FirstOffset(Layout.getIndexTypeSizeInBits(First->getType()), 0);
  APInt SecondOffset(Layout.getIndexTypeSizeInBits(Second->getType()), 0);
  return First->stripAndAccumulateConstantOffsets(Layout, FirstOffset, true) ==
             Second->stripAndAccumulateConstantOffsets(Layout, SecondOffset,
                                                       true) &&
         SecondOffset.getSExtValue() == FirstOffset.getSExtValue() + 8;
}

/// Clang marks scalars, and never the parts of a struct, unless told not to.
bool marksScalars(const Module &M) {
  return any_of(M, [](const Function &F) {
    return !F.isIntrinsic() &&
           F.getAttributes().hasAttrSomewhere(Attribute::NoUndef);
  });
}

SmallVector<Group, 4> groupOperands(const Function &F, const CallBase *Sample) {
  SmallVector<const Value *, 4> Operands;
  if (F.isDeclaration())
    append_range(Operands, Sample->args());
  else
    append_range(Operands, make_pointer_range(F.args()));
  // A C function without a prototype has no parameters of its own.
  if (F.isVarArg() && !F.arg_empty() && Operands.size() > F.arg_size())
    Operands.resize(F.arg_size());
  const AttributeList Marks =
      F.isDeclaration() ? Sample->getAttributes() : F.getAttributes();

  SmallVector<Group, 4> Groups;
  for (unsigned I = 0; I < Operands.size(); ++I) {
    const auto Has = [&](Attribute::AttrKind Mark) {
      return Marks.hasParamAttr(I, Mark);
    };
    if (Has(Attribute::StructRet) ||
        (I &&
         isSecondHalf(Operands[I], Operands[I - 1], Has(Attribute::NoUndef),
                      F.getParent()->getDataLayout())))
      continue;
    const bool IsPointer =
        Operands[I]->getType()->isPointerTy() && !Has(Attribute::ByVal) &&
        (Has(Attribute::NoUndef) || !marksScalars(*F.getParent()));
    Groups.push_back({{IsPointer, I},
                      Has(Attribute::Dereferenceable) ||
                          Has(Attribute::DereferenceableOrNull)});
  }
  return Groups;
}

Spelling spellingOf(StringRef Type) {
  if (endsWith(Type, "*") || endsWith(Type, "&"))
    return Spelling::Pointer;
  static constexpr StringRef Builtins[] = {"bool",     "char",  "signed",
                                           "unsigned", "short", "int",
                                           "long",     "float", "double"};
  return is_contained(Builtins, Type.split(' ').first) ? Spelling::Builtin
                                                       : Spelling::Named;
}

/// Pairs parameters with groups, given that a named type may be an empty class,
/// which has none. A named type is no reference, unless it is a dependent name.
bool align(ArrayRef<Spelling> Parameters, ArrayRef<Group> Groups,
           SmallVectorImpl<SourceArgument> &Out) {
  if (Parameters.empty() || Parameters.size() < Groups.size())
    return Groups.empty();
  const Spelling Type = Parameters.front();
  const bool Fits =
      !Groups.empty() &&
      (Type == Spelling::Named
           ? !Groups.front().NeverNull
           : Groups.front().Argument.IsPointer == (Type == Spelling::Pointer));
  if (Fits) {
    Out.push_back(Groups.front().Argument);
    if (align(Parameters.drop_front(), Groups.drop_front(), Out))
      return true;
    Out.pop_back();
  }
  if (Type != Spelling::Named)
    return false;
  Out.emplace_back();
  if (align(Parameters.drop_front(), Groups, Out))
    return true;
  Out.pop_back();
  return false;
}

} // namespace

SmallVector<SourceArgument, 4> sourceArguments(const Function &F,
                                               const CallBase *Sample) {
  const SmallVector<Group, 4> Groups = groupOperands(F, Sample);
  SmallVector<Spelling, 4> Parameters;
  for (const std::string &Type : plainParameters(F))
    if (Type != "...")
      Parameters.push_back(spellingOf(Type));
  SmallVector<SourceArgument, 4> Out;
  // A mangled name does not say whether there is a `this`.
  if (!Groups.empty() && Groups.front().NeverNull) {
    Out.push_back(Groups.front().Argument);
    if (align(Parameters, ArrayRef<Group>(Groups).drop_front(), Out))
      return Out;
    Out.clear();
  }
  if (!align(Parameters, Groups, Out))
    for (const Group &Each : Groups)
      Out.push_back(Each.Argument);
  return Out;
}

} // namespace xrel
