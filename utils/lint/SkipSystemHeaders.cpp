//===- SkipSystemHeaders.cpp - Keep clang-tidy to our own code ------------===//
//
// clang-tidy 19 matches every check against all of LLVM and the standard
// library, and then drops what it found there. Loaded with --load, this plugin
// hides system headers from the checks and leaves their function bodies
// unparsed, as clangd does.
//
//===----------------------------------------------------------------------===//

#include "clang/AST/ASTConsumer.h"
#include "clang/AST/ASTContext.h"
#include "clang/Frontend/CompilerInstance.h"
#include "clang/Frontend/FrontendPluginRegistry.h"

using namespace clang;

namespace {

bool isInSystemHeader(const Decl *D) {
  const SourceManager &Sources = D->getASTContext().getSourceManager();
  return Sources.isInSystemHeader(Sources.getExpansionLoc(D->getLocation()));
}

class Consumer : public ASTConsumer {
  bool shouldSkipFunctionBody(Decl *D) override { return isInSystemHeader(D); }

  void HandleTranslationUnit(ASTContext &Context) override {
    std::vector<Decl *> Ours;
    for (Decl *D : Context.getTranslationUnitDecl()->decls())
      if (!isInSystemHeader(D))
        Ours.push_back(D);
    Context.setTraversalScope(Ours);
  }
};

class Action : public PluginASTAction {
  std::unique_ptr<ASTConsumer> CreateASTConsumer(CompilerInstance &Compiler,
                                                 StringRef) override {
    Compiler.getFrontendOpts().SkipFunctionBodies = true;
    return std::make_unique<Consumer>();
  }

  bool ParseArgs(const CompilerInstance &,
                 const std::vector<std::string> &) override {
    return true;
  }

  ActionType getActionType() override { return AddBeforeMainAction; }
};

const FrontendPluginRegistry::Add<Action>
    Registration("skip-system-headers", "Check only the project's own code");

} // namespace
