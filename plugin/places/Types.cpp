//===- Types.cpp - What a module's structs have to do with locks ----------===//

#include "places/Types.h"

#include "Compat.h"
#include "Symbols.h"
#include "places/Keys.h"

#include "llvm/ADT/StringExtras.h"
#include "llvm/ADT/StringSwitch.h"
#include "llvm/IR/GlobalVariable.h"
#include "llvm/IR/Operator.h"

using namespace llvm;

namespace xrel {
namespace {

using abi::Kind;

/// A wrapper may keep an owner, a count, a name and a vtable beside its lock,
/// and twice as much if its name says what it is.
constexpr uint64_t MostWrapperPayload = 48;

Kind primitiveNamed(StringRef Name) {
  if (const StringRef Own = standardName(Name); !Own.empty()) {
    return StringSwitch<Kind>(Own)
        .Case("once_flag", Kind::Once)
        .Case("latch", Kind::Latch)
        .Case("barrier", Kind::Barrier)
        .Case("counting_semaphore", Kind::Semaphore)
        .Default(Kind::None);
  }
  // An initializer leaves only the union's first member in a global's type.
  static constexpr std::pair<StringLiteral, Kind> Known[] = {
      {"pthread_mutex_t", Kind::Mutex},
      {"__pthread_mutex_s", Kind::Mutex},
      {"mtx_t", Kind::Mutex},
      {"pthread_rwlock_t", Kind::RwLock},
      {"__pthread_rwlock_arch_t", Kind::RwLock},
      {"pthread_cond_t", Kind::Condition},
      {"__pthread_cond_s", Kind::Condition},
      {"cnd_t", Kind::Condition},
      {"sem_t", Kind::PosixSemaphore},
      {"pthread_barrier_t", Kind::Barrier},
      {"__once_flag", Kind::Once},
  };
  for (const auto &[Each, Its] : Known)
    if (Name == Each)
      return Its;
  return Kind::None;
}

/// Whether the name ends as that of a lock or an event does.
bool soundsLikeLock(StringRef Name) {
  static constexpr StringLiteral Nouns[] = {
      "mutex",     "mtx",   "rwmutex",      "lock",       "rwlock",
      "spinlock",  "cond",  "condvar",      "condition",  "cv",
      "semaphore", "sema",  "sem",          "latch",      "barrier",
      "event",     "once",  "notification", "completion", "monitor",
      "section",   "futex", "baton",        "waitgroup"};
  // These add nothing to the word before: ConditionVariable, uv_mutex_t.
  static constexpr StringLiteral Fillers[] = {
      "t",    "s",   "st",      "type",  "impl", "base",    "var",   "variable",
      "data", "rep", "wrapper", "posix", "unix", "pthread", "struct"};
  SmallVector<std::string, 4> Words = wordsOf(lastComponent(Name));
  while (!Words.empty() && is_contained(Fillers, Words.back()))
    Words.pop_back();
  if (Words.empty()) // Mutex::Impl
    return Name.contains("::") && soundsLikeLock(Name.rsplit("::").first);
  return is_contained(Nouns, Words.back());
}

void countAsOne(TypeFacts &Facts, Kind Its, uint64_t Size) {
  Facts.Is = Role::Primitive;
  Facts.Kind = Its;
  Facts.Primitives = 1;
  Facts.Locks = Its <= Kind::Lock;
  Facts.PrimitiveBytes = Size;
}

} // namespace

const Type *pointeeOf(const Value *Pointer) {
  while (const auto *Cast = dyn_cast<BitCastOperator>(Pointer))
    Pointer = Cast->getOperand(0);
  if (const auto *Member = dyn_cast<GEPOperator>(Pointer))
    return Member->getResultElementType();
  if (const auto *Global = dyn_cast<GlobalVariable>(Pointer))
    return Global->getValueType();
  if (const auto *Local = dyn_cast<AllocaInst>(Pointer))
    return Local->getAllocatedType();
  return nullptr;
}

StringRef Types::nameOf(const StructType &Of) {
  StringRef Name = Of.hasName() ? Of.getName().split('.').second : "";
  for (;;) {
    const auto [Stem, Suffix] = Name.rsplit('.');
    if (Suffix != "base" && (Suffix.empty() || !all_of(Suffix, isDigit)))
      return Name;
    Name = Stem;
  }
}

TypeFacts &Types::factsOf(Type *Of) {
  if (TypeFacts *Facts = Known.lookup(Of))
    return *Facts;
  TypeFacts &Facts = Storage.emplace_back();
  Known[Of] = &Facts;
  if (auto *Struct = dyn_cast<StructType>(Of)) {
    describe(Struct, Facts);
  } else if (auto *Array = dyn_cast<ArrayType>(Of)) {
    const TypeFacts &Element = factsOf(Array->getElementType());
    // A flexible array member has no length here, but does hold something.
    const uint64_t Count = std::max<uint64_t>(Array->getNumElements(), 1);
    Facts.Primitives = Element.Primitives * Count;
    Facts.Locks = Element.Locks * Count;
    Facts.PrimitiveBytes = Element.PrimitiveBytes * Count;
    Facts.DataEnd = Element.DataEnd ? sizeOf(Of) : 0;
    Facts.FieldNames = Element.FieldNames;
  } else if (!Of->isIntegerTy(8)) {
    Facts.DataEnd = sizeOf(Of);
  }
  return Facts;
}

void Types::describe(StructType *Of, TypeFacts &Facts) {
  const StringRef Name = Facts.Name = nameOf(*Of);
  if (const Kind Its = primitiveNamed(Name); Its != Kind::None) {
    Facts.DataEnd = sizeOf(Of);
    return countAsOne(Facts, Its, sizeOf(Of));
  }

  for (unsigned I = 0; Of->isSized() && I < Of->getNumElements(); ++I) {
    const Step Each = field(Of, I);
    const TypeFacts &Field = factsOf(Each.Field);
    Facts.Primitives += Field.Primitives;
    Facts.Locks += Field.Locks;
    Facts.PrimitiveBytes += Field.PrimitiveBytes;
    if (!Field.DataEnd)
      continue;
    Facts.DataEnd = Each.Offset + Field.DataEnd;
    Facts.FieldNames += Field.FieldNames;
    // Only the scope of a nested type shows template arguments.
    if (Field.Name.contains('<'))
      Facts.FieldNames += mixKey(0, Field.Name);
  }

  if (startsWith(Name, "std::") || startsWith(Name, "__gnu_cxx::"))
    Facts.Is = Role::Library;
  else if (Name.empty() || lastComponent(Name) == "anon" ||
           startsWith(Of->getName(), "union."))
    Facts.Is = Role::Nameless;
  else if (Facts.Primitives &&
           sizeOf(Of) <= Facts.PrimitiveBytes + 2 * MostWrapperPayload &&
           soundsLikeLock(shortName(Name)))
    Facts.Is = Role::Wrapper;
  else
    Facts.Is = Role::Domain;
  // C and C++ agree on a nested struct's own name, but not on its scope.
  if (Facts.Is >= Role::Wrapper)
    Facts.FieldNames += mixKey(0, lastComponent(Name));
  // A struct with more in it than a lock keeps the classes of its members.
  if (const Kind Its = Annotated.lookup(Of);
      Its != Kind::None && Facts.Locks <= 1 &&
      (Facts.Is >= Role::Wrapper ||
       (Facts.Is == Role::Nameless && soundsLikeLock(shortName(Name)))))
    countAsOne(Facts, Its, sizeOf(Of));
}

void Types::setAnnotated(ArrayRef<std::pair<StructType *, Kind>> Locks) {
  Annotated.insert(Locks.begin(), Locks.end());
  if (!Locks.empty())
    Known.clear();
}

bool Types::holdsDomain(Type *Of) {
  const TypeFacts &Facts = factsOf(Of);
  if (!Facts.Primitives || Facts.Is == Role::Primitive ||
      Facts.Is == Role::Wrapper)
    return false;
  return Facts.Is == Role::Domain ||
         any_of(Of->subtypes(), [&](Type *Part) { return holdsDomain(Part); });
}

bool Types::isLock(Type *Of) {
  if (!Of)
    return false;
  Of = elementOf(Of);
  const TypeFacts &Facts = factsOf(Of);
  return Facts.Is == Role::Primitive || Facts.Is == Role::Wrapper ||
         (Facts.Is == Role::Library && Facts.Primitives && !holdsDomain(Of));
}

bool Types::isThin(Type *Of) {
  const TypeFacts &Facts = factsOf(Of);
  return Facts.Locks <= 1 &&
         sizeOf(Of) <= Facts.PrimitiveBytes + MostWrapperPayload;
}

uint64_t Types::sizeOf(Type *Of) const {
  return Of && Of->isSized() ? Layout.getTypeAllocSize(Of).getKnownMinValue()
                             : 0;
}

Step Types::field(StructType *Of, unsigned Index) const {
  return {Of, Of->getElementType(Index),
          Layout.getStructLayout(Of)->getElementOffset(Index)};
}

std::optional<Step> Types::fieldAt(StructType *Of, uint64_t Offset) const {
  if (Offset >= sizeOf(Of))
    return std::nullopt;
  return field(Of,
               Layout.getStructLayout(Of)->getElementContainingOffset(Offset));
}

Type *Types::elementOf(Type *Of) {
  for (;;) {
    const TypeFacts &Facts = factsOf(Of);
    if (!Of->isArrayTy() &&
        !(Facts.Is == Role::Library && lastComponent(Facts.Name) == "array" &&
          Of->getNumContainedTypes() == 1))
      return Of;
    Of = Of->getContainedType(0);
  }
}

bool Types::forEachPrimitive(Type *Of, uint64_t Most,
                             function_ref<void(Kind, uint64_t)> Visit) {
  const TypeFacts &Facts = factsOf(Of);
  if (!Facts.Primitives || Facts.Primitives > Most)
    return !Facts.Primitives;
  const auto VisitPart = [&](Type *Part, uint64_t Start) {
    forEachPrimitive(Part, Most, [&](Kind Its, uint64_t Offset) {
      Visit(Its, Start + Offset);
    });
  };
  if (Facts.Is == Role::Primitive) {
    Visit(Facts.Kind, 0);
  } else if (auto *Array = dyn_cast<ArrayType>(Of)) {
    for (uint64_t I = 0; I < Array->getNumElements(); ++I)
      VisitPart(Array->getElementType(), I * sizeOf(Array->getElementType()));
  } else {
    for (unsigned I = 0; I < Of->getNumContainedTypes(); ++I) {
      const Step Each = field(cast<StructType>(Of), I);
      VisitPart(Each.Field, Each.Offset);
    }
  }
  return true;
}

} // namespace xrel
