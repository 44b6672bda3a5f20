//===- Catalog.cpp - A module's functions, matched to the table -----------===//

#include "primitives/Catalog.h"

#include "Compat.h"
#include "Symbols.h"
#include "libraries/Described.h"

#include "llvm/ADT/StringSet.h"
#include "llvm/IR/InstIterator.h"
#include "llvm/IR/Module.h"

using namespace llvm;

namespace xrel {
namespace {

/// The table, by name.
struct Index {
  StringMap<SmallVector<const Row *, 2>> Rows;
  /// What follows "std::" in those names, up to the next "::".
  StringSet<> Scopes;

  Index() {
    for (const Row &Each : primitiveTable())
      add(Each.Names, Each);
  }

  void add(const std::string &Pattern, const Row &Model) {
    const auto [Head, Rest] = StringRef(Pattern).split('{');
    if (!Rest.empty()) {
      const auto [List, Tail] = Rest.split('}');
      SmallVector<StringRef, 8> Choices;
      List.split(Choices, ',');
      for (const StringRef Choice : Choices)
        add((Head + Choice + Tail).str(), Model);
      return;
    }
    std::string Name = Pattern;
    const auto [Class, Member] = StringRef(Pattern).rsplit("::");
    if (Member == "*" || Member == "~")
      Name =
          (Class + "::" + Member.trim('*') + Class.rsplit("::").second).str();
    Rows[Name].push_back(&Model);
    if (StringRef Scope = Name; Scope.consume_front("std::"))
      Scopes.insert(Scope.split("::").first);
  }
};

const Index &tableIndex() {
  static const Index Built;
  return Built;
}

bool fits(const Function &F, Operand Which) {
  if (Which.From == Operand::None || Which.From == Operand::CallersThis)
    return true;
  const unsigned Position = argumentPosition(F, Which.Index);
  if (Position >= F.arg_size())
    return false;
  const Type *Its = F.getFunctionType()->getParamType(Position);
  return Its->isPointerTy() ||
         (Its->isIntegerTy() && Which.From == Operand::Argument);
}

/// A program may use one of libc's names for something else.
bool fits(const Function &F, const Row &Model) {
  if (Model.Form == Shape::Inline)
    return !F.isDeclaration();
  if (Model.Ok >= Success::Zero && !F.getReturnType()->isIntegerTy())
    return false;
  if (Model.Op == abi::Op::Spawn && Model.Extra.From == Operand::Argument &&
      F.arg_size() != Model.Extra.Index + 2U)
    return false;
  const bool Numbered =
      Model.Kind == abi::Kind::Thread || Model.Object.From != Operand::Argument;
  return fits(F, Model.Object) && fits(F, Model.Extra) &&
         (Numbered ||
          F.getFunctionType()
              ->getParamType(argumentPosition(F, Model.Object.Index))
              ->isPointerTy());
}

Callee describe(const Function &F) {
  const Index &Table = tableIndex();
  const StringRef Scope = libraryScope(F);
  // Outside std, the table has C functions and one class of GoogleTest's.
  const bool Listed = Table.Rows.count(F.getName()) ||
                      startsWith(F.getName(), "_ZN7testing8internal9DeathTest");
  if (Scope.empty() ? F.hasLocalLinkage() || !Listed
                    : !Table.Scopes.count(Scope))
    return {};
  Callee Found;
  Found.Name = plainName(F);
  const auto Named = Table.Rows.find(Found.Name);
  if (Named == Table.Rows.end())
    return {};

  const Library Of = isLibcxx(F) ? Library::Libcxx : Library::Libstdcxx;
  const auto Parameters = plainParameters(F);
  for (const Row *Model : Named->second)
    if ((Model->Of == Library::Any || Model->Of == Of) &&
        (Model->Parameters < 0 ||
         Parameters.size() == static_cast<size_t>(Model->Parameters)) &&
        fits(F, *Model))
      Found.Rows.push_back(Model);
  Found.TakesGuard =
      !Parameters.empty() && (Parameters[0] == "std::unique_lock&" ||
                              Parameters[0] == "std::shared_lock&");
  return Found;
}

} // namespace

unsigned argumentPosition(const Function &F, unsigned Index) {
  return Index + F.hasStructRetAttr();
}

const Row *Callee::usualRow() const {
  const auto *Found =
      find_if(Rows, [](const Row *Each) { return !Each->Within; });
  return Found == Rows.end() ? nullptr : *Found;
}

StringRef Match::shownName() const {
  const Attribute Written = Call->getAttributes().getFnAttr(WrittenAsAttribute);
  if (Model->ShownAs)
    return Model->ShownAs;
  return Written.isValid() ? Written.getValueAsString() : StringRef(Of->Name);
}

Value *Match::source(Operand Which) const {
  if (Which.From == Operand::None)
    return nullptr;
  if (Function *Caller = Call->getFunction();
      Which.From == Operand::CallersThis)
    return Caller->getArg(argumentPosition(*Caller, 0));
  return Call->getArgOperand(argumentPosition(*calleeOf(*Call), Which.Index));
}

bool Match::isLoaded(Operand Which) const {
  return Which.From == Operand::Pointee ||
         (Which.From == Operand::Lockable && Of->TakesGuard);
}

Catalog::Catalog(Module &M) : M(M) {
  checkDescriptions(M.getContext());
  for (Function &F : M) {
    Callee Found = describe(F);
    if (Found.Rows.empty())
      Found = describeByRows(F);
    if (!Found.Rows.empty())
      Callees.insert({&F, std::move(Found)});
  }
}

const Callee *Catalog::find(const Function *F) const {
  const auto Found = Callees.find(const_cast<Function *>(F));
  return Found == Callees.end() ? nullptr : &Found->second;
}

bool Catalog::isOpen(const Function &F) const {
  if (!isInstrumentable(F) || isPrimitiveInternals(libraryScope(F)))
    return false;
  const Callee *Itself = find(&F);
  if (Itself && !Itself->Described.empty())
    return any_of(Itself->Described, [](const library::Row *Each) {
      return Each->Open || Each->isInlined() ||
             Each->Does >= library::Role::Team;
    });
  // These two only frame what goes on in them.
  return !Itself || Itself->Rows[0]->Op == abi::Op::LockAll ||
         Itself->Rows[0]->Op == abi::Op::Task;
}

Match Catalog::match(Instruction &I) const {
  auto *Call = dyn_cast<CallBase>(&I);
  const Function *Called = Call ? calleeOf(*Call) : nullptr;
  const Callee *Of = find(Called);
  const bool TakesMore = Of && !Of->Described.empty() && Called->isVarArg();
  if (!Of || Call->arg_size() < Called->arg_size() ||
      (Call->arg_size() > Called->arg_size() && !TakesMore) ||
      Call->getType()->getTypeID() != Called->getReturnType()->getTypeID())
    return {};

  const Function &Caller = *I.getFunction();
  const Row *Model = nullptr;
  if (!Of->Described.empty()) {
    // Inlined there, a call to libc would pass for the C++ library's own.
    if (isOpen(Caller) &&
        !(isLibrary(Caller) && Of->Rows[0]->Form == Shape::Inline))
      Model = modelFor(*Of, *Call);
  } else if (isOpen(Caller)) {
    // The C++ library calls libc only from inside its own primitives.
    if (isLibrary(*Called) || !isLibrary(Caller))
      Model = Of->usualRow();
  }
  if (!Model && isLibrary(Caller) && isInstrumentable(Caller))
    for (const Row *Each : Of->Rows)
      if (Each->Within && startsWith(plainName(Caller), Each->Within)) {
        Model = Each;
        break;
      }
  if (!Model || Model->Form == Shape::Body)
    return {};
  return {Call, Of, Model};
}

SmallVector<Match, 16> Catalog::matches(Function &F) const {
  SmallVector<Match, 16> All;
  for (Instruction &I : instructions(F))
    if (const Match Found = match(I))
      All.push_back(Found);
  return All;
}

SmallVector<Function *, 0> Catalog::callers() const {
  SmallPtrSet<const Function *, 32> Found;
  for (const auto &Entry : Callees)
    for (const CallBase *Call : callsTo(*Entry.first))
      Found.insert(Call->getFunction());
  SmallVector<Function *, 0> Ordered;
  for (Function &F : M)
    if (Found.count(&F))
      Ordered.push_back(&F);
  return Ordered;
}

} // namespace xrel
