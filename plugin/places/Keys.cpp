//===- Keys.cpp - Hashes and words of names in the source -----------------===//

#include "places/Keys.h"

#include "Symbols.h"

#include "llvm/ADT/StringExtras.h"
#include "llvm/IR/DebugInfoMetadata.h"
#include "llvm/IR/Module.h"
#include "llvm/Support/Path.h"

using namespace llvm;

namespace xrel {

uint64_t mixKey(uint64_t Key, uint64_t Number) {
  Key = (Key ^ Key >> 29) * 0x9e3779b97f4a7c15 + Number;
  Key = (Key ^ Key >> 32) * 0xd1b54a32d192ed03;
  return (Key ^ Key >> 31) | 1;
}

uint64_t mixKey(uint64_t Key, StringRef Text) {
  // Releases of Clang differ in how they space the names of types.
  for (const unsigned char Each : Text)
    if (Each != ' ')
      Key = (Key ^ Each) * 0x100000001b3;
  return mixKey(Key, 0);
}

uint64_t unitKey(const Module &M) {
  // Files in different folders may share a name, but not a strong symbol.
  StringRef Least;
  for (const Function &F : M)
    if (F.hasExternalLinkage() && !F.isDeclaration() &&
        (Least.empty() || F.getName() < Least))
      Least = F.getName();
  return mixKey(mixKey(0, sys::path::filename(M.getSourceFileName())), Least);
}

uint64_t symbolKey(const GlobalValue &Symbol, uint64_t Unit) {
  return mixKey(Symbol.hasLocalLinkage() ? Unit : 0, Symbol.getName());
}

std::string shortName(StringRef Qualified) {
  std::string Short;
  unsigned Depth = 0;
  while (!Qualified.empty()) {
    if (Qualified.consume_front("(anonymous namespace)::"))
      continue;
    const char Next = Qualified.front();
    Qualified = Qualified.drop_front();
    if (Next == '<')
      ++Depth;
    else if (Next == '>' && Depth)
      --Depth;
    else if (!Depth)
      Short += Next;
  }
  return Short;
}

std::string functionName(const Function &F) {
  const std::string Name = shortName(plainName(F));
  const StringRef Outer = StringRef(Name).take_front(
      std::min(Name.find("::$_"), Name.find("::'lambda")));
  // A template that encloses something is spelled with its return type.
  return Outer.substr(Outer.split("operator").first.rfind(' ') + 1).str();
}

std::string madeAt(const Instruction &At, unsigned Ordinal) {
  if (const DILocation *Where = At.getDebugLoc(); Where && Where->getLine())
    return ("made at " + sys::path::filename(Where->getFilename()) + ":" +
            Twine(Where->getLine()))
        .str();
  return "made in " + functionName(*At.getFunction()) +
         (Ordinal > 1 ? "#" + std::to_string(Ordinal) : "");
}

StringRef lastComponent(StringRef Qualified) {
  const size_t Colons = Qualified.rfind("::");
  return Colons == StringRef::npos ? Qualified : Qualified.substr(Colons + 2);
}

SmallVector<std::string, 4> wordsOf(StringRef Identifier) {
  const auto IsUpper = [&](size_t I) {
    return Identifier[I] != toLower(Identifier[I]);
  };
  SmallVector<std::string, 4> Words;
  for (size_t I = 0; I < Identifier.size(); ++I) {
    if (!isAlpha(Identifier[I]))
      continue;
    const bool LowerFollows = I + 1 < Identifier.size() &&
                              isAlpha(Identifier[I + 1]) && !IsUpper(I + 1);
    if (I == 0 || !isAlpha(Identifier[I - 1]) ||
        (IsUpper(I) && (!IsUpper(I - 1) || LowerFollows)))
      Words.emplace_back();
    Words.back() += toLower(Identifier[I]);
  }
  return Words;
}

} // namespace xrel
