//===- Effects.h - The hooks that attributes stand for ----------*- C++ -*-===//
//
// A function's attributes take effect around a call to it, or around its body.
// Where both happen, the outer hooks are opaque and hide the inner ones.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_PLUGIN_ANNOTATIONS_EFFECTS_H
#define XREL_PLUGIN_ANNOTATIONS_EFFECTS_H

#include "annotations/Attributes.h"

namespace llvm {
class CallBase;
class Value;
} // namespace llvm

namespace xrel {

class Emitter;
class PlaceFinder;

/// A function whose attributes have been found valid.
struct AnnotatedFunction {
  llvm::Function *F = nullptr;
  AnnotationList List;
  /// What the function was called in the source.
  std::string Name;
  /// The kind of what XREL_INIT starts.
  abi::Kind Initializes = abi::Kind::Lock;
  /// Its lock might be a recursive one.
  bool Recursive = false;

  bool isOpaque() const;
  abi::Kind kindOf(const Annotation &Which) const {
    return Which.Does->Op == abi::Op::Init ? Initializes : Which.Does->Kind;
  }
};

void applyToCall(const AnnotatedFunction &Callee, llvm::CallBase &Call,
                 Emitter &Out, PlaceFinder &Places);
void applyToBody(const AnnotatedFunction &Annotated, Emitter &Out,
                 PlaceFinder &Places);

} // namespace xrel

#endif // XREL_PLUGIN_ANNOTATIONS_EFFECTS_H
