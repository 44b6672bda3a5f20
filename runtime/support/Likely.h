//===- Likely.h - Which way the fast path goes ------------------*- C++ -*-===//

#ifndef XREL_SUPPORT_LIKELY_H
#define XREL_SUPPORT_LIKELY_H

#define XREL_LIKELY(Condition) __builtin_expect(!!(Condition), true)
#define XREL_UNLIKELY(Condition) __builtin_expect(!!(Condition), false)

#endif // XREL_SUPPORT_LIKELY_H
