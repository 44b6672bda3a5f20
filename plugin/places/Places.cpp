//===- Places.cpp - The classes of a module's locks -----------------------===//

#include "places/Places.h"

#include "Emitter.h"
#include "places/Extents.h"
#include "places/Keys.h"

#include "llvm/IR/Module.h"

using namespace llvm;

namespace xrel {
namespace {

using abi::Kind;

/// The type of the primitive that an annotated function works on, or null.
StructType *annotatedType(Survey &Of, const Note &About) {
  const Function &F = *About.Callee;
  if (About.Argument >= F.arg_size())
    return nullptr;
  const std::string Name = plainName(F);
  const auto [Scope, Own] = StringRef(Name).rsplit("::");
  if (StructType *Used = Of.Paths.usedAs(F.getArg(About.Argument), 0))
    return Used;
  if (About.Argument == 0 && !Own.empty())
    if (StructType *Class =
            Of.Paths.structNamed(F.getContext(), shortName(Scope), 0))
      return Class;
  for (const CallBase *Call : callsTo(F)) {
    if (About.Argument >= Call->arg_size())
      continue;
    // A constant address could as well be that of the struct around it.
    const Address At =
        Of.Paths.trace(Call->getArgOperand(About.Argument), Target::Annotated);
    if (At.Pointee && !isa<Constant>(At.Root))
      if (auto *Given = dyn_cast<StructType>(Of.Facts.elementOf(At.Pointee)))
        return Given;
  }
  return nullptr;
}

} // namespace

Survey::Survey(Module &M, ArrayRef<Note> Notes)
    : M(M), Notes(Notes), Structs(indexStructs(M)), Facts(M.getDataLayout()),
      Paths(Facts, Structs), Names(M, Facts, Structs, Paths) {
  SmallVector<std::pair<StructType *, Kind>, 4> Annotated;
  for (const Note &Each : Notes)
    if ((Each.Kind == Kind::Lock || Each.Kind == Kind::CrossLock ||
         Each.Kind == Kind::Completion) &&
        Each.Op <= abi::Op::Destroy && !isLibrary(*Each.Callee))
      if (StructType *Lock = annotatedType(*this, Each))
        Annotated.push_back({Lock, Each.Kind});
  Facts.setAnnotated(Annotated);
  Behaviour.emplace(M, Notes, Facts, Structs, Paths, Names);
}

struct PlaceFinder::Parts {
  explicit Parts(Module &M) : M(M) {}

  void note(const Note &New) {
    Known.reset();
    Notes.push_back(New);
  }
  Survey &survey() { return Known ? *Known : Known.emplace(M, Notes); }

  Module &M;
  std::vector<Note> Notes;
  SetVector<const Function *> Makers;
  std::optional<Survey> Known;
};

PlaceFinder::PlaceFinder(Module &M) : Impl(std::make_unique<Parts>(M)) {}

PlaceFinder::~PlaceFinder() = default;

void PlaceFinder::notePrimitive(const Function &Callee, unsigned Argument,
                                abi::Op Op, Kind Kind) {
  Impl->note({&Callee, Argument, Op, Kind, false});
}

void PlaceFinder::noteAnnotated(const Function &F, unsigned Argument,
                                abi::Op Op, Kind Kind) {
  Impl->note({&F, Argument, Op, Kind, true});
}

Place PlaceFinder::placeOf(const Value *Object, Kind Kind) {
  if (!Object || !Object->getType()->isPointerTy() || Kind == Kind::Thread ||
      Kind == Kind::Future)
    return {};
  Survey &Of = Impl->survey();
  return Of.Names.placeOf(Of.Paths.trace(Object, targetFor(Kind)));
}

Place PlaceFinder::creationPlace(const Instruction &At, Kind Kind) {
  const Function &F = *At.getFunction();
  if (isLibrary(F)) {
    Impl->Makers.insert(&F);
    return {};
  }
  // A function that is told both what to run and where to keep the handle
  // starts threads for others. The runtime tells those apart by the call stack.
  Survey &Of = Impl->survey();
  if (const auto *Call = dyn_cast<CallBase>(&At);
      Call && Kind == Kind::Thread && Call->arg_size() >= 3) {
    const auto IsGiven = [&](unsigned Index) {
      const Address Operand =
          Of.Paths.trace(Call->getArgOperand(Index), Target::Word);
      return isa<Argument>(Operand.Root) && Operand.Steps.empty();
    };
    const Function *Callee = calleeOf(*Call);
    if (Callee && !isLibrary(*Callee) &&
        (IsGiven(0) || IsGiven(Call->arg_size() - 2)))
      return {};
  }
  return Of.Names.pointOfCreation(At, Kind);
}

Survey &PlaceFinder::survey() { return Impl->survey(); }

void PlaceFinder::insertHooks(Emitter &Out) {
  // The calls that an earlier survey saw may have been replaced since.
  Impl->Known.reset();
  Survey &Of = Impl->survey();
  if (!Out.hasEmitted() && none_of(Of.Structs, [&](const auto &Each) {
        return Of.Facts[Each.first].Primitives;
      }))
    return;
  Extents Tabled(Of);
  insertHints(Of, Out);
  insertBirths(Of, Tabled, Out);
  insertDeaths(Of, Tabled, Out);
  insertGlobalTable(Of, Out);
  insertOrigins(Of, Impl->Makers.getArrayRef(), Out);
  Impl->Known.reset();
}

} // namespace xrel
