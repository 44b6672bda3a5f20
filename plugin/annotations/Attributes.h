//===- Attributes.h - The attributes found in a module ----------*- C++ -*-===//
//
// xrel.h and the front-end part leave text on functions, in the form
//
//   PREFIX VERB [":" ARGUMENT ["+" OFFSET] [":" SUCCESS]]
//
// as an `annotate` attribute, which also has the numbers as its operands, or
// with "@" LINE "@" FILE appended as an `assume` attribute.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_PLUGIN_ANNOTATIONS_ATTRIBUTES_H
#define XREL_PLUGIN_ANNOTATIONS_ATTRIBUTES_H

#include "xrel/abi.h"

#include "llvm/ADT/MapVector.h"
#include "llvm/ADT/SmallVector.h"
#include "llvm/ADT/StringRef.h"

#include <string>

namespace llvm {
class Function;
class Module;
class Twine;
} // namespace llvm

namespace xrel {

/// What an attribute says that its function does.
struct Verb {
  const char *Name;
  abi::Op Op;
  abi::Kind Kind;
  uint32_t Flags;
  /// The argument is a guard, whose first member points to the object.
  bool ThroughGuard = false;

  bool isExclusion() const { return Op == abi::Op::None && !Flags; }
  bool takesObject() const {
    return Op != abi::Op::None && Op != abi::Op::Task &&
           Op != abi::Op::IgnoreBegin;
  }
};

struct Annotation {
  const Verb *Does = nullptr;
  /// The object's position in the source, with `this` as 0.
  int64_t Position = 0;
  /// How far the object lies into what the argument points to. Inferred only.
  int64_t Offset = 0;
  /// What a try returns if it got the lock.
  int64_t Success = 0;
  /// It was a thread-safety attribute, whose author promised xrel nothing.
  /// Success then only says true or false.
  bool Inferred = false;
  std::string File;
  unsigned Line = 0;
  /// The object's position in the IR, once that has been worked out.
  unsigned Operand = 0;
};

/// In the order in which they take effect, and without repeats.
using AnnotationList = llvm::SmallVector<Annotation, 1>;
using AnnotationMap = llvm::MapVector<llvm::Function *, AnnotationList>;

/// Takes xrel's attributes out of \p M, so that they keep no function alive.
AnnotationMap takeAttributes(llvm::Module &M);

/// Reports a compile error, unless the attribute is an inferred one.
void reject(const llvm::Function &F, const Annotation &Wrong,
            const llvm::Twine &Why);

} // namespace xrel

#endif // XREL_PLUGIN_ANNOTATIONS_ATTRIBUTES_H
