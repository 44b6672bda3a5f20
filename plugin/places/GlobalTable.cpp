//===- GlobalTable.cpp - Registering the locks in static data -------------===//

#include "Emitter.h"
#include "places/Survey.h"

#include "llvm/IR/Module.h"

using namespace llvm;

namespace xrel {
namespace {

/// An entry describes one array. Past this many for a variable, the locks in
/// the arrays within its arrays are left to hints.
constexpr size_t MostEntriesPerVariable = 256;

class TableBuilder {
public:
  TableBuilder(Survey &Of, Emitter &Out) : Of(Of), Out(Out) {}

  void add(GlobalVariable &Variable) {
    Current = &Variable;
    Limit = Entries.size() + MostEntriesPerVariable;
    At = {&Variable, {}, nullptr};
    visit(Of.Paths.typeOf(Variable), 0, 0, 1);
  }
  void emit() {
    Out.registerTable(abi::Hook::Globals, Entries, "xrel.globals");
  }

private:
  void visit(Type *Part, uint64_t Offset, uint64_t Stride, uint64_t Count);
  void addEntry(Type *Lock, uint64_t Offset, uint64_t Stride, uint64_t Count);
  bool holdsLocks(Type *Part);

  Survey &Of;
  Emitter &Out;
  GlobalVariable *Current = nullptr;
  Address At;
  size_t Limit = 0;
  SmallVector<Constant *, 8> Entries;
};

bool TableBuilder::holdsLocks(Type *Part) {
  return Of.Facts[Part].Primitives || Of.Facts.isLock(Part);
}

void TableBuilder::visit(Type *Part, uint64_t Offset, uint64_t Stride,
                         uint64_t Count) {
  if (!holdsLocks(Part) || Entries.size() >= Limit)
    return;
  if (Type *Element = Of.Facts.elementOf(Part); Element != Part) {
    const uint64_t Size = Of.Facts.sizeOf(Element);
    const uint64_t Length = Size ? Of.Facts.sizeOf(Part) / Size : 0;
    // Keep the longer of two nested arrays as one entry, and unroll the other.
    const bool KeepInner = Length >= Count;
    for (uint64_t I = 0; I < std::min(Length, Count) && Entries.size() < Limit;
         ++I)
      KeepInner ? visit(Element, Offset + I * Stride, Size, Length)
                : visit(Element, Offset + I * Size, Stride, Count);
  } else if (Of.Facts.isLock(Part)) {
    addEntry(Part, Offset, Stride, Count);
  } else {
    for (unsigned I = 0; I < Part->getNumContainedTypes(); ++I) {
      const Step Field = Of.Facts.field(cast<StructType>(Part), I);
      At.Steps.push_back(Field);
      visit(Field.Field, Offset + Field.Offset, Stride, Count);
      At.Steps.pop_back();
    }
  }
}

void TableBuilder::addEntry(Type *Lock, uint64_t Offset, uint64_t Stride,
                            uint64_t Count) {
  if (Stride > UINT32_MAX || Count > UINT32_MAX)
    return;
  Place Where = Of.Names.placeOf(At);
  Where.Size = Of.Facts.sizeOf(Lock);
  Where.Stride = Stride;
  Where.Count = Count;
  LLVMContext &Context = Of.M.getContext();
  Constant *Start = ConstantExpr::getGetElementPtr(
      Type::getInt8Ty(Context),
      ConstantExpr::getPointerCast(Current, Out.pointerType()),
      ConstantInt::get(Type::getInt64Ty(Context), Offset));
  Entries.push_back(ConstantStruct::getAnon({Start, Out.site({}, Where)}));
}

} // namespace

void insertGlobalTable(Survey &Of, Emitter &Out) {
  SmallVector<GlobalVariable *, 8> Variables;
  for (GlobalVariable &Each : Of.M.globals())
    // Nothing may refer to a local symbol of a group that the linker can
    // discard.
    if (!Each.isDeclarationForLinker() && !Each.isConstant() &&
        !Each.isThreadLocal() && !Each.hasPrivateLinkage() &&
        !Each.hasAppendingLinkage() && !Each.getAddressSpace() &&
        !(Each.hasLocalLinkage() && Each.hasComdat()))
      Variables.push_back(&Each);
  TableBuilder Table(Of, Out);
  for (GlobalVariable *Each : Variables)
    Table.add(*Each);
  Table.emit();
}

} // namespace xrel
