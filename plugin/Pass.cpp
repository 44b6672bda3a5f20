//===- Pass.cpp - The pass, and its place in the pipeline -----------------===//
//
// It runs at the pipeline's start, where every call that the user wrote is
// still there at any level of optimization.
//
//===----------------------------------------------------------------------===//

#include "Emitter.h"
#include "annotations/Annotations.h"
#include "places/Places.h"
#include "primitives/Primitives.h"

#include "llvm/IR/Module.h"
#include "llvm/Passes/PassBuilder.h"
#if __has_include("llvm/Plugins/PassPlugin.h")
#include "llvm/Plugins/PassPlugin.h"
#else
#include "llvm/Passes/PassPlugin.h"
#endif

using namespace llvm;

namespace xrel {
namespace {

/// A module may come by again: as bitcode, or because the flag was given twice.
constexpr char InstrumentedMark[] = "xrel.instrumented";

bool instrument(Module &M) {
  if (M.getNamedMetadata(InstrumentedMark))
    return false;
  findAbiNamespace(M);
  Annotations Declared(M);
  Primitives Standard(M);
  Emitter Out(M);
  PlaceFinder Places(M);

  bool Changed = Standard.prepare(Places);
  Changed |= Declared.instrument(Out, Places);
  Standard.instrument(Out, Places);
  Places.insertHooks(Out);
  Changed |= Out.finish();
  if (Changed)
    M.getOrInsertNamedMetadata(InstrumentedMark);
  return Changed;
}

struct XrelPass : PassInfoMixin<XrelPass> {
  static PreservedAnalyses run(Module &M, ModuleAnalysisManager &) {
    return instrument(M) ? PreservedAnalyses::none() : PreservedAnalyses::all();
  }
  static bool isRequired() { return true; }
};

void registerPass(PassBuilder &Pipeline) {
  Pipeline.registerPipelineStartEPCallback(
      [](ModulePassManager &Passes, OptimizationLevel) {
        Passes.addPass(XrelPass());
      });
  Pipeline.registerPipelineParsingCallback(
      [](StringRef Name, ModulePassManager &Passes,
         ArrayRef<PassBuilder::PipelineElement>) {
        if (Name == "xrel")
          Passes.addPass(XrelPass());
        return Name == "xrel";
      });
}

} // namespace
} // namespace xrel

extern "C" [[gnu::visibility("default")]] PassPluginLibraryInfo
llvmGetPassPluginInfo() {
  return {LLVM_PLUGIN_API_VERSION, "xrel", XREL_VERSION, xrel::registerPass};
}
