//===- Loader.cpp - How instrumented code finds the runtime ---------------===//

#include "Loader.h"

#include "Compat.h"
#include "Emitter.h"

#include "llvm/ADT/SmallString.h"
#include "llvm/IR/Module.h"
#include "llvm/Support/FileSystem.h"
#include "llvm/Support/Path.h"

#include <dlfcn.h>
#include <unistd.h>

using namespace llvm;

namespace xrel {
namespace {

/// In the order of abi::Hook.
constexpr const char *HookNames[] = {
    "before",     "after",      "mutex_lock",  "mutex_unlock", "read_lock",
    "write_lock", "rw_unlock",  "lock_failed", "mutex_init",   "hint",
    "origin",     "globals",    "routine",     "homes",        "acquire",
    "release",    "redirect",   "write",       "test",         "leave",
    "keys",       "descriptor", "claim"};
static_assert(std::size(HookNames) == static_cast<size_t>(abi::Hook::Count));

constexpr char AllocatorMark[] = "__xrel_defines_malloc";

/// Modules of different releases may meet in one binary, each with its loader.
std::string symbolName(const Twine &Name) {
  return ("__xrel" + Twine(abi::Version) + "_" + Name).str();
}

/// The runtime lies one folder above this plugin.
std::string runtimePath() {
  Dl_info Self;
  SmallString<256> Path;
  if (!dladdr(HookNames, &Self) || sys::fs::real_path(Self.dli_fname, Path))
    return abi::RuntimeName;
  sys::path::remove_filename(Path);
  sys::path::remove_filename(Path);
  sys::path::append(Path, abi::RuntimeName);
  return Path.str().str();
}

void shareInBinary(GlobalObject &Symbol) {
  Symbol.setVisibility(GlobalValue::HiddenVisibility);
  Symbol.setComdat(Symbol.getParent()->getOrInsertComdat(Symbol.getName()));
}

/// Writes the loader's functions, one at a time.
class Writer {
public:
  explicit Writer(Emitter &Out)
      : Out(Out), M(Out.module()), B(M.getContext()),
        Pointer(Out.pointerType()), Null(ConstantPointerNull::get(Pointer)) {}

  GlobalVariable &hook(abi::Hook Which);
  Function &attach();

private:
  GlobalVariable &variable(const std::string &Name, Constant *Initial) {
    if (GlobalVariable *Known = M.getNamedGlobal(Name))
      return *Known;
    auto *New =
        new GlobalVariable(M, Initial->getType(), false,
                           GlobalValue::LinkOnceAnyLinkage, Initial, Name);
    shareInBinary(*New);
    exemptFromSanitizers(*New);
    return *New;
  }

  /// The runtime's hooks. Null until it is attached, and for good if that
  /// fails.
  GlobalVariable &table() { return variable(symbolName("table"), Null); }

  Function &begin(const std::string &Name, FunctionType *Type) {
    Current = &createFunction(M, Type, GlobalValue::LinkOnceAnyLinkage, Name);
    Current->addFnAttr(Attribute::NoInline);
    shareInBinary(*Current);
    B.SetInsertPoint(block("entry"));
    return *Current;
  }

  BasicBlock *block(StringRef Name) {
    return BasicBlock::Create(M.getContext(), Name, Current);
  }

  /// Goes on in a new block, unless \p Condition holds.
  void leaveIf(Value *Condition, BasicBlock *To) {
    BasicBlock *Next = block("");
    B.CreateCondBr(Condition, To, Next);
    B.SetInsertPoint(Next);
  }

  /// The address of a function of libc or the runtime, as a `void *`.
  Constant *external(StringRef Name, FunctionType *Type,
                     GlobalValue::LinkageTypes Linkage) {
    GlobalValue *Known = M.getNamedValue(Name);
    if (Known && Known->hasLocalLinkage()) {
      Known->setName(Name + ".local");
      Known = nullptr;
    }
    return ConstantExpr::getPointerCast(
        Known ? Known : Function::Create(Type, Linkage, Name, M), Pointer);
  }

  FunctionType *signature(ArrayRef<Type *> Parameters) const {
    return FunctionType::get(Pointer, Parameters, false);
  }

  CallInst *call(FunctionType *Type, Value *Callee,
                 ArrayRef<Value *> Arguments) {
    return B.CreateCall(Type, B.CreatePointerCast(Callee, pointerTo(Type)),
                        Arguments);
  }

  Value *findRuntime(BasicBlock *Done);
  void complain(Value *Why, BasicBlock *Done);

  Emitter &Out;
  Module &M;
  IRBuilder<> B;
  PointerType *Pointer;
  Constant *Null;
  Function *Current = nullptr;
};

/// Prints the note and goes to \p Done. All binaries that see one another's
/// symbols print one note between them.
void Writer::complain(Value *Why, BasicBlock *Done) {
  GlobalVariable &Said = variable("__xrel_is_missing", B.getInt8(0));
  Said.setVisibility(GlobalValue::DefaultVisibility);
  Said.setDSOLocal(false);
  leaveIf(B.CreateIsNotNull(B.CreateLoad(B.getInt8Ty(), &Said)), Done);
  B.CreateStore(B.getInt8(1), &Said);
  auto *Print =
      FunctionType::get(B.getInt32Ty(), {B.getInt32Ty(), Pointer}, true);
  call(Print, external("dprintf", Print, GlobalValue::ExternalLinkage),
       {B.getInt32(STDERR_FILENO),
        Out.string("xrel: note: this program runs unchecked, since its runtime "
                   "cannot be loaded (%s): put the folder of libxrel_rt.so on "
                   "LD_LIBRARY_PATH, or link a static program with "
                   "libxrel_rt.a\n"),
        Why});
  B.CreateBr(Done);
}

/// Returns the address of __xrel_attach, or complains and goes to \p Done.
Value *Writer::findRuntime(BasicBlock *Done) {
  BasicBlock *Found = block("found"), *Opened = block("opened"),
             *Missing = block("missing");
  const auto Merge = [&](BasicBlock *In) {
    return IRBuilder<>(In).CreatePHI(Pointer, 3);
  };
  PHINode *Entry = Merge(Found), *Handle = Merge(Opened), *Why = Merge(Missing);
  const auto TakeIf = [&](Value *Candidate, PHINode *Into) {
    Into->addIncoming(Candidate, B.GetInsertBlock());
    leaveIf(B.CreateIsNotNull(Candidate), Into->getParent());
  };
  const auto Require = [&](Value *Symbol, StringRef Otherwise) {
    Why->addIncoming(Out.string(Otherwise), B.GetInsertBlock());
    leaveIf(B.CreateIsNull(Symbol), Missing);
    return Symbol;
  };

  TakeIf(external(abi::AttachSymbol, signature({B.getInt32Ty()}),
                  GlobalValue::ExternalWeakLinkage),
         Entry);

  // A static program may contain dlopen, and must not use it. It finds nothing
  // this way, and its link draws no warning.
  FunctionType *LookUp = signature({Pointer, Pointer});
  Constant *Dlsym = external("dlsym", LookUp, GlobalValue::ExternalWeakLinkage);
  const auto Symbol = [&](Value *In, StringRef Name) {
    return call(LookUp, Dlsym, {In, Out.string(Name)});
  };
  Require(Dlsym, "no dlopen");
  Value *Dlopen = Require(Symbol(Null, "dlopen"), "no dlopen");
  Value *Dlerror = Require(Symbol(Null, "dlerror"), "no dlopen");
  const auto Open = [&](StringRef Path, int Flags) {
    TakeIf(call(signature({Pointer, B.getInt32Ty()}), Dlopen,
                {Out.string(Path), B.getInt32(RTLD_NOW | Flags)}),
           Handle);
  };
  Open(abi::RuntimeName, RTLD_NOLOAD);
  Open(runtimePath(), 0);
  Open(abi::RuntimeName, 0);
  BasicBlock *Failed = B.GetInsertBlock();
  Why->addIncoming(call(signature({}), Dlerror, {}), Failed);
  B.CreateBr(Missing);

  B.SetInsertPoint(Opened);
  TakeIf(Symbol(Handle, abi::AttachSymbol), Entry);
  B.CreateBr(Failed);

  B.SetInsertPoint(Missing);
  complain(Why, Done);
  B.SetInsertPoint(Found);
  return Entry;
}

Function &Writer::attach() {
  const std::string Name = symbolName("load");
  if (Function *Known = M.getFunction(Name))
    return *Known;
  Function &Attach = begin(Name, FunctionType::get(B.getVoidTy(), false));
  BasicBlock *Done = block("done"), *Return = block("return");

  // Nobody waits for the thread that wins, which may need the loader's lock.
  // Relaxed: it is the table that publishes the result.
  leaveIf(
      B.CreateIsNotNull(B.CreateAtomicRMW(
          AtomicRMWInst::Xchg, &variable(symbolName("tried"), B.getInt32(0)),
          B.getInt32(1), Align(4), AtomicOrdering::Monotonic)),
      Return);
  Value *Errno =
      B.CreatePointerCast(call(signature({}),
                               external("__errno_location", signature({}),
                                        GlobalValue::ExternalLinkage),
                               {}),
                          pointerTo(B.getInt32Ty()));
  Value *Saved = B.CreateLoad(B.getInt32Ty(), Errno);

  Value *Entry = findRuntime(Done);
  Value *Hooks =
      call(signature({B.getInt32Ty()}), Entry, B.getInt32(abi::Version));
  // Release: whoever sees the table sees a started runtime.
  B.CreateStore(Hooks, &table())->setAtomic(AtomicOrdering::Release);
  B.CreateBr(Done);

  B.SetInsertPoint(Done);
  B.CreateStore(Saved, Errno);
  B.CreateBr(Return);
  B.SetInsertPoint(Return);
  B.CreateRetVoid();
  return Attach;
}

GlobalVariable &Writer::hook(abi::Hook Which) {
  const auto Index = static_cast<unsigned>(Which);
  const std::string Name = symbolName(HookNames[Index]);
  if (GlobalVariable *Known = M.getNamedGlobal(Name))
    return *Known;
  Function &Attach = attach();
  FunctionType *Type = signature({Pointer, Pointer, Pointer});
  Function &Stub = begin(Name + "_stub", Type);
  GlobalVariable &Hook = variable(Name, &Stub);

  GlobalVariable *Allocator = M.getNamedGlobal(AllocatorMark);
  if (!Allocator) {
    Allocator = new GlobalVariable(M, B.getInt8Ty(), true,
                                   GlobalValue::ExternalWeakLinkage, nullptr,
                                   AllocatorMark);
    Allocator->setVisibility(GlobalValue::HiddenVisibility);
  }
  BasicBlock *Tried = block("tried"), *Absent = block("absent");
  leaveIf(B.CreateIsNotNull(Allocator), Tried);
  B.CreateCall(&Attach);
  B.CreateBr(Tried);

  B.SetInsertPoint(Tried);
  LoadInst *Hooks = B.CreateLoad(Pointer, &table());
  // Acquire: pairs with the store in attach().
  Hooks->setAtomic(AtomicOrdering::Acquire);
  leaveIf(B.CreateIsNull(Hooks), Absent);
  Value *Real = B.CreateLoad(
      Stub.getType(),
      B.CreateConstGEP1_32(
          Stub.getType(), B.CreatePointerCast(Hooks, pointerTo(Stub.getType())),
          Index));
  // Release: passes on what the table published.
  B.CreateStore(Real, &Hook)->setAtomic(AtomicOrdering::Release);
  // The runtime takes its return address for the operation's.
  CallInst *Result = B.CreateCall(
      Type, Real, {Stub.getArg(0), Stub.getArg(1), Stub.getArg(2)});
  Result->setTailCallKind(CallInst::TCK_MustTail);
  B.CreateRet(Result);

  B.SetInsertPoint(Absent);
  B.CreateRet(Null);
  return Hook;
}

} // namespace

GlobalVariable &hookVariable(Emitter &Out, abi::Hook Which) {
  return Writer(Out).hook(Which);
}

Function &attachFunction(Emitter &Out) { return Writer(Out).attach(); }

bool protectAllocator(Module &M) {
  const GlobalValue *Malloc = M.getNamedValue("malloc");
  if (!Malloc || Malloc->isDeclarationForLinker() || Malloc->hasLocalLinkage())
    return false;
  Type *Byte = Type::getInt8Ty(M.getContext());
  M.getOrInsertGlobal(AllocatorMark, Byte);
  GlobalVariable &Mark = *M.getNamedGlobal(AllocatorMark);
  Mark.setLinkage(GlobalValue::WeakAnyLinkage);
  Mark.setInitializer(Constant::getNullValue(Byte));
  shareInBinary(Mark);
  return true;
}

} // namespace xrel
