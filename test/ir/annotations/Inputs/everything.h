/* Uses each name in xrel.h, in the common subset of C89 and C++98. With -DBARE
 * it is the same program with no trace of xrel. */

#ifdef BARE
#define USE(text)
#else
#define USE(text) text
#include <xrel/xrel.h>
#endif

USE(XREL_ACQUIRE(0)) void take(int *Lock);
USE(XREL_ACQUIRE_SHARED(0)) void takeShared(int *Lock);
USE(XREL_TRY_ACQUIRE(0, 1)) int tryTake(int *Lock);
void drop(int *Lock) USE(XREL_RELEASE(0));
extern USE(XREL_RELEASE_SHARED(0)) void dropShared(int *Lock);
USE(XREL_CROSS_ACQUIRE(0) XREL_INIT(0)) void takePage(int *Page);
USE(XREL_CROSS_RELEASE(0) XREL_DESTROY(0)) void dropPage(int *Page);
USE(XREL_WAIT(0) XREL_MAY_WAIT(1)) void await(int *Event, int *Lock);
USE(XREL_SIGNAL(0)) void complete(int *Event);
USE(XREL_TASK XREL_IGNORE XREL_NO_INSTRUMENT) int work(volatile int *Word);

static int Evaluated;

void take(int *Lock) { *Lock = 1; }

int work(volatile int *Word) {
#if defined(__cplusplus) && !defined(BARE)
  xrel::TaskScope Task;
  xrel::IgnoreScope Ignored;
#endif
  USE(xrel_set_name(Word, "word");)
  USE(xrel_ignore(Word);)
  USE(xrel_ignore_begin(); xrel_ignore_end();)
  USE(xrel_assert_held(Word); xrel_assert_not_held(Word);)
  USE(xrel_may_wait(Word);)
  USE(xrel_task_begin(); xrel_task_end();)
  USE(xrel_happens_before(Word); xrel_happens_after(Word);)
#ifdef BARE
  ++Evaluated;
#else
  xrel_set_subclass(Word, (++Evaluated, 1U));
#endif
  return *Word;
}

int main(void) {
  int Lock = 0;
  take(&Lock);
  return work(&Lock) + Evaluated != 2;
}
