/*===- xrel.h - Telling xrel about your own primitives ------------*- C -*-===*\
|*                                                                            *|
|* For C89 and C++98 onwards. The plugin gives these names their meaning.     *|
|* Without it, and under GCC, the attributes change nothing and the calls     *|
|* only evaluate their arguments. There is nothing to link.                   *|
|*                                                                            *|
|* Names that end in an underscore are private.                               *|
|*                                                                            *|
\*===----------------------------------------------------------------------===*/

#ifndef XREL_XREL_H
#define XREL_XREL_H

/*===- Attributes of a primitive's functions ------------------------------===*/

/* n is the position of the argument that points or refers to the primitive,
 * from 0; in a member function 0 is `this`. What a function that takes, drops,
 * waits or signals does inside is its own business, and is not checked. */

/** Takes or drops a typical lock, which its holder releases. */
#define XREL_ACQUIRE(n) XREL_ON_("acquire", n)
#define XREL_RELEASE(n) XREL_ON_("release", n)

/** The same for a reader. */
#define XREL_ACQUIRE_SHARED(n) XREL_ON_("acquire_shared", n)
#define XREL_RELEASE_SHARED(n) XREL_ON_("release_shared", n)

/** Tries without blocking, and returns `success` if it got the lock. */
#define XREL_TRY_ACQUIRE(n, success) XREL_TRY_("try_acquire", n, success)

/** Takes or drops a crosslock, which any thread may release (a page lock). */
#define XREL_CROSS_ACQUIRE(n) XREL_ON_("cross_acquire", n)
#define XREL_CROSS_RELEASE(n) XREL_ON_("cross_release", n)

/** Waits for or triggers an event (a completion). */
#define XREL_WAIT(n) XREL_ON_("wait", n)
#define XREL_SIGNAL(n) XREL_ON_("signal", n)

/** Starts or ends the primitive's life. Optional. */
#define XREL_INIT(n) XREL_ON_("init", n)
#define XREL_DESTROY(n) XREL_ON_("destroy", n)

/*===- Attributes of any function -----------------------------------------===*/

/** Every call counts as xrel_may_wait() on argument n. */
#define XREL_MAY_WAIT(n) XREL_ON_("may_wait", n)

/** Each call is one work item of a thread pool. */
#define XREL_TASK XREL_MARK_("task")

/** Nothing is checked until the call ends, in the function or its callees. */
#define XREL_IGNORE XREL_MARK_("ignore")

/** The plugin adds nothing to this function's body. Its callees are checked. */
#define XREL_NO_INSTRUMENT XREL_MARK_("no_instrument")

/*===- How the plugin gets to see them ------------------------------------===*/

#ifdef __clang__
#define XREL_MARK_(what)                                                       \
  __attribute__((__annotate__("xrel:" what))) XREL_DECLARE_("xrel:" what)
#define XREL_ON_(what, n)                                                      \
  __attribute__((__annotate__("xrel:" what ":" #n, n))) XREL_DECLARE_(         \
      "xrel:" what ":" #n)
#define XREL_TRY_(what, n, success)                                            \
  __attribute__((__annotate__("xrel:" what ":" #n ":" #success, n,             \
                              success))) XREL_DECLARE_("xrel:" what ":" #n     \
                                                       ":" #success)
#else
#define XREL_MARK_(what)
#define XREL_ON_(what, n)
#define XREL_TRY_(what, n, success)
#endif

/* Before 18, Clang drops `annotate` from a function that is only declared, but
 * keeps the text of `assume`, which means nothing to its optimizer. */
#if defined(__clang__) && __clang_major__ >= 14 && __clang_major__ < 18
/* The _Pragmas below are lost inside another macro's argument, and these if the
 * header is included between a push and a pop. */
#pragma clang diagnostic ignored "-Wunknown-assumption"
#pragma clang diagnostic ignored "-Wmisspelled-assumption"
#define XREL_QUOTE_(x) #x
#define XREL_TEXT_(x) XREL_QUOTE_(x)
/* clang-format off */
#define XREL_DECLARE_(text)                                                    \
  _Pragma("clang diagnostic push")                                             \
  _Pragma("clang diagnostic ignored \"-Wunknown-assumption\"")                 \
  _Pragma("clang diagnostic ignored \"-Wmisspelled-assumption\"")              \
  __attribute__((__assume__(text "@" XREL_TEXT_(__LINE__) "@" __FILE__)))      \
  _Pragma("clang diagnostic pop")
/* clang-format on */
#else
#define XREL_DECLARE_(text)
#endif

/* The plugin replaces each call by name. Otherwise it is inlined to nothing. */
#if !defined(__GNUC__)
#define XREL_CALL_ static inline
#define XREL_INLINE_
#elif defined(__cplusplus)
#define XREL_CALL_ inline XREL_INLINE_
#define XREL_INLINE_ __attribute__((__always_inline__, __nothrow__))
#else
#define XREL_CALL_                                                             \
  extern __inline__ __attribute__((__gnu_inline__)) XREL_INLINE_
#define XREL_INLINE_ __attribute__((__always_inline__, __nothrow__))
#endif

/*===- Calls --------------------------------------------------------------===*/

/* Call these directly: do not take their addresses. Each takes the address of
 * a lock or an event, standard or annotated, and never touches the object. */

#ifdef __cplusplus
extern "C" {
#endif

/** Puts the object in the class of this name, which is copied. Call it before
 * the object's first use. */
XREL_CALL_ void xrel_set_name(const volatile void *Object, const char *Name) {
  (void)Object;
  (void)Name;
}

/** Moves the object to a numbered part of its class, which is checked as a
 * class of its own. Call it before the object's first use. */
XREL_CALL_ void xrel_set_subclass(const volatile void *Object,
                                  unsigned Number) {
  (void)Object;
  (void)Number;
}

/** Stops checking the object for the rest of its life. */
XREL_CALL_ void xrel_ignore(const volatile void *Object) { (void)Object; }

/** Stops checking the calling thread between the two calls. They nest. */
XREL_CALL_ void xrel_ignore_begin(void) {}
XREL_CALL_ void xrel_ignore_end(void) {}

/** Reports an error unless the calling thread holds the lock. */
XREL_CALL_ void xrel_assert_held(const volatile void *Lock) { (void)Lock; }

/** Reports an error if the calling thread holds the lock. */
XREL_CALL_ void xrel_assert_not_held(const volatile void *Lock) { (void)Lock; }

/** Checks as if the thread blocked on the lock or event here, as it might on a
 * path that tests seldom take. */
XREL_CALL_ void xrel_may_wait(const volatile void *Object) { (void)Object; }

/** Enclose one work item of a thread pool. */
XREL_CALL_ void xrel_task_begin(void) {}
XREL_CALL_ void xrel_task_end(void) {}

/** Declare an ordering that xrel cannot see, such as a flag in an atomic: what
 * precedes xrel_happens_before() is over when a later xrel_happens_after() on
 * the same address returns. Any address will do. */
XREL_CALL_ void xrel_happens_before(const volatile void *Address) {
  (void)Address;
}
XREL_CALL_ void xrel_happens_after(const volatile void *Address) {
  (void)Address;
}

#ifdef __cplusplus
} /* extern "C" */

#if __cplusplus >= 201103L
#define XREL_DELETED_ = delete
#else
#define XREL_DELETED_
#endif

/* C++ code may include this header inside its own extern "C". */
extern "C++" {
namespace xrel {

/** Its lifetime is one work item of a thread pool. */
class TaskScope {
public:
  XREL_INLINE_ TaskScope() { xrel_task_begin(); }
  XREL_INLINE_ ~TaskScope() { xrel_task_end(); }

private:
  TaskScope(const TaskScope &) XREL_DELETED_;
  TaskScope &operator=(const TaskScope &) XREL_DELETED_;
};

/** The calling thread is not checked while it lives. */
class IgnoreScope {
public:
  XREL_INLINE_ IgnoreScope() { xrel_ignore_begin(); }
  XREL_INLINE_ ~IgnoreScope() { xrel_ignore_end(); }

private:
  IgnoreScope(const IgnoreScope &) XREL_DELETED_;
  IgnoreScope &operator=(const IgnoreScope &) XREL_DELETED_;
};

} /* namespace xrel */
} /* extern "C++" */
#endif

#endif /* XREL_XREL_H */
