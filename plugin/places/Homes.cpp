//===- Homes.cpp - The files that define places ---------------------------===//

#include "places/Homes.h"

#include "Emitter.h"
#include "places/Keys.h"

#include "llvm/ADT/StringExtras.h"
#include "llvm/IR/Module.h"
#include "llvm/Support/FileSystem.h"
#include "llvm/Support/MemoryBuffer.h"
#include "llvm/Support/Path.h"

using namespace llvm;

namespace xrel {
namespace {

/// The file without blanks and comments, or nothing if it cannot be read again.
/// Taking part of a string for a comment does no harm.
std::string codeOf(StringRef Path) {
  if (!sys::fs::is_regular_file(Path))
    return {};
  const auto Bytes = MemoryBuffer::getFile(Path);
  std::string Code;
  for (StringRef Rest = Bytes ? (*Bytes)->getBuffer() : ""; !Rest.empty();) {
    if (Rest.consume_front("//")) {
      Rest = Rest.split('\n').second;
    } else if (Rest.consume_front("/*")) {
      Rest = Rest.split("*/").second;
    } else {
      if (!isSpace(Rest.front()))
        Code += Rest.front();
      Rest = Rest.drop_front();
    }
  }
  return Code;
}

HomeRef makeHome(std::string Path, StringRef Code) {
  const uint64_t Digest = mixKey(mixKey(0, sys::path::filename(Path)), Code);
  return std::make_shared<Home>(Home{std::move(Path), Digest});
}

bool definesStruct(StringRef Code, StringRef Name) {
  const std::string Own = lastComponent(shortName(Name)).str();
  for (const char *Keyword : {"struct", "class"})
    for (const char *Next : {"{", ":", "final{", "final:"})
      if (Code.contains(Keyword + Own + Next))
        return true;
  return Code.contains("typedefstruct") && Code.contains("}" + Own + ";");
}

const DIFile *declaredIn(const GlobalObject &Symbol) {
  if (const auto *F = dyn_cast<Function>(&Symbol))
    return F->getSubprogram() ? F->getSubprogram()->getFile() : nullptr;
  SmallVector<DIGlobalVariableExpression *, 1> Found;
  cast<GlobalVariable>(Symbol).getDebugInfo(Found);
  return Found.empty() ? nullptr : Found.front()->getVariable()->getFile();
}

} // namespace

HomeRef HomeFinder::unit() {
  if (!Unit) {
    UnitCode = codeOf(M.getSourceFileName());
    Unit = makeHome(M.debug_compile_units().empty()
                        ? M.getSourceFileName()
                        : pathOf(**M.debug_compile_units_begin()),
                    UnitCode);
  }
  return Unit;
}

HomeRef HomeFinder::file(const DIFile &Declared) {
  const std::string Path = pathOf(Declared);
  if (sys::path::filename(Path) == sys::path::filename(M.getSourceFileName()))
    return unit();
  HomeRef &Known = Included[Path];
  if (!Known)
    Known = makeHome(Path, codeOf(Path));
  return Known;
}

HomeRef HomeFinder::of(const GlobalObject &Symbol) {
  if (Symbol.isDeclaration())
    return nullptr;
  if (Symbol.hasLocalLinkage())
    return unit();
  if (const DIFile *Declared = declaredIn(Symbol))
    return file(*Declared);
  // What is inline is likely to come from a header.
  return Symbol.hasExternalLinkage() || Symbol.hasCommonLinkage() ? unit()
                                                                  : nullptr;
}

HomeRef HomeFinder::ofStruct(StringRef Name, const DIFile *Declared) {
  if (Name.contains("(anonymous namespace)"))
    return unit();
  if (Declared)
    return file(*Declared);
  HomeRef Here = unit();
  return definesStruct(UnitCode, Name) ? Here : nullptr;
}

} // namespace xrel
