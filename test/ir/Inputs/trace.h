//===- trace.h - What tests say to the tracing runtime ----------*- C++ -*-===//

#ifndef XREL_TEST_IR_INPUTS_TRACE_H
#define XREL_TEST_IR_INPUTS_TRACE_H

#ifdef __cplusplus
extern "C" {
#endif

/// The trace calls the object at \p Address so. Others are #1, #2 and so on.
void traceName(const volatile void *Address, const char *Name);

/// Prints what other threads have done, then "== Title", and forgets numbers.
void traceSection(const char *Title);

/// What Hook::After answers for an Op::Once.
extern int InitializersBlock;

#ifdef __cplusplus
}
#endif

#define NAME(Object) traceName(&(Object), #Object)

#endif // XREL_TEST_IR_INPUTS_TRACE_H
