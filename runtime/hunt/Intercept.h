//===- Intercept.h - For the functions that only a hunt sees ----*- C++ -*-===//

#ifndef XREL_HUNT_INTERCEPT_H
#define XREL_HUNT_INTERCEPT_H

#include "hunt/Points.h"
#include "hunt/Session.h"
#include "preload/Intercept.h"

/// Declares `Real`, the hidden definition of the enclosing function \p NAME.
#define XREL_FIND_REAL(NAME)                                                   \
  XREL_FUNCTION(NAME, ::xrel::abi::Op::None, ::xrel::abi::Kind::None);         \
  const auto Real = Self.next<decltype(&(NAME))>()

/// Declares `Points`, around the rest of the enclosing function.
#define XREL_POINTS(NAME, DEED)                                                \
  const ::xrel::hunt::PointsAround Points(                                     \
      {NAME, DEED, __builtin_return_address(0),                                \
       ::xrel::toInteger(__builtin_dwarf_cfa())},                              \
      nullptr)

#define XREL_PAUSE_AROUND(NAME, DEED)                                          \
  XREL_FIND_REAL(NAME);                                                        \
  XREL_POINTS(#NAME, ::xrel::hunt::Deed::DEED)

#endif // XREL_HUNT_INTERCEPT_H
