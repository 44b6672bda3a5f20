//===- Accesses.h - Reads and writes of a variable --------------*- C++ -*-===//
//
// Works on IR as Clang emits it, where an operation on a std::atomic is still a
// call. A container, of the standard library or of Qt, is one variable, whose
// value is its size.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_PLUGIN_DATA_ACCESSES_H
#define XREL_PLUGIN_DATA_ACCESSES_H

#include "Emitter.h"

namespace xrel {

/// What an instruction's result says about its variable.
enum class Answer : uint8_t {
  None,
  Value,    ///< Its value, just before or after.
  Swapped,  ///< Whether it had the expected value.
  IsZero,   ///< Whether it is empty, or expired.
  Contents, ///< An element or iterator, or whether there is a certain one.
};

enum class Change : uint8_t {
  None,
  Store,
  Add,
  Subtract,
  Or,
  And,
  Xor,
  Swap,    ///< A store, if it has the expected value.
  Rewrite, ///< Of a container, in a way that cannot be counted.
};

struct Access {
  llvm::Value *Address = nullptr;
  unsigned Size = 0; ///< Zero for a container.
  Answer Gives = Answer::None;
  Change Does = Change::None;
  llvm::Value *Operand = nullptr;
  /// For a swap. In a call, it is the address of that value.
  llvm::Value *Expected = nullptr;
  /// It is atomic or volatile, and so needs no lock to be shared.
  bool IsAtomic = false;
  /// Address is that of a shared_ptr or weak_ptr, and the variable is its
  /// count.
  bool IsReference = false;
  llvm::Instruction *At = nullptr; ///< Null if it stands for no one access.

  explicit operator bool() const { return Address; }
};

class Accesses {
public:
  /// Empty unless \p I reads or writes an integer, a pointer or a container.
  Access of(llvm::Instruction &I);

private:
  struct Method {
    enum { Other, Atomic, Container, Reference } Of = Other;
    Answer Gives = Answer::None;
    Change Does = Change::None;
    int Operand = -1; ///< A constant, if the call has no such argument.
  };
  static Method describe(const llvm::Function &F);
  Access ofCall(llvm::CallBase &Call);

  llvm::DenseMap<const llvm::Function *, Method> Methods;
};

/// Whether \p F is the standard library's, or belongs to a container of Qt's.
bool mayHandleContainers(const llvm::Function &F);

/// The local variable at \p Address, if no other thread can reach it. With
/// \p IsAggregate, it may be handed to the standard library.
llvm::AllocaInst *privateLocal(llvm::Value *Address, bool IsAggregate = false);

/// Whether another thread could change what \p Of reads or writes.
bool mayBeShared(const Access &Of);

/// Whether the variable is one that a lambda has captured by reference.
bool isCaptured(const Access &Of);

/// Whether \p Of changes some of a word's bits and keeps the others.
bool isMasked(const Access &Of);

} // namespace xrel

#endif // XREL_PLUGIN_DATA_ACCESSES_H
