//===- JsonStream.h - Nested JSON without nested lambdas --------*- C++ -*-===//

#ifndef XREL_TOOL_FORMAT_JSONSTREAM_H
#define XREL_TOOL_FORMAT_JSONSTREAM_H

#include "Words.h"

#include "llvm/Support/JSON.h"

namespace xrel::tool {

class JsonStream {
public:
  /// Closes its object or array when it goes out of scope.
  class [[nodiscard]] Scope {
  public:
    Scope(llvm::json::OStream &Out, llvm::StringRef Key, bool IsArray)
        : Out(Out), HasKey(!Key.empty()), IsArray(IsArray) {
      if (HasKey)
        Out.attributeBegin(Key);
      IsArray ? Out.arrayBegin() : Out.objectBegin();
    }
    ~Scope() {
      IsArray ? Out.arrayEnd() : Out.objectEnd();
      if (HasKey)
        Out.attributeEnd();
    }
    Scope(const Scope &) = delete;
    Scope &operator=(const Scope &) = delete;

  private:
    llvm::json::OStream &Out;
    const bool HasKey, IsArray;
  };

  explicit JsonStream(llvm::raw_ostream &To) : Out(To, /*IndentSize=*/1) {}

  /// Without a key, an element of an array or the whole document.
  Scope object(llvm::StringRef Key = {}) { return {Out, Key, false}; }
  Scope array(llvm::StringRef Key) { return {Out, Key, true}; }

  void text(std::string_view Raw) { Out.value(printable(Raw)); }
  void text(llvm::StringRef Key, std::string_view Raw) {
    Out.attribute(Key, printable(Raw));
  }
  void number(llvm::StringRef Key, uint64_t Value) {
    Out.attribute(Key,
                  static_cast<int64_t>(std::min<uint64_t>(Value, INT64_MAX)));
  }
  void flag(llvm::StringRef Key, bool Value) { Out.attribute(Key, Value); }

private:
  llvm::json::OStream Out;
};

} // namespace xrel::tool

#endif // XREL_TOOL_FORMAT_JSONSTREAM_H
