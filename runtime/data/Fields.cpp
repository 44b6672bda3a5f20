//===- Fields.cpp - Which fields and results are tested anywhere ----------===//

#include "data/Fields.h"

#include "data/Variable.h"
#include "support/InternTable.h"

namespace xrel {
namespace {

/// How many results and pointers may lie between a branch and its field.
constexpr unsigned LongestChain = 6;

struct Field {
  Relaxed<bool> Needed, Announced;
  std::atomic<uint32_t> FirstReason;
  std::atomic<Variable *> Whole;
};

/// A key whose being needed makes another needed.
struct Reason {
  uint64_t By;
  uint32_t Next;
};

InternTable<Field, Limit::Fields, 1U << 10> Fields;
InternTable<Reason, Limit::Fields, 1U << 10> Reasons;

Field *find(uint64_t Key) {
  const uint32_t Id = Fields.find(Key);
  return Id ? &Fields[Id] : nullptr;
}

Field *findOrAdd(uint64_t Key) {
  const uint32_t Id = Fields.intern(Key, [](Field &) {}).Id;
  return Id ? &Fields[Id] : nullptr;
}

void addReason(Field &For, const abi::Need &Listed) {
  const Interned New = Reasons.intern(mix(Listed.By, Listed.Needed),
                                      [&](Reason &Its) { Its.By = Listed.By; });
  if (!New.Added)
    return;
  Reason &Link = Reasons[New.Id];
  Link.Next = For.FirstReason.load(std::memory_order_relaxed); // Checked below.
  // Release: a reader of the list sees the link.
  while (!For.FirstReason.compare_exchange_weak(Link.Next, New.Id,
                                                std::memory_order_release))
    ;
}

/// \p From is the key that led here, since escapes make needs both ways.
bool isNeeded(uint64_t Key, uint64_t From, unsigned Depth, unsigned &Budget) {
  const Field *Its = find(Key);
  if (!Its || Its->Needed)
    return Its;
  // Acquire: pairs with addReason.
  for (uint32_t Id = Its->FirstReason.load(std::memory_order_acquire);
       Id && Budget && Depth < LongestChain; Id = Reasons[Id].Next)
    if (Reasons[Id].By != From &&
        isNeeded(Reasons[Id].By, Key, Depth + 1, --Budget))
      return true;
  return !Budget;
}

} // namespace

void addNeeds(const abi::Need *Needs, size_t Count) {
  for (const abi::Need &Each : Span<const abi::Need>{Needs, Count}) {
    Field *Its = findOrAdd(Each.Needed);
    if (!Its)
      return;
    if (!Each.By)
      Its->Needed = true;
    else if (Each.By == abi::Need::Written)
      Its->Announced = true;
    else
      addReason(*Its, Each);
  }
}

bool isNeeded(uint64_t Key) {
  unsigned Budget = 1024;
  const bool Is = isNeeded(Key, 0, 0, Budget);
  if (Field *Its = Is ? find(Key) : nullptr; Its && !Its->Needed)
    Its->Needed = true;
  return Is;
}

bool isAnnounced(uint64_t Key) {
  const Field *Its = find(Key);
  return Its && Its->Announced;
}

Variable *wholeField(uint64_t Key, bool Make) {
  Field *Its = Make ? findOrAdd(Key) : find(Key);
  // Acquire and release: the memory is mapped before others use it.
  Variable *Known = Its ? Its->Whole.load(std::memory_order_acquire) : nullptr;
  if (Known || !Its || !Make)
    return Known;
  auto *New = allocate<Variable>();
  return Its->Whole.compare_exchange_strong(Known, New,
                                            std::memory_order_acq_rel)
             ? New
             : Known;
}

} // namespace xrel
