//===- Sections.h - What a thread knows only inside an `if` -----*- C++ -*-===//
//
// Code that runs only if a flag is set comes after the write that set it. The
// code after it does not, so the thread's clock is set back when the section
// ends. If the section learned anything more, by a wait of its own, all is
// kept.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_DATA_SECTIONS_H
#define XREL_DATA_SECTIONS_H

#include "order/Timeline.h"

#include <algorithm>

namespace xrel {

class Sections {
public:
  struct Section {
    const void *Frame;
    uint32_t Depth;
    /// The clock's version before and after the section's test, and the
    /// thread's count of waits.
    uint32_t Outside, Inside, Waits;
    bool IsLucky; ///< See primitives/Polls.h.
    Clock Before;
  };

  void clear() { Count = 0; }

  /// Past the limit, what the outermost section knows is kept for good.
  void enter(const Section &New) {
    if (Count == std::size(Open))
      std::copy(Open + 1, Open + Count--, Open);
    Open[Count++] = New;
  }

  /// Ends the sections of \p Frame from \p Depth on, and any that an exception
  /// has left open inside them. Returns whether \p Frame has more.
  bool leave(const void *Frame, uint32_t Depth, Timeline &Time,
             uint32_t Waits) {
    const Section *First =
        std::find_if(Open, Open + Count, [&](const Section &Each) {
          return Each.Frame == Frame && Each.Depth >= Depth;
        });
    while (Open + Count != First) {
      const Section &Ends = Open[--Count];
      if (Ends.Inside != Time.clockVersion() || Ends.Waits != Waits)
        continue;
      Time.forget(Ends.Before);
      if (Count && Open[Count - 1].Inside == Ends.Outside)
        Open[Count - 1].Inside = Time.clockVersion();
    }
    return std::any_of(Open, Open + Count, [&](const Section &Each) {
      return Each.Frame == Frame;
    });
  }

  bool isLucky() const {
    return std::any_of(Open, Open + Count,
                       [](const Section &Each) { return Each.IsLucky; });
  }

private:
  unsigned Count;
  Section Open[8];
};

} // namespace xrel

#endif // XREL_DATA_SECTIONS_H
