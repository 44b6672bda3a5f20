// Asks once whether ThreadSanitizer is there.

#include <stddef.h>

// NOLINTBEGIN(readability-identifier-naming)
__attribute__((weak)) void __tsan_acquire(void *);
__attribute__((weak)) void *__tsan_get_current_fiber(void);
// NOLINTEND(readability-identifier-naming)

int main(void) {
  if (__tsan_acquire != NULL)
    __tsan_acquire(__tsan_get_current_fiber());
}
