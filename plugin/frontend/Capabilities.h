//===- Capabilities.h - Which capabilities are real locks -------*- C++ -*-===//
//
// Clang's thread-safety attributes describe what a static analysis should
// believe, which need not be what happens at run time. A type is translated
// only if it looks like a real lock that xrel would not see otherwise. The
// verdict rests on the type's definition alone, so all translation units agree.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_PLUGIN_FRONTEND_CAPABILITIES_H
#define XREL_PLUGIN_FRONTEND_CAPABILITIES_H

#include "clang/AST/Attr.h"
#include "clang/AST/DeclCXX.h"
#include "clang/AST/DeclFriend.h"

namespace xrel {

enum class Treatment {
  /// No lock, or one that the pass sees well enough.
  Leave,
  /// A standard mutex under another name, of which only assertions are news.
  MutexWrapper,
  /// A lock of its own making, taken through member functions.
  ByMethods,
  /// A lock of its own making, taken through free functions.
  ByFunctions,
  /// The bodies of its member functions have not all been parsed yet.
  Undecided,
};

template <class Wanted>
const Wanted *attributeOf(const clang::RecordDecl *Record) {
  if (!Record)
    return nullptr;
  if (const auto *Own = Record->getMostRecentDecl()->getAttr<Wanted>())
    return Own;
  const auto *Class = llvm::dyn_cast<clang::CXXRecordDecl>(Record);
  if (Class && Class->hasDefinition())
    for (const clang::CXXBaseSpecifier &Base : Class->bases())
      if (const auto *Found =
              attributeOf<Wanted>(Base.getType()->getAsRecordDecl()))
        return Found;
  return nullptr;
}

inline const clang::CapabilityAttr *capabilityOf(clang::QualType Type) {
  for (auto *Name = Type->getAs<clang::TypedefType>(); Name;
       Name = Name->desugar()->getAs<clang::TypedefType>())
    if (const auto *Found = Name->getDecl()->getAttr<clang::CapabilityAttr>())
      return Found;
  return attributeOf<clang::CapabilityAttr>(Type->getAsRecordDecl());
}

inline bool isGuard(const clang::RecordDecl *Record) {
  return attributeOf<clang::ScopedLockableAttr>(Record);
}

/// Whether \p Type is one of libc's or of namespace std with one of \p Names.
inline bool isStandard(clang::QualType Type,
                       std::initializer_list<llvm::StringRef> Names) {
  for (auto *Name = Type->getAs<clang::TypedefType>(); Name;
       Name = Name->desugar()->getAs<clang::TypedefType>())
    if (llvm::is_contained(Names, Name->getDecl()->getName()))
      return true;
  const clang::RecordDecl *Record = Type->getAsRecordDecl();
  if (const auto *Name = Record ? Record->getTypedefNameForAnonDecl() : nullptr)
    return llvm::is_contained(Names, Name->getName());
  return Record && Record->isInStdNamespace() &&
         llvm::is_contained(Names, Record->getName());
}

inline bool isPlainMutex(clang::QualType Type) {
  return isStandard(Type,
                    {"pthread_mutex_t", "mtx_t", "mutex", "recursive_mutex"});
}

inline bool isStandardLock(clang::QualType Type) {
  return isPlainMutex(Type) ||
         isStandard(Type, {"pthread_rwlock_t", "pthread_spinlock_t",
                           "timed_mutex", "recursive_timed_mutex",
                           "shared_mutex", "shared_timed_mutex"});
}

inline bool isCondition(clang::QualType Type) {
  return isStandard(Type, {"pthread_cond_t", "cnd_t", "condition_variable",
                           "condition_variable_any"});
}

/// Whether the type of any member or base of \p Record passes \p Test.
inline bool hasPart(const clang::RecordDecl &Record,
                    llvm::function_ref<bool(clang::QualType)> Test) {
  const auto *Class = llvm::dyn_cast<clang::CXXRecordDecl>(&Record);
  return llvm::any_of(
             Record.fields(),
             [&](const auto *Field) { return Test(Field->getType()); }) ||
         (Class && llvm::any_of(Class->bases(), [&](const auto &Base) {
            const clang::RecordDecl *Inner = Base.getType()->getAsRecordDecl();
            return Test(Base.getType()) || (Inner && hasPart(*Inner, Test));
          }));
}

/// The standard lock that \p Type stands for, if it has just one as a member
/// and no condition variable to build another kind of lock with.
inline const clang::FieldDecl *wrappedLock(clang::QualType Type) {
  const clang::RecordDecl *Record = Type->getAsRecordDecl();
  if (!Record || !(Record = Record->getDefinition()) ||
      hasPart(*Record, isCondition))
    return nullptr;
  llvm::SmallVector<const clang::FieldDecl *, 1> Locks;
  for (const clang::FieldDecl *Field : Record->fields())
    if (isStandardLock(Field->getType()))
      Locks.push_back(Field);
  return Locks.size() == 1 ? Locks.front() : nullptr;
}

inline bool isFriend(const clang::CXXRecordDecl &Of,
                     llvm::function_ref<bool(const clang::RecordDecl *)> Test) {
  return llvm::any_of(Of.friends(), [&](const clang::FriendDecl *Friend) {
    return Friend->getFriendType() &&
           Test(Friend->getFriendType()->getType()->getAsRecordDecl());
  });
}

/// Whether \p Code has a loop or a guard, as it must to make a lock of its own
/// out of a standard one.
inline bool doesMoreThanForward(const clang::Stmt *Code) {
  if (!Code)
    return false;
  if (llvm::isa<clang::WhileStmt, clang::DoStmt, clang::ForStmt>(Code)) {
    // Macros wrap their statements in `do ... while (0)`.
    const auto *Do = llvm::dyn_cast<clang::DoStmt>(Code);
    return !Do || !llvm::isa<clang::IntegerLiteral, clang::CXXBoolLiteralExpr>(
                      Do->getCond()->IgnoreParenImpCasts());
  }
  if (const auto *Locals = llvm::dyn_cast<clang::DeclStmt>(Code))
    for (const clang::Decl *Each : Locals->decls())
      if (const auto *Local = llvm::dyn_cast<clang::VarDecl>(Each);
          Local && isStandard(Local->getType(),
                              {"unique_lock", "lock_guard", "scoped_lock"}))
        return true;
  return llvm::any_of(Code->children(), doesMoreThanForward);
}

inline bool isWrittenForXrel(const clang::Decl &Function) {
  return llvm::any_of(Function.specific_attrs<clang::AnnotateAttr>(),
                      [](const clang::AnnotateAttr *Each) {
                        return Each->getAnnotation().take_front(5) == "xrel:";
                      });
}

/// What the member functions of a class, and of its bases, show.
struct MethodSurvey {
  bool Acquires = false, AllForward = true, AllEmpty = true;
  bool WrittenForXrel = false, Unparsed = false;

  void add(const clang::CXXRecordDecl &Class) {
    for (const clang::CXXBaseSpecifier &Base : Class.bases())
      if (const auto *Inner = Base.getType()->getAsCXXRecordDecl();
          Inner && !Inner->isInStdNamespace())
        add(*Inner);
    for (const clang::CXXMethodDecl *Method : Class.methods()) {
      WrittenForXrel |= isWrittenForXrel(*Method);
      if (!Method->hasAttr<clang::AcquireCapabilityAttr>())
        continue;
      const clang::FunctionDecl *Source = Method;
      while (const auto *Pattern = Source->getInstantiatedFromMemberFunction())
        Source = Pattern;
      // A body outside the class is not seen by every translation unit.
      const bool Here = Source->doesThisDeclarationHaveABody();
      Acquires = true;
      Unparsed |= Source->willHaveBody();
      AllForward &= Here && !doesMoreThanForward(Source->getBody());
      AllEmpty &= Here && Source->hasTrivialBody();
    }
  }
};

inline Treatment treatmentOf(clang::QualType Type) {
  const clang::CapabilityAttr *Capability = capabilityOf(Type);
  if (!Capability || Capability->getName().equals_insensitive("role") ||
      isStandardLock(Type))
    return Treatment::Leave;
  const clang::RecordDecl *Record = Type->getAsRecordDecl();
  if (!Record || !(Record = Record->getDefinition()))
    return Treatment::ByFunctions;
  const auto *Class = llvm::dyn_cast<clang::CXXRecordDecl>(Record);
  // Many handles may stand for one lock.
  const auto IsHandle = [&](clang::QualType Part) {
    const clang::QualType To = Part->getPointeeType();
    return !To.isNull() && To->getAsRecordDecl() != Record &&
           (isStandardLock(To) || capabilityOf(To));
  };
  if (Record->isInStdNamespace() || (Class && Class->isEmpty()) ||
      hasPart(*Record, IsHandle))
    return Treatment::Leave;

  MethodSurvey Methods;
  if (Class)
    Methods.add(*Class);
  if (Record->isBeingDefined() || Methods.Unparsed)
    return Treatment::Undecided;
  const bool HasLock = hasPart(*Record, isStandardLock);
  if (Methods.WrittenForXrel || (Methods.Acquires && Methods.AllEmpty))
    return Treatment::Leave;
  if (!Methods.Acquires)
    return HasLock && !hasPart(*Record, isCondition) ? Treatment::Leave
                                                     : Treatment::ByFunctions;
  if (!HasLock || !Methods.AllForward)
    return Treatment::ByMethods;
  const clang::FieldDecl *Inner = wrappedLock(Type);
  return Inner && isPlainMutex(Inner->getType()) ? Treatment::MutexWrapper
                                                 : Treatment::Leave;
}

} // namespace xrel

#endif // XREL_PLUGIN_FRONTEND_CAPABILITIES_H
