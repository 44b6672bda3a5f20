//===- Described.cpp - Functions that a description names -----------------===//

#include "libraries/Described.h"

#include "places/Places.h"

#include "llvm/IR/Module.h"

#include <cstdlib>

using namespace llvm;

namespace xrel {
namespace {

struct Descriptions {
  Descriptions() {
    All.addBuiltIn();
    const char *Paths = std::getenv(library::FilesVariable);
    IsRight = All.addFiles(Paths ? Paths : "", Wrong);
  }

  library::Description All;
  library::Error Wrong;
  bool IsRight;
};

const Descriptions &descriptions() {
  static const Descriptions Read;
  return Read;
}

library::Rows rowsNaming(const Function &F, std::string &Name) {
  const StringRef Given = GlobalValue::dropLLVMManglingEscape(F.getName());
  const std::string_view Symbol(Given.data(), Given.size());
  if (!descriptions().All.mayDescribe(Symbol))
    return {};
  Name = plainName(F);
  return descriptions().All.find(Symbol, Name);
}

/// Why \p F cannot give \p Which, or nothing.
std::string lackOf(const Function &F, library::Operand Which, bool IsAddress) {
  const bool IsResult = Which.From == library::Operand::Result;
  if (!IsResult && Which.From != library::Operand::Argument)
    return "";
  const Type *Its =
      IsResult ? F.getReturnType() : positionOfWord(F, Which.Index).Type;
  const bool NeedsWord = IsAddress || Which.Loaded;
  if (Its && (Its->isPointerTy() || Its->isIntegerTy(64) ||
              (!NeedsWord && Its->isIntegerTy())))
    return "";
  return std::string(NeedsWord ? "no pointer" : "no integer or pointer") +
         (IsResult ? " as its result"
                   : " as its argument " + std::to_string(Which.Index) +
                         ", counting from 0");
}

bool suits(const Function &F, const library::Row &Each) {
  if (Each.isInlined())
    return !F.isDeclaration();
  if (Each.Does == library::Role::SlowPath)
    return false;
  // Qt's inline overloads end in the exported ones.
  if (Each.Does >= library::Role::QtConnect &&
      (F.hasLinkOnceLinkage() || F.hasAvailableExternallyLinkage()))
    return false;
  for (const std::string &Lack :
       {lackOf(F, Each.Object, true), lackOf(F, Each.Lock, true),
        lackOf(F, Each.Count, false), lackOf(F, Each.Routine, true),
        lackOf(F, Each.Item, false), lackOf(F, Each.If.Of, false),
        lackOf(F, Each.Ok.Of, false)}) {
    if (Lack.empty())
      continue;
    if (!Each.File.empty())
      errs() << "xrel: note: " << std::string(Each.File) << ':' << Each.Line
             << ": this row is not used for '" << plainName(F)
             << "', which has " << Lack << '\n';
    return false;
  }
  return true;
}

/// Operand::None if a model cannot say it.
Operand restate(const Function &F, library::Operand Which) {
  if (Which.From != library::Operand::Argument || Which.Offset)
    return {};
  const unsigned Position = positionOfWord(F, Which.Index).Parameter;
  if (!F.getArg(Position)->getType()->isPointerTy())
    return {};
  return {Which.Loaded ? Operand::Pointee : Operand::Argument,
          static_cast<uint8_t>(Position - argumentPosition(F, 0))};
}

Row restate(const Function &F, const library::Row &Each) {
  Row Model{""};
  Model.Object = restate(F, Each.Object);
  if (Each.isInlined())
    return Model.shape(Shape::Inline);
  // The analyses expect a whole operation, on an object that they can name.
  const bool IsJoin = Each.Does == library::Role::Join;
  if (Each.When != library::Timing::Call ||
      Model.Object.From == Operand::None ||
      (!IsJoin &&
       (Each.Does != library::Role::Operation || Each.Object.Loaded)))
    return Model.on({});
  Model.Op = Each.Op;
  Model.Kind = IsJoin ? abi::Kind::Thread : Each.Kind;
  Model.Flags = Each.Flags;
  Model.Extra = restate(F, Each.Lock);
  return Model;
}

} // namespace

void checkDescriptions(LLVMContext &Context) {
  if (!descriptions().IsRight)
    Context.emitError(Twine("xrel: ") + descriptions().Wrong.Message);
}

bool isDescribed(const Function &F) {
  std::string Name;
  return !rowsNaming(F, Name).empty();
}

WordPosition positionOfWord(const Function &F, unsigned Index) {
  for (const Argument &Each : F.args()) {
    Type *Its = Each.getType();
    const unsigned Words = Its->isArrayTy() ? Its->getArrayNumElements() : 1;
    Its = Its->isArrayTy() ? Its->getArrayElementType() : Its;
    if (!Its->isIntOrPtrTy() || Each.hasStructRetAttr() || Each.hasByValAttr())
      continue;
    if (Index < Words)
      return {Each.getArgNo(), Index, Its};
    Index -= Words;
  }
  return {};
}

Callee describeByRows(const Function &F) {
  Callee Found;
  for (const library::Row *Each : rowsNaming(F, Found.Name))
    if (suits(F, *Each))
      Found.Described.All[Found.Described.Size++] = Each;
  if (Found.Described.empty())
    return {};
  Found.Models = std::make_shared<std::vector<Row>>();
  for (const library::Row *Each : Found.Described)
    Found.Models->push_back(restate(F, *Each));
  for (const bool Matters : {true, false})
    for (const Row &Each : *Found.Models)
      if ((Each.Op != abi::Op::None) == Matters)
        Found.Rows.push_back(&Each);
  return Found;
}

const Row *modelFor(const Callee &Of, const CallBase &Call) {
  const Row *Unsure = nullptr;
  for (unsigned I = 0; I < Of.Described.Size; ++I) {
    const library::Test &If = Of.Described.All[I]->If;
    const Row &Model = (*Of.Models)[I];
    if (Model.Op == abi::Op::None)
      continue;
    if (If.Of.From != library::Operand::Argument)
      return &Model;
    const auto *Given = dyn_cast<ConstantInt>(Call.getArgOperand(
        positionOfWord(*calleeOf(Call), If.Of.Index).Parameter));
    if (Given && !If.Of.Loaded) {
      if (If.holdsFor(Given->getLimitedValue()))
        return &Model;
    } else if (!Unsure || !Call.use_empty()) {
      // Rows that time out come last. A caller that may looks at the result.
      Unsure = &Model;
    }
  }
  return Unsure ? Unsure : Of.Rows[0];
}

abi::Kind kindForPlaces(const library::Row &Of) {
  using abi::Kind;
  if (Of.Object.From != library::Operand::Argument || Of.Object.Loaded ||
      Of.Does != library::Role::Operation || Of.Kind == Kind::Order)
    return Kind::None;
  if (Of.Kind == Kind::Once || Of.Kind == Kind::CrossLock)
    return Of.Kind;
  // Places takes the other kinds to have the standard types.
  return Of.Kind == Kind::Lock || Of.Object.Offset ? Kind::Lock
                                                   : Kind::Completion;
}

void noteDescribed(PlaceFinder &Places, const Function &F,
                   const Callee &Called) {
  for (const library::Row *Each : Called.Described) {
    if (const abi::Kind Kind = kindForPlaces(*Each); Kind != abi::Kind::None)
      Places.notePrimitive(F, positionOfWord(F, Each->Object.Index).Parameter,
                           Each->Object.Offset ? abi::Op::None : Each->Op,
                           Kind);
    if (Each->Lock && !Each->Lock.Loaded)
      Places.notePrimitive(F, positionOfWord(F, Each->Lock.Index).Parameter,
                           abi::Op::None, abi::Kind::Lock);
  }
}

} // namespace xrel
