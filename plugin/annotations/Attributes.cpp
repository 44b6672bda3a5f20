//===- Attributes.cpp - The attributes found in a module ------------------===//

#include "annotations/Attributes.h"

#include "Compat.h"
#include "Symbols.h"

#include "llvm/ADT/StringExtras.h"
#include "llvm/Demangle/Demangle.h"
#include "llvm/IR/Constants.h"
#include "llvm/IR/DiagnosticInfo.h"
#include "llvm/IR/Instructions.h"
#include "llvm/IR/Module.h"

#include <tuple>

using namespace llvm;

namespace xrel {
namespace {

using abi::Kind;
using abi::Op;

/// In the order in which one function's attributes take effect. Those with no
/// macro in xrel.h are the front-end part's.
constexpr Verb Verbs[] = {
    {"no_instrument", Op::None, Kind::None, 0},
    {"task", Op::Task, Kind::None, 0},
    {"init", Op::Init, Kind::Lock, 0},
    {"assert_held", Op::AssertHeld, Kind::Lock, abi::Opaque},
    {"assert_mutex_held", Op::AssertHeld, Kind::Mutex, abi::Opaque},
    {"hide", Op::None, Kind::None, abi::Opaque},
    {"signal", Op::Signal, Kind::Completion, abi::Opaque},
    {"cross_release", Op::Signal, Kind::CrossLock, abi::Opaque},
    {"release", Op::Unlock, Kind::Lock, abi::Opaque},
    {"release_shared", Op::Unlock, Kind::Lock, abi::Opaque | abi::Shared},
    {"release_guarded", Op::Unlock, Kind::Lock, abi::Opaque, true},
    {"may_wait", Op::MayWait, Kind::None, 0},
    {"destroy", Op::Destroy, Kind::Lock, 0},
    {"wait", Op::Wait, Kind::Completion, abi::Opaque | abi::MayUnlock},
    {"cross_acquire", Op::Wait, Kind::CrossLock, abi::Opaque},
    {"acquire", Op::Lock, Kind::Lock, abi::Opaque},
    {"acquire_shared", Op::Lock, Kind::Lock, abi::Opaque | abi::Shared},
    {"try_acquire", Op::TryLock, Kind::Lock, abi::Opaque},
    {"try_acquire_shared", Op::TryLock, Kind::Lock, abi::Opaque | abi::Shared},
    {"ignore", Op::IgnoreBegin, Kind::None, 0},
};

constexpr StringLiteral WrittenPrefix = "xrel:";
constexpr StringLiteral InferredPrefix = "xrel-inferred:";
constexpr StringLiteral AssumeAttribute = "llvm.assume";

bool isOurs(StringRef Text) {
  return startsWith(Text, WrittenPrefix) || startsWith(Text, InferredPrefix);
}

std::string describe(const Annotation &Which, StringRef Name) {
  std::string Text = "xrel: " + Which.File + ":" + std::to_string(Which.Line);
  Text += Which.Does ? ": XREL_" + StringRef(Which.Does->Name).upper()
                     : ": the annotation";
  if (Which.Does && Which.Does->takesObject())
    Text += "(" + std::to_string(Which.Position) +
            (Which.Does->Op == Op::TryLock ? ", ...)" : ")");
  return Text + " on '" + demangle(Name.str()) + "'";
}

void diagnose(const Value &On, const Annotation &Which, const Twine &Why,
              DiagnosticSeverity Severity = DS_Error) {
  if (Which.Inferred)
    return;
  const std::string Text = (describe(Which, On.getName()) + ": " + Why).str();
  // The one kind of diagnostic that needs no instruction in every release.
  On.getContext().diagnose(DiagnosticInfoInlineAsm(0, Text, Severity));
}

StringRef textOf(const Value *Pointer) {
  const auto *Global = dyn_cast<GlobalVariable>(Pointer->stripPointerCasts());
  if (!Global || !Global->hasInitializer())
    return {};
  const auto *Data = dyn_cast<ConstantDataArray>(Global->getInitializer());
  return Data && Data->isCString() ? Data->getAsCString() : StringRef();
}

bool parseNumber(StringRef Text, int64_t &Number) {
  Text = Text.trim("() ");
  Number = Text == "true";
  return Number || Text == "false" ||
         !Text.rtrim("uUlL").getAsInteger(0, Number);
}

/// Returns whether the text gives all the numbers that the verb needs.
bool parse(StringRef Text, Annotation &Out) {
  Out.Inferred = Text.consume_front(InferredPrefix);
  Text.consume_front(WrittenPrefix);
  const auto [Name, Numbers] = Text.split(':');
  for (const Verb &Each : Verbs)
    if (Name == Each.Name)
      Out.Does = &Each;
  if (!Out.Does || !Out.Does->takesObject())
    return true;
  auto [Position, Success] = Numbers.split(':');
  if (Out.Inferred && parseNumber(Position.split('+').second, Out.Offset))
    Position = Position.split('+').first;
  return parseNumber(Position, Out.Position) &&
         (Out.Does->Op != Op::TryLock || parseNumber(Success, Out.Success));
}

bool readNumber(const Value *Operands, unsigned Index, int64_t &Number) {
  const auto *Global = dyn_cast<GlobalVariable>(Operands->stripPointerCasts());
  const Constant *Operand =
      Global && Global->hasInitializer()
          ? Global->getInitializer()->getAggregateElement(Index)
          : nullptr;
  const auto *Integer = dyn_cast_or_null<ConstantInt>(Operand);
  if (Integer && Integer->getBitWidth() <= 64)
    Number = Integer->isOne() ? 1 : Integer->getSExtValue();
  else if (Operand && Operand->getType()->isPointerTy() &&
           Operand->isNullValue())
    Number = 0;
  else
    return false;
  return true;
}

void add(AnnotationMap &Found, Function &F, Annotation New) {
  if (!New.Does)
    diagnose(F, New, "this plugin is older than the xrel.h that was included");
  else if (!isThunk(F)) // It inherits attributes, but has another `this`.
    Found[&F].push_back(std::move(New));
}

/// Reads (subject, text, file, line, operands), which is both an element of
/// llvm.global.annotations and the arguments of the annotation intrinsics.
void readAnnotation(const User &Entry, AnnotationMap &Found) {
  Annotation New;
  bool Complete = parse(textOf(Entry.getOperand(1)), New);
  New.File = textOf(Entry.getOperand(2)).str();
  if (const auto *Line = dyn_cast<ConstantInt>(Entry.getOperand(3)))
    New.Line = Line->getZExtValue();
  if (!Complete)
    Complete = readNumber(Entry.getOperand(4), 0, New.Position) &&
               (New.Does->Op != Op::TryLock ||
                readNumber(Entry.getOperand(4), 1, New.Success));

  Value *Subject = Entry.getOperand(0)->stripPointerCastsAndAliases();
  if (const auto *Use = dyn_cast<Instruction>(&Entry))
    diagnose(*Use->getFunction(), New,
             "it is on a variable or member that this function uses, and "
             "belongs on a function");
  else if (!isa<Function>(Subject))
    diagnose(*Subject, New, "it belongs on a function");
  else if (!Complete)
    diagnose(*Subject, New, "its arguments must be integers or enumerators");
  else
    add(Found, *cast<Function>(Subject), std::move(New));
}

void takeAnnotations(Module &M, AnnotationMap &Found) {
  GlobalVariable *List = M.getNamedGlobal("llvm.global.annotations");
  if (!List || !List->hasInitializer())
    return;
  SmallVector<Constant *, 0> Kept;
  for (Value *Each : List->getInitializer()->operands()) {
    auto *Entry = cast<Constant>(Each);
    if (Entry->getNumOperands() >= 5 && isOurs(textOf(Entry->getOperand(1))))
      readAnnotation(*Entry, Found);
    else
      Kept.push_back(Entry);
  }
  if (Kept.size() == List->getInitializer()->getNumOperands())
    return;
  if (!Kept.empty()) {
    auto *Type = ArrayType::get(Kept[0]->getType(), Kept.size());
    auto *Rest = new GlobalVariable(M, Type, false, List->getLinkage(),
                                    ConstantArray::get(Type, Kept));
    Rest->setSection(List->getSection());
    Rest->takeName(List);
  }
  List->eraseFromParent();
}

void takeAssumptions(Function &F, AnnotationMap &Found) {
  const StringRef List = F.getFnAttribute(AssumeAttribute).getValueAsString();
  SmallVector<StringRef, 2> All, Kept;
  List.split(All, ',');
  // `annotate` has the values of the numbers, and not just their spelling.
  const bool IsKnown = Found.count(&F);
  for (const StringRef Each : All) {
    if (!isOurs(Each)) {
      Kept.push_back(Each);
      continue;
    }
    if (IsKnown)
      continue;
    const auto [Text, Position] = Each.split('@');
    const auto [Line, File] = Position.split('@');
    Annotation New;
    New.File = File.str();
    Line.getAsInteger(10, New.Line);
    if (parse(Text, New))
      add(Found, F, std::move(New));
    else if (F.isDeclaration())
      diagnose(F, New,
               "before Clang 18, a call sees the attribute of a function that "
               "is defined elsewhere only if its arguments are literals",
               DS_Warning);
  }
  if (Kept.empty())
    F.removeFnAttr(AssumeAttribute);
  else if (Kept.size() < All.size())
    F.addFnAttr(AssumeAttribute, join(Kept, ","));
}

void rejectOnVariables(const Function &Intrinsic, AnnotationMap &Found) {
  SmallPtrSet<const Value *, 4> Reported;
  for (const User *Use : Intrinsic.users())
    if (isa<CallInst>(Use) && isOurs(textOf(Use->getOperand(1))) &&
        Reported.insert(Use->getOperand(1)).second)
      readAnnotation(*Use, Found);
}

void normalize(AnnotationList &List) {
  const auto Key = [](const Annotation &A) {
    return std::tie(A.Does, A.Position, A.Success);
  };
  llvm::sort(List, [&](const Annotation &A, const Annotation &B) {
    return Key(A) < Key(B);
  });
  List.erase(std::unique(List.begin(), List.end(),
                         [&](const Annotation &A, const Annotation &B) {
                           return Key(A) == Key(B);
                         }),
             List.end());
}

} // namespace

AnnotationMap takeAttributes(Module &M) {
  AnnotationMap Found;
  takeAnnotations(M, Found);
  for (Function &F : M) {
    if (F.hasFnAttribute(AssumeAttribute))
      takeAssumptions(F, Found);
    else if (startsWith(F.getName(), "llvm.var.annotation") ||
             startsWith(F.getName(), "llvm.ptr.annotation"))
      rejectOnVariables(F, Found);
  }
  for (auto &[F, List] : Found) {
    normalize(List);
    F->removeDeadConstantUsers();
  }
  return Found;
}

void reject(const Function &F, const Annotation &Wrong, const Twine &Why) {
  diagnose(F, Wrong, Why);
}

} // namespace xrel
