//===- Origins.cpp - The user's line behind what the library does ---------===//

#include "Emitter.h"
#include "places/Survey.h"

#include "llvm/IR/Module.h"

using namespace llvm;

namespace xrel {
namespace {

/// What a library function does, itself or through others. Each implies those
/// before it.
enum class Reach : uint8_t { None, Operates, MakesLock, MakesThreadOrFuture };

class OriginFinder {
public:
  explicit OriginFinder(Survey &Of) : Of(Of) {
    for (const Note &Each : Of.Notes)
      Primitives.insert(Each.Callee);
  }

  void add(const Function &F, Reach How);
  void addOperations();
  bool isFactory(const Function &F);

  /// The calls from the user's code to such functions.
  MapVector<CallBase *, Reach> Calls;

private:
  Survey &Of;
  SmallPtrSet<const Function *, 16> Primitives;
  DenseMap<const Function *, Reach> Reached;
};

void OriginFinder::add(const Function &F, Reach How) {
  SmallVector<const Function *, 16> Work = {&F};
  while (!Work.empty()) {
    const Function &Next = *Work.pop_back_val();
    // A primitive has a site of its own at each call.
    if (!isLibrary(Next) ||
        (How == Reach::Operates && Primitives.count(&Next)) ||
        Reached[&Next] >= How)
      continue;
    Reached[&Next] = How;
    for (CallBase *Call : callsTo(Next))
      if (isUserCode(*Call->getFunction()))
        Calls[Call] = std::max(Calls[Call], How);
      else
        Work.push_back(Call->getFunction());
  }
}

void OriginFinder::addOperations() {
  for (const Note &Each : Of.Notes)
    if (Each.Op != abi::Op::Unlock && Each.Op != abi::Op::Destroy &&
        Each.Op != abi::Op::Init && Each.Op != abi::Op::None)
      for (const CallBase *Call : callsTo(*Each.Callee))
        add(*Call->getFunction(), Reach::Operates);
  for (const Wrappers::Handover &Each : Of.Behaviour->handovers()) {
    const Address &At = Each.Way.front();
    if (Of.Behaviour->effectOf(Each).Bits & Effect::Starts &&
        !isa<Argument>(At.Root) && !isa<GlobalVariable>(At.Root) &&
        !Of.Names.memberStep(At))
      add(*Each.Call->getFunction(), Reach::MakesLock);
  }
}

/// Whether \p F may make locks for others, who would then share its line.
bool OriginFinder::isFactory(const Function &F) {
  return F.getReturnType()->isPointerTy() || F.hasStructRetAttr() ||
         (!F.arg_empty() &&
          Of.Facts.roleOf(Of.Paths.usedAs(F.getArg(0), 0)) == Role::Wrapper);
}

} // namespace

void insertOrigins(Survey &Of, ArrayRef<const Function *> Makers,
                   Emitter &Out) {
  OriginFinder Finder(Of);
  for (const Function *Each : Makers)
    Finder.add(*Each, Reach::MakesThreadOrFuture);
  Finder.addOperations();

  // Work all out first, since calls that are replaced may be roots of
  // addresses.
  SmallVector<std::pair<CallBase *, Constant *>, 16> Sites;
  for (const auto &[Call, How] : Finder.Calls) {
    if (Call->isMustTailCall() ||
        (How == Reach::MakesLock && Finder.isFactory(*Call->getFunction())))
      continue;
    const Place Where =
        How == Reach::Operates
            ? Place()
            : Of.Names.pointOfCreation(*Call, How == Reach::MakesLock
                                                  ? abi::Kind::Lock
                                                  : abi::Kind::Thread);
    Sites.push_back({Call, Out.site({}, Where, *Call)});
  }
  for (auto &[Call, Site] : Sites) {
    const DebugLoc Position = Call->getDebugLoc();
    const auto SetOrigin = [&](Instruction *Before, Constant *To) {
      Builder B(Before, Position);
      Out.call(B, abi::Hook::Origin, nullptr, nullptr, To);
    };
    SetOrigin(Call, Site);
    if (Instruction *Thrown = afterThrow(Call))
      SetOrigin(Thrown, nullptr);
    SetOrigin(afterReturn(*Call), nullptr);
  }
}

} // namespace xrel
