//===- Paint.h - Colour on a terminal ---------------------------*- C++ -*-===//

#ifndef XREL_REPORT_PAINT_H
#define XREL_REPORT_PAINT_H

#include "support/Text.h"

namespace xrel {

/// What is appended while this lives is in one colour.
class Paint {
public:
  static constexpr std::string_view Error = "1;31", Warning = "1;35",
                                    Strong = "1", Name = "36", Faint = "2",
                                    Alarm = "31";

  Paint(Text &Out, bool Enabled, std::string_view Code)
      : Out(Out), Enabled(Enabled) {
    if (Enabled)
      Out << "\033[" << Code << 'm';
  }
  ~Paint() {
    if (Enabled)
      Out << "\033[0m";
  }
  Paint(const Paint &) = delete;
  Paint &operator=(const Paint &) = delete;

  template <typename T> Text &operator<<(const T &Part) { return Out << Part; }

private:
  Text &Out;
  const bool Enabled;
};

} // namespace xrel

#endif // XREL_REPORT_PAINT_H
