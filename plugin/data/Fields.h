//===- Fields.h - What joins a read to the writes it may see ----*- C++ -*-===//
//
// The runtime matches reads and writes by address. Keys only spare it the
// writes that nothing tests: each module lists the keys that it needs, and a
// site whose key no module needs turns itself off the first time that it runs.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_PLUGIN_DATA_FIELDS_H
#define XREL_PLUGIN_DATA_FIELDS_H

#include "data/Accesses.h"

#include "llvm/ADT/SetVector.h"

namespace xrel {

class PlaceFinder;

struct Field {
  uint64_t Key;
  /// False if all that is known is its size: it is reached through a pointer.
  bool IsNamed;
  /// It is a member of a struct that holds a lock or an event.
  bool IsBesidePrimitive;
};

class Fields {
public:
  Fields(Emitter &Out, PlaceFinder &Places) : Out(Out), Places(Places) {}

  Field of(const Access &Word);
  /// What reports call the variable.
  std::string nameOf(const Access &Word);

  /// Makes the copies of \p Word that inlining makes keep its field, which the
  /// address of a first member no longer shows.
  void pin(const Access &Word);

  /// The key of the result of \p F; of any indirect call's, for null.
  uint64_t resultOf(const llvm::Function *F) const;
  /// The key of the counts of all shared_ptr.
  static uint64_t references();

  /// Says that \p Word is tested, provided that the key \p By is needed.
  void needReads(uint64_t By, const Access &Word);
  void need(uint64_t By, uint64_t Needed) { Needs.insert({By, Needed}); }
  /// Says that the field may also be reached through a pointer to it.
  void noteEscape(const Access &Word);
  /// The key for a site that writes \p Word.
  uint64_t noteWrite(const Access &Word);

  /// Has the module's constructor hand the list to the runtime.
  void emit();

private:
  Emitter &Out;
  PlaceFinder &Places;
  llvm::SetVector<std::pair<uint64_t, uint64_t>> Needs;
};

/// Where to insert code that runs while the runtime has not turned \p Site off.
llvm::Instruction *whileNeeded(llvm::Constant *Site, llvm::Instruction *Before);

/// The address of the variable itself. Inserts a load for a shared_ptr's count.
llvm::Value *variableOf(Builder &B, const Access &Word);

/// \p V, which is an integer or a pointer, in 64 bits.
llvm::Value *widened(Builder &B, llvm::Value *V, bool IsSigned = false);

} // namespace xrel

#endif // XREL_PLUGIN_DATA_FIELDS_H
