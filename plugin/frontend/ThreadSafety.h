//===- ThreadSafety.h - Reading thread-safety attributes --------*- C++ -*-===//
//
// Says which of the annotations of annotations/Attributes.h a function gets.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_PLUGIN_FRONTEND_THREADSAFETY_H
#define XREL_PLUGIN_FRONTEND_THREADSAFETY_H

#include "Capabilities.h"

#include "clang/AST/ASTContext.h"
#include "clang/AST/ExprCXX.h"

#include <string>

namespace xrel {

/// One thing that an attribute says a function does.
struct Effect {
  llvm::StringRef Verb;
  const clang::Expr *Object;  ///< Null for `this`.
  const clang::Expr *Success; ///< Null unless it is a try.
};

inline llvm::SmallVector<Effect, 2>
effectsOf(const clang::FunctionDecl &Function) {
  using namespace clang;
  llvm::SmallVector<Effect, 2> Effects;
  const auto Add = [&](const auto *From, StringRef Verb,
                       const Expr *Success = nullptr) {
    if (From->args_size() == 0)
      Effects.push_back({Verb, nullptr, Success});
    for (const Expr *Object : From->args())
      Effects.push_back({Verb, Object, Success});
  };
  for (const Attr *Each : Function.attrs()) {
    if (const auto *A = dyn_cast<AcquireCapabilityAttr>(Each))
      Add(A, A->isShared() ? "acquire_shared" : "acquire");
    else if (const auto *A = dyn_cast<ReleaseCapabilityAttr>(Each))
      Add(A, "release");
    else if (const auto *A = dyn_cast<TryAcquireCapabilityAttr>(Each))
      Add(A, A->isShared() ? "try_acquire_shared" : "try_acquire",
          A->getSuccessValue());
    else if (const auto *A = dyn_cast<AssertCapabilityAttr>(Each))
      Add(A, "assert_held");
#if CLANG_VERSION_MAJOR < 21 // Since then these are spellings of the above.
    else if (const auto *A = dyn_cast<ExclusiveTrylockFunctionAttr>(Each))
      Add(A, "try_acquire", A->getSuccessValue());
    else if (const auto *A = dyn_cast<SharedTrylockFunctionAttr>(Each))
      Add(A, "try_acquire_shared", A->getSuccessValue());
    else if (const auto *A = dyn_cast<AssertExclusiveLockAttr>(Each))
      Add(A, "assert_held");
    else if (const auto *A = dyn_cast<AssertSharedLockAttr>(Each))
      Add(A, "assert_held");
#endif
  }
  return Effects;
}

inline bool callsLockFunction(const clang::Stmt *Code) {
  if (!Code)
    return false;
  if (const auto *Call = llvm::dyn_cast<clang::CallExpr>(Code))
    if (const clang::FunctionDecl *Callee = Call->getDirectCallee();
        Callee && !effectsOf(*Callee).empty())
      return true;
  return llvm::any_of(Code->children(), callsLockFunction);
}

/// The translation of one function.
class Translation {
public:
  explicit Translation(const clang::FunctionDecl &Function)
      : Function(Function),
        Method(llvm::dyn_cast<clang::CXXMethodDecl>(&Function)) {
    if (Method && !Method->isInstance())
      Method = nullptr;
    const llvm::SmallVector<Effect, 2> Effects = effectsOf(Function);
    if (Method && isGuard(Method->getParent())) {
      if (Effects.size() == 1)
        addGuardRelease(Effects.front());
    } else if (Effects.empty()) {
      if (isPrivateWait())
        Texts.emplace_back("hide");
    } else if (!llvm::isa<clang::CXXConstructorDecl, clang::CXXDestructorDecl>(
                   Function) &&
               !llvm::all_of(Effects,
                             [&](const Effect &Each) { return add(Each); })) {
      // Hiding the function's inside would hide the other locks' operations.
      Texts.clear();
    }
  }

  /// Each is the text of an annotation, but for its prefix.
  llvm::SmallVector<std::string, 1> Texts;
  /// It must be tried again when more has been parsed.
  bool TooEarly = false;

private:
  Treatment treat(clang::QualType Type) {
    const Treatment How = Type.isNull() ? Treatment::Leave : treatmentOf(Type);
    TooEarly |= How == Treatment::Undecided;
    return How;
  }

  clang::QualType ownType() const {
    return Method ? Method->getThisType()->getPointeeType() : clang::QualType();
  }

  /// The type of \p Object if it is `this` or a parameter, else null.
  clang::QualType locate(const clang::Expr *Object, unsigned &Position) const {
    using namespace clang;
    while (Object) {
      Object = Object->IgnoreParenImpCasts();
      const auto *Unary = dyn_cast<UnaryOperator>(Object);
      if (!Unary ||
          (Unary->getOpcode() != UO_Deref && Unary->getOpcode() != UO_AddrOf))
        break;
      Object = Unary->getSubExpr();
    }
    Position = 0;
    if (!Object || isa<CXXThisExpr>(Object))
      return ownType();
    const auto *Name = dyn_cast<DeclRefExpr>(Object);
    const auto *Parameter =
        Name ? dyn_cast<ParmVarDecl>(Name->getDecl()) : nullptr;
    if (!Parameter)
      return {};
    Position = Parameter->getFunctionScopeIndex() + hasImplicitThis();
    return Parameter->getType()->getPointeeType();
  }

  /// A wrapper goes by the address of the lock in it, which is what a wait on a
  /// standard condition variable will drop.
  std::string addressOf(unsigned Position, clang::QualType Type) const {
    const clang::FieldDecl *Inner = wrappedLock(Type);
    const uint64_t Bits = Inner && !Inner->getParent()->isInvalidDecl()
                              ? Function.getASTContext().getFieldOffset(Inner)
                              : 0;
    return std::to_string(Position) + "+" + std::to_string(Bits / 8);
  }

  bool hasImplicitThis() const {
#if CLANG_VERSION_MAJOR >= 18
    return Method && Method->isImplicitObjectMemberFunction();
#else
    return Method;
#endif
  }

  bool add(const Effect &What) {
    unsigned Position = 0;
    const clang::QualType Type = locate(What.Object, Position);
    const Treatment How = treat(Type);
    llvm::StringRef Verb = What.Verb;
    if (Verb == "assert_held") {
      if (How == Treatment::MutexWrapper)
        Verb = "assert_mutex_held";
      else if (!seesEveryTaker(Type, How))
        return false;
    } else if (How == Treatment::ByMethods) {
      // Any function but a member is a helper, whose own calls say more, unless
      // it plainly works on the lock itself.
      if ((Position || !Method) &&
          (!Function.hasBody() || callsLockFunction(Function.getBody())))
        return false;
    } else if (How != Treatment::ByFunctions) {
      return false;
    }

    std::string Text = Verb.str() + ":" + addressOf(Position, Type);
    if (What.Success) {
      bool Success = false;
      if (What.Success->isValueDependent() ||
          !What.Success->EvaluateAsBooleanCondition(Success,
                                                    Function.getASTContext()))
        return false;
      Text += Success ? ":1" : ":0";
    }
    Texts.push_back(std::move(Text));
    return true;
  }

  /// An assertion is often the only way to get a capability that is no lock,
  /// and a guard that is a friend may take a lock behind its functions' back.
  static bool seesEveryTaker(clang::QualType Type, Treatment How) {
    if (How == Treatment::ByMethods)
      return !isFriend(*Type->getAsCXXRecordDecl()->getDefinition(), isGuard);
    if (How != Treatment::ByFunctions)
      return false;
    const auto *Class = Type->getAsCXXRecordDecl();
    return capabilityOf(Type)->getName().contains_insensitive("mutex") &&
           (!Class || !Class->hasDefinition() || Class->isCLike());
  }

  /// A guard calls its lock's functions, and those calls are seen, unless they
  /// are in a library that was not recompiled. Missing a release would leave
  /// the lock held for good.
  void addGuardRelease(const Effect &What) {
    const clang::CXXRecordDecl &Guard = *Method->getParent();
    if (What.Verb != "release" || What.Object || Function.isInlined() ||
        Guard.isDynamicClass() || Guard.getNumBases() ||
        !llvm::hasSingleElement(Guard.fields()))
      return;
    const clang::QualType Lock =
        Guard.field_begin()->getType()->getPointeeType();
    if (treat(Lock) == Treatment::ByMethods)
      Texts.push_back("release_guarded:" + addressOf(0, Lock));
  }

  /// Whether this is a wait, such as Mutex::Await or CondVar::Wait(Mutex *),
  /// that may drop a translated lock by means of its own. What it sleeps on
  /// would seem to be waited for with the lock held.
  bool isPrivateWait() {
    if (!Method || !Method->getIdentifier() ||
        !Method->getName().contains_insensitive("wait"))
      return false;
    if (treat(ownType()) == Treatment::ByMethods)
      return true;
    const clang::CXXRecordDecl *Own = Method->getParent();
    return llvm::any_of(
        Function.parameters(), [&](const clang::ParmVarDecl *Each) {
          const clang::QualType Type = Each->getType()->getPointeeType();
          if (treat(Type) != Treatment::ByMethods)
            return false;
          const clang::CXXRecordDecl &Lock =
              *Type->getAsCXXRecordDecl()->getDefinition();
          // The runtime follows a standard wait on the mutex inside a plain
          // wrapper.
          if (hasPart(*Own, isCondition) && wrappedLock(Type))
            return false;
          return isFriend(Lock, [&](const clang::RecordDecl *Friend) {
            return clang::declaresSameEntity(Friend, Own);
          });
        });
  }

  const clang::FunctionDecl &Function;
  /// Null unless it has an object.
  const clang::CXXMethodDecl *Method;
};

} // namespace xrel

#endif // XREL_PLUGIN_FRONTEND_THREADSAFETY_H
