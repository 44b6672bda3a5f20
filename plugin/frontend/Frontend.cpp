//===- Frontend.cpp - The Clang plugin behind -fplugin --------------------===//
//
// Gives functions xrel's annotations before code is generated for them or for a
// call to them, and adds the pass to the pipeline. Only functions that are used
// or defined are looked at, so there is no walk over the whole syntax tree.
//
//===----------------------------------------------------------------------===//

#include "clang/Basic/Version.inc"

#include "ThreadSafety.h"

#include "clang/AST/ASTConsumer.h"
#include "clang/AST/ASTMutationListener.h"
#include "clang/Frontend/CompilerInstance.h"
#include "clang/Frontend/FrontendPluginRegistry.h"
#include "llvm/Support/Path.h"
#if CLANG_VERSION_MAJOR >= 22
#include "llvm/Plugins/PassPlugin.h"
#endif

using namespace clang;

namespace xrel {
namespace {

constexpr llvm::StringLiteral InferredPrefix = "xrel-inferred:";

bool isOurs(const Attr *Each) {
  StringRef Text;
  if (const auto *Annotation = dyn_cast<AnnotateAttr>(Each))
    Text = Annotation->getAnnotation();
#if CLANG_VERSION_MAJOR < 18
  if (const auto *Assumption = dyn_cast<AssumptionAttr>(Each))
    Text = Assumption->getAssumption();
#endif
  return Text.consume_front("xrel:") || Text.consume_front(InferredPrefix);
}

/// Code generation may go by any declaration of a function.
void attach(const FunctionDecl &Function, const Attr &New) {
  for (FunctionDecl *Each : Function.redecls())
    Each->addAttr(New.clone(Function.getASTContext()));
}

void annotate(const FunctionDecl &Function, const std::string &Text) {
  ASTContext &Context = Function.getASTContext();
  attach(Function, *AnnotateAttr::CreateImplicit(Context, Text, nullptr, 0));
#if CLANG_VERSION_MAJOR < 18
  // As in xrel.h: `annotate` is dropped from a function that is only declared.
  attach(Function, *AssumptionAttr::CreateImplicit(Context, Text));
#endif
}

/// Returns false if it is too early to tell.
bool translate(const FunctionDecl &Any) {
  const FunctionDecl &Function = *Any.getMostRecentDecl();
  if (Function.isInvalidDecl() || Function.isDependentContext() ||
      llvm::any_of(Function.attrs(), isOurs))
    return true;
  const Translation Own(Function);
  if (Own.TooEarly)
    return false;
  for (const std::string &Text : Own.Texts)
    annotate(Function, InferredPrefix.str() + Text);

  // A virtual call is seen only by the body that it reaches.
  const auto *Method = dyn_cast<CXXMethodDecl>(&Function);
  if (!Method || !Own.Texts.empty() || !Method->size_overridden_methods())
    return true;
  const CXXMethodDecl &Overridden = **Method->begin_overridden_methods();
  const Treatment How = treatmentOf(Method->getThisType()->getPointeeType());
  if (How == Treatment::Undecided || !translate(Overridden))
    return false;
  if (isWrittenForXrel(Overridden) ||
      (How == Treatment::ByMethods && !Method->hasTrivialBody()))
    for (const Attr *Each : Overridden.attrs())
      if (isOurs(Each))
        attach(Function, *Each);
  return true;
}

/// Runs just ahead of code generation.
class Translator : public ASTConsumer, public ASTMutationListener {
public:
  ASTMutationListener *GetASTMutationListener() override { return this; }

  void DeclarationMarkedUsed(const Decl *Used) override {
    if (const auto *Function = dyn_cast<FunctionDecl>(Used))
      Pending.push_back(Function);
  }

  bool HandleTopLevelDecl(DeclGroupRef Group) override {
    for (const Decl *Each : Group)
      addDefinitions(*Each);
    flush();
    return true;
  }

  void HandleVTable(CXXRecordDecl *) override { flush(); }
  void HandleCXXStaticMemberVarInstantiation(VarDecl *) override { flush(); }
  void HandleTranslationUnit(ASTContext &) override { flush(); }

private:
  void addDefinitions(const Decl &Top) {
    if (const auto *Function = dyn_cast<FunctionDecl>(&Top)) {
      if (Function->doesThisDeclarationHaveABody())
        Pending.push_back(Function);
    } else if (isa<NamespaceDecl, LinkageSpecDecl, ExportDecl>(Top)) {
      for (const Decl *Each : cast<DeclContext>(Top).decls())
        addDefinitions(*Each);
    }
  }

  void flush() {
    // Looking at a function may load others from a precompiled header.
    for (const FunctionDecl *Function : std::exchange(Pending, {}))
      if (!translate(*Function))
        Pending.push_back(Function);
  }

  std::vector<const FunctionDecl *> Pending;
};

bool isShim(const std::string &Path) {
  return llvm::sys::path::filename(Path) == "libxrel.so";
}

/// Makes -fplugin imply -fpass-plugin.
void addPass(CompilerInstance &Compiler) {
  CodeGenOptions &Options = Compiler.getCodeGenOpts();
  const std::vector<std::string> &Loaded = Compiler.getFrontendOpts().Plugins;
  const auto Shim = llvm::find_if(Loaded, isShim);
  if (Shim == Loaded.end() || llvm::any_of(Options.PassPlugins, isShim))
    return;
#if CLANG_VERSION_MAJOR >= 22
  // By now Clang has loaded the pass plugins on its list.
  auto Pass = llvm::PassPlugin::Load(*Shim);
  if (!Pass) {
    DiagnosticsEngine &Diagnostics = Compiler.getDiagnostics();
    Diagnostics.Report(
        Diagnostics.getCustomDiagID(DiagnosticsEngine::Error, "xrel: %0"))
        << toString(Pass.takeError());
    return;
  }
  Options.PassBuilderCallbacks.emplace_back(
      [Pass = *Pass](llvm::PassBuilder &B) {
        Pass.registerPassBuilderCallbacks(B);
      });
#else
  Options.PassPlugins.push_back(*Shim);
#endif
}

class Action : public PluginASTAction {
  std::unique_ptr<ASTConsumer> CreateASTConsumer(CompilerInstance &Compiler,
                                                 StringRef) override {
    // Clang 22 gets here by -fpass-plugin too, which is to mean the same in
    // every release.
    if (llvm::none_of(Compiler.getFrontendOpts().Plugins, isShim))
      return std::make_unique<ASTConsumer>();
    addPass(Compiler);
    return std::make_unique<Translator>();
  }

  bool ParseArgs(const CompilerInstance &,
                 const std::vector<std::string> &) override {
    return true;
  }

  ActionType getActionType() override { return AddBeforeMainAction; }
};

const FrontendPluginRegistry::Add<Action>
    Registration("xrel", "reads thread-safety attributes for xrel");

} // namespace
} // namespace xrel
