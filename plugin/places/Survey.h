//===- Survey.h - All that is known of one module's locks -------*- C++ -*-===//
//
// Made once the primitives have been noted. Hooks may be inserted afterwards,
// and calls replaced, but handovers() then holds stale pointers.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_PLUGIN_PLACES_SURVEY_H
#define XREL_PLUGIN_PLACES_SURVEY_H

#include "places/Wrappers.h"

namespace xrel {

class Emitter;

struct Survey {
  Survey(llvm::Module &M, llvm::ArrayRef<Note> Notes);

  llvm::Module &M;
  const llvm::ArrayRef<Note> Notes;
  const StructIndex Structs;
  Types Facts;
  Tracer Paths;
  Namer Names;
  std::optional<Wrappers> Behaviour;
};

/// Hints.cpp: tells the runtime the place of each address that is handed to
/// code that cannot see it.
void insertHints(Survey &Of, Emitter &Out);

/// GlobalTable.cpp: registers the locks in the module's static data.
void insertGlobalTable(Survey &Of, Emitter &Out);

/// Origins.cpp: names the user's calls into library code that synchronizes.
/// \p Makers are library functions that make threads or futures. It replaces
/// calls, so it must come last.
void insertOrigins(Survey &Of, llvm::ArrayRef<const llvm::Function *> Makers,
                   Emitter &Out);

} // namespace xrel

#endif // XREL_PLUGIN_PLACES_SURVEY_H
