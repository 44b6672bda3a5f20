//===- Writes.h - The writes that another thread may test -------*- C++ -*-===//

#ifndef XREL_PLUGIN_DATA_WRITES_H
#define XREL_PLUGIN_DATA_WRITES_H

#include "data/Fields.h"
#include "data/Summaries.h"

namespace xrel {

/// Writes, each with whether it may well be made under a lock.
using WriteList = llvm::SmallVector<std::pair<llvm::Instruction *, bool>, 0>;

/// The writes of \p F that are worth a hook, whatever tests them: those to an
/// atomic, and those to a flag, count or container that are made under a lock,
/// in a setter, or beside a lock.
/// Appends the other writes to shared memory to \p Others. A constructor's are
/// in neither list; the keys of the numbers that it sets to something other
/// than a constant go to \p Configured.
void findWrites(llvm::Function &F, Summaries &Code, Fields &Keys,
                WriteList &Likely, WriteList &Others,
                llvm::DenseSet<uint64_t> &Configured);

/// Inserts the hook of one write.
void announceWrite(Emitter &Out, Summaries &Code, Fields &Keys,
                   llvm::Instruction &At);

/// Makes the count of a shared_ptr a variable like any other: each release
/// subtracts from it, and the object's destructor runs because it is zero.
void announceReferences(Emitter &Out, Summaries &Code, Fields &Keys);

} // namespace xrel

#endif // XREL_PLUGIN_DATA_WRITES_H
