//===- Stubs.h - Stand-ins for functions of any type ------------*- C++ -*-===//
//
// A stub is one of a fixed number of entry points. It saves the registers that
// may hold arguments and runs its handler, which looks at them and makes the
// real call. Stacks unwind through it. No code is made at run time.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_STUBS_STUBS_H
#define XREL_STUBS_STUBS_H

#include <cstddef>
#include <cstdint>

namespace xrel::stubs {

inline constexpr unsigned StubCount = 1024;

/// What a stub passes on of the arguments that lie on the stack, if nothing
/// says how many there are.
inline constexpr size_t UsualStackWords = 32;

/// Trampolines.cpp knows this layout.
struct Registers {
  uintptr_t Integers[8];
  alignas(16) char Floats[8][16];
  uintptr_t Hidden; ///< The count of float arguments, or where the result goes.
  uintptr_t *Stack;
  const void *Return;
  uintptr_t Number; ///< The stub's.
  uintptr_t Results[2];
};

class Invocation;

struct Stub {
  void (*Handler)(Invocation &);
  void *Target; ///< Null for a function that does nothing and returns 0.
  void *Data;
};

/// One call to a stub.
class Invocation {
public:
  Invocation(Registers &Saved, const Stub &Called)
      : Saved(Saved), Called(Called) {}

  /// Counts integers and pointers only.
  uintptr_t &argument(unsigned Index) const;
  uintptr_t result() const { return Saved.Results[0]; }
  const void *returnAddress() const { return Saved.Return; }
  uintptr_t callersStack() const {
    return reinterpret_cast<uintptr_t>(Saved.Stack);
  }
  const Stub &stub() const { return Called; }
  unsigned stubNumber() const { return Saved.Number; }

  /// Calls the target with so many words from the stack, then \p Finish with
  /// true. If an exception or a cancellation leaves the target, \p Finish is
  /// called on its way, with false.
  template <typename Function> void proceed(size_t Words, Function Finish) {
    Closure = &Finish;
    Abandon = [](void *Its) { (*static_cast<Function *>(Its))(false); };
    callTarget(Words);
    Finish(true);
  }
  void proceed() {
    proceed(UsualStackWords, [](bool) {});
  }

  /// For the personality routine: the innermost target is being left.
  static void unwound();

private:
  void callTarget(size_t Words);

  Registers &Saved;
  const Stub &Called;
  void (*Abandon)(void *) = nullptr;
  void *Closure = nullptr;
  Invocation *Outer = nullptr, *Self = nullptr;
};

/// The number of a stub that is now the caller's, or StubCount, having said
/// that none is left.
unsigned takeStub(const Stub &Wanted);
void releaseStub(unsigned Number);

/// The address of a stub for just this, which is never released. Null if none
/// is left.
void *lastingStub(const Stub &Wanted);
/// The same for a function that the program hands to a library. However many
/// of those there are, some stubs are left for the libraries' own.
void *taskStub(const Stub &Wanted);

void *addressOf(unsigned Number);
bool isStub(const void *Address);

} // namespace xrel::stubs

#endif // XREL_STUBS_STUBS_H
