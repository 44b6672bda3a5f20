//===- Emitter.cpp - Inserting calls to the runtime's hooks ---------------===//

#include "Emitter.h"

#include "Compat.h"
#include "Loader.h"

#include "llvm/ADT/SmallString.h"
#include "llvm/Demangle/Demangle.h"
#include "llvm/IR/DebugInfoMetadata.h"
#include "llvm/IR/Module.h"
#include "llvm/Support/Path.h"
#include "llvm/Transforms/Utils/BasicBlockUtils.h"
#include "llvm/Transforms/Utils/ModuleUtils.h"

using namespace llvm;

namespace xrel {
namespace {

constexpr char InsertedMark[] = "xrel";

/// After the sanitizers' constructors, and before any that a user can write.
constexpr int ConstructorPriority = 2;

/// The position of the user's own line, for code of a guard that was inlined.
DILocation *outermost(DILocation *Position) {
  while (Position && Position->getInlinedAt())
    Position = Position->getInlinedAt();
  return Position;
}

/// The position of \p I or, if it has none, of the next instruction that has.
DILocation *positionNear(const Instruction &I) {
  for (const Instruction *Next = &I; Next; Next = Next->getNextNode())
    if (Next->getDebugLoc())
      return outermost(Next->getDebugLoc());
  DISubprogram *Scope = I.getFunction()->getSubprogram();
  return Scope ? DILocation::get(I.getContext(), Scope->getLine(), 0, Scope)
               : nullptr;
}

void callOnlyIfAsked(CallInst &After, CallInst &Entered) {
  Builder B(&After);
  Instruction *Quick = nullptr, *Slow = nullptr;
  SplitBlockAndInsertIfThenElse(B.CreateIsNotNull(&Entered), &After, &Quick,
                                &Slow);
  Builder Inline(Quick, After.getDebugLoc());
  Value *Word =
      Inline.CreatePointerCast(&Entered, pointerTo(Inline.getInt64Ty()));
  // Volatile: the watchdog must not see it done late, or the callee early.
  Value *Old = Inline.CreateLoad(Inline.getInt64Ty(), Word, true);
  Inline.CreateStore(Inline.CreateAnd(Old, ~abi::InsideBits), Word, true);
  After.moveBefore(*Slow->getParent(), Slow->getIterator());
  if (auto *Hook = dyn_cast<LoadInst>(After.getCalledOperand()))
    Hook->moveBefore(*After.getParent(), After.getIterator());
}

} // namespace

Builder::Builder(Instruction *Before)
    : Builder(Before, positionNear(*Before)) {}

Builder::Builder(Instruction *Before, const DebugLoc &Position)
    : IRBuilder(Before->getContext(), ConstantFolder(),
                IRBuilderCallbackInserter(markInserted)) {
  SetInsertPoint(Before);
  SetCurrentDebugLocation(outermost(Position));
}

Value *Builder::offset(Value *Address, uint64_t Bytes) {
  Address = CreatePointerCast(Address, pointerTo(getInt8Ty()));
  return Bytes ? CreateConstGEP1_64(getInt8Ty(), Address, Bytes) : Address;
}

LoadInst *Builder::load(Type *Of, Value *Address, MaybeAlign Alignment) {
  return CreateAlignedLoad(Of, CreatePointerCast(Address, pointerTo(Of)),
                           Alignment);
}

LoadInst *Builder::loadWord(Value *Address) {
  return load(pointerTo(getInt8Ty()), Address);
}

std::string pathOf(const DIScope &Scope) {
  SmallString<256> Path;
  if (!sys::path::is_absolute(Scope.getFilename()))
    Path = Scope.getDirectory();
  sys::path::append(Path, Scope.getFilename());
  return Path.str().str();
}

void markInserted(Instruction *I) {
  MDNode *Empty = MDNode::get(I->getContext(), {});
  I->setMetadata("nosanitize", Empty);
  I->setMetadata(InsertedMark, Empty);
}

bool isInserted(const Instruction &I) {
  return I.hasMetadataOtherThanDebugLoc() && I.getMetadata(InsertedMark);
}

Function &createFunction(Module &M, FunctionType *Type,
                         GlobalValue::LinkageTypes Linkage, const Twine &Name) {
  Function *New = Function::createWithDefaultAttr(Type, Linkage, 0, Name, &M);
  New->setDoesNotThrow();
  New->addFnAttr(Attribute::DisableSanitizerInstrumentation);
  return *New;
}

void exemptFromSanitizers([[maybe_unused]] GlobalVariable &Variable) {
#if LLVM_VERSION_MAJOR >= 15
  GlobalValue::SanitizerMetadata Exempt;
  Exempt.NoAddress = Exempt.NoHWAddress = true;
  Variable.setSanitizerMetadata(Exempt);
#endif
}

Emitter::Emitter(Module &M)
    : M(M), Pointer(pointerTo(Type::getInt8Ty(M.getContext()))) {}

Constant *Emitter::privateData(Constant *Initial, bool IsConstant,
                               StringRef Name) {
  auto *New = new GlobalVariable(M, Initial->getType(), IsConstant,
                                 GlobalValue::PrivateLinkage, Initial, Name);
  if (IsConstant)
    New->setUnnamedAddr(GlobalValue::UnnamedAddr::Global);
  New->setAlignment(M.getDataLayout().getABITypeAlign(Initial->getType()));
  exemptFromSanitizers(*New);
  return ConstantExpr::getPointerCast(New, Pointer);
}

Constant *Emitter::string(StringRef Text) {
  if (Text.empty())
    return ConstantPointerNull::get(Pointer);
  Constant *&Known = Strings[Text];
  if (!Known)
    Known = privateData(ConstantDataArray::getString(M.getContext(), Text),
                        true, "xrel.text");
  return Known;
}

Constant *Emitter::makeSite(const Operation &What, const Place &Where,
                            const Function *In, StringRef File, unsigned Line,
                            unsigned Column) {
  Emitted = true;
  if (Where.DefinedIn)
    Homes.insert({Where.Key, Where.DefinedIn});
  const bool InLibrary = In && isLibrary(*In);
  Constant *&Name = FunctionNames[In];
  if (!Name)
    Name = string(!In         ? ""
                  : InLibrary ? plainName(*In)
                              : demangle(In->getName().str()));
  const auto Field = [&](unsigned Bits, auto Number) -> Constant * {
    return ConstantInt::get(IntegerType::get(M.getContext(), Bits),
                            static_cast<uint64_t>(Number));
  };
  // The fields of abi::Site, in order.
  return privateData(
      ConstantStruct::getAnon({Field(32, 0),
                               Field(32, What.Flags | Where.Flags |
                                             (InLibrary ? abi::InLibrary : 0U)),
                               Field(8, What.Op), Field(8, What.Kind),
                               Field(16, Column <= UINT16_MAX ? Column : 0),
                               Field(32, Line), Field(32, Where.Offset),
                               Field(32, Where.Size), Field(32, Where.Stride),
                               Field(32, Where.Count), Field(64, Where.Key),
                               string(Where.Name), string(What.Call), Name,
                               string(File)}),
      false, "xrel.site");
}

Constant *Emitter::site(const Operation &What, const Place &Where,
                        const Instruction &At) {
  const Function *In = At.getFunction();
  const DILocation *Position = In->getSubprogram() ? positionNear(At) : nullptr;
  if (!Position)
    return site(What, Where, *In);
  return makeSite(What, Where, In, pathOf(*Position->getScope()),
                  Position->getLine(), Position->getColumn());
}

Constant *Emitter::site(const Operation &What, const Place &Where,
                        const Function &At) {
  if (const DISubprogram *Scope = At.getSubprogram())
    return makeSite(What, Where, &At, pathOf(*Scope), Scope->getLine(), 0);
  // An inline function is likely to come from a header.
  return makeSite(What, Where, &At,
                  At.hasLinkOnceLinkage() ? "" : M.getSourceFileName(), 0, 0);
}

Constant *Emitter::site(const Operation &What, const Place &Where) {
  return makeSite(What, Where, nullptr, "", 0, 0);
}

CallInst *Emitter::call(Builder &B, abi::Hook Which, Value *Object,
                        Value *Extra, Constant *Site) {
  Emitted = true;
  const auto Word = [&](Value *Operand) -> Value * {
    if (!Operand)
      return ConstantPointerNull::get(Pointer);
    return Operand->getType()->isPointerTy()
               ? B.CreatePointerBitCastOrAddrSpaceCast(Operand, Pointer)
               : B.CreateIntToPtr(Operand, Pointer);
  };
  Value *Operands[] = {Word(Object), Word(Extra), Word(Site)};
  GlobalVariable &Hook = hookVariable(*this, Which);
  CallInst *Call = B.CreateCall(
      FunctionType::get(Pointer, {Pointer, Pointer, Pointer}, false),
      B.CreateLoad(Hook.getValueType(), &Hook), Operands);
  Call->setDoesNotThrow();
  // The return address must stay on the operation's line, in its function.
  Call->addFnAttr(Attribute::NoMerge);
  Call->setTailCallKind(CallInst::TCK_NoTail);
  return Call;
}

void Emitter::wrapCall(CallBase &Call, Constant *Site, Value *Object) {
  const DebugLoc Position = Call.getDebugLoc();
  Builder Before(&Call);
  call(Before, abi::Hook::Before, Object, nullptr, Site);
  CallBase *Wrapped = &Call;
  if (Instruction *Thrown = afterThrow(Wrapped)) {
    Builder B(Thrown, Position);
    call(B, abi::Hook::After, Object, nullptr, Site);
  }
  Builder B(afterReturn(*Wrapped), Position);
  call(B, abi::Hook::After, Object, B.getTrue(), Site);
}

void Emitter::wrapBody(Function &F, Constant *Site) {
  for (Instruction *Exit : pathsOut(F)) {
    Builder B(Exit);
    call(B, abi::Hook::After, nullptr, B.getInt1(!isa<ResumeInst>(Exit)), Site);
  }
  Builder B(afterEntry(F));
  call(B, abi::Hook::Before, nullptr, nullptr, Site);
}

Instruction *Emitter::constructor() {
  if (!Constructor) {
    Emitted = true;
    LLVMContext &Context = M.getContext();
    Constructor =
        &createFunction(M, FunctionType::get(Type::getVoidTy(Context), false),
                        GlobalValue::InternalLinkage, "xrel.module_ctor");
    IRBuilder<> B(BasicBlock::Create(Context, "", Constructor));
    B.CreateCall(&attachFunction(*this));
    B.CreateRetVoid();
    appendToGlobalCtors(M, Constructor, ConstructorPriority);
  }
  return Constructor->back().getTerminator();
}

void Emitter::registerTable(abi::Hook Which, ArrayRef<Constant *> Entries,
                            StringRef Name) {
  if (Entries.empty())
    return;
  auto *Type = ArrayType::get(Entries.front()->getType(), Entries.size());
  Constant *Table = privateData(ConstantArray::get(Type, Entries), true, Name);
  Builder B(constructor());
  call(B, Which, Table, B.getInt64(Entries.size()), nullptr);
}

void Emitter::registerHomes() {
  Type *Word = Type::getInt64Ty(M.getContext());
  SmallVector<Constant *, 16> Entries;
  for (const auto &[Key, Its] : Homes)
    Entries.push_back(ConstantStruct::getAnon(
        {ConstantInt::get(Word, Key), ConstantInt::get(Word, Its->Digest),
         string(Its->File)}));
  registerTable(abi::Hook::Homes, Entries, "xrel.homes");
}

bool Emitter::finish() {
  for (const auto &[After, Entered] : Optional)
    if (After && Entered)
      callOnlyIfAsked(cast<CallInst>(*After), cast<CallInst>(*Entered));
  registerHomes();
  if (Emitted)
    constructor();
  return protectAllocator(M) || Emitted;
}

} // namespace xrel
