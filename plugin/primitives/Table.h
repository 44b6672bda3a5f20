//===- Table.h - The standard primitives, and their models ------*- C++ -*-===//
//
// One row says how calls to one function, or to several alike, are announced to
// the runtime. docs/primitives.md has the same table for users.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_PLUGIN_PRIMITIVES_TABLE_H
#define XREL_PLUGIN_PRIMITIVES_TABLE_H

#include "xrel/abi.h"

#include "llvm/ADT/ArrayRef.h"
#include "llvm/ADT/StringRef.h"

namespace xrel {

/// Where a hook's operand comes from. Arguments are counted from 0, with `this`
/// and without a hidden pointer to the result.
struct Operand {
  enum Source : uint8_t {
    None,
    Argument,
    Pointee,     ///< The word that the argument points to.
    Lockable,    ///< The argument or, if that is a standard guard, its mutex.
    CallersThis, ///< The object whose member function makes the call.
  };
  Source From = None;
  uint8_t Index = 0;
};

/// Which hooks a call gets.
enum class Shape : uint8_t {
  Call,   ///< Those that abi.h lists for the operation.
  Body,   ///< The same around the function's body, for calls that are not seen.
  Inline, ///< None: the call is replaced by the body, whose calls get theirs.
  Arrive, ///< A signal, then the wait.
  Hold,   ///< The lock is held for the length of the call.
  Await,  ///< The call takes the lock and drops it at once.
  Early,  ///< An Op::Init that comes first, since the call shares the object.
  Abandon, ///< A signal, if libc++'s promise is about to be broken.
};

/// Which results mean that the operation succeeded.
enum class Success : uint8_t {
  Return,
  ReturnOrThrow,
  Zero,
  ZeroOrOwnerDied,
  True,
};

enum class Library : uint8_t { Any, Libstdcxx, Libcxx };

struct Row {
  /// As plainName() spells it. "{a,b}" stands for both a and b. As a class's
  /// member, "*" stands for its constructors and "~" for its destructor.
  const char *Names;
  abi::Op Op = abi::Op::None;
  abi::Kind Kind = abi::Kind::None;
  uint32_t Flags = 0;
  Shape Form = Shape::Call;
  Operand Object = {Operand::Argument, 0};
  Operand Extra = {};
  Success Ok = Success::Return;
  Library Of = Library::Any;
  /// If not negative, only the overload with this many parameters is meant.
  int8_t Parameters = -1;
  /// If set, the row is for calls in functions whose name starts so, even
  /// inside a primitive. A row without it is for calls anywhere but there.
  const char *Within = nullptr;
  /// What reports call the operation, if not by the function's name.
  const char *ShownAs = nullptr;

  Row shape(Shape New) const { return with(&Row::Form, New); }
  Row on(Operand New) const { return with(&Row::Object, New); }
  Row extra(Operand New) const { return with(&Row::Extra, New); }
  Row ok(Success New) const { return with(&Row::Ok, New); }
  Row of(Library New) const { return with(&Row::Of, New); }
  Row taking(int8_t New) const { return with(&Row::Parameters, New); }
  Row within(const char *New) const { return with(&Row::Within, New); }
  Row as(const char *New) const { return with(&Row::ShownAs, New); }

private:
  template <typename Type> Row with(Type Row::*Field, Type New) const {
    Row Changed = *this;
    Changed.*Field = New;
    return Changed;
  }
};

/// Where several rows fit a call, the first is meant.
llvm::ArrayRef<Row> primitiveTable();

/// Whether the class or function of std that is called \p Scope only ever works
/// on the insides of a primitive, so that the calls it makes are not the
/// user's.
bool isPrimitiveInternals(llvm::StringRef Scope);

/// Whether \p Scope is lock_guard or one of its kin.
bool isGuard(llvm::StringRef Scope);

} // namespace xrel

#endif // XREL_PLUGIN_PRIMITIVES_TABLE_H
