//===- Instances.h - Numbering objects that print alike ---------*- C++ -*-===//

#ifndef XREL_REPORT_INSTANCES_H
#define XREL_REPORT_INSTANCES_H

#include "report/Finding.h"
#include "support/HashMap.h"

namespace xrel {

/// Gives the objects of one finding their Operation::Instance.
class Instances {
public:
  /// \p Object is the same for operations on the same object.
  void number(Operation &Done, uint64_t Object) {
    const uint64_t Name = hashText(Done.Class.Name);
    uint32_t *Count = CountByName.insert(Name);
    uint32_t *Number = ByObject.insert(mix(Name, Object));
    if (Count && Number && Done.Class.Key)
      Done.Instance = *Number ? *Number : *Number = ++*Count;
  }

  /// Call once all have their numbers.
  void dropIfAlone(Operation &Done) const {
    const uint32_t *Count = CountByName.find(hashText(Done.Class.Name));
    if (!Count || *Count < 2 || Done.Joined)
      Done.Instance = 0;
  }

private:
  HashMap<uint32_t> CountByName, ByObject;
};

} // namespace xrel

#endif // XREL_REPORT_INSTANCES_H
