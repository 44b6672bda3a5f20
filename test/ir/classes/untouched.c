// A module without primitives is left alone, whatever its functions are called.
//
// RUN: %cc -S -emit-llvm %s -o %t.with
// RUN: %plain_cc -S -emit-llvm %s -o %t.without
// RUN: diff %t.with %t.without

#include <stdlib.h>

struct FileLock {
  int Descriptor;
} Global;

void file_lock(struct FileLock *);

void use(void) {
  struct FileLock Local = {0}, *Heap = malloc(sizeof *Heap);
  file_lock(&Local);
  file_lock(&Global);
  free(Heap);
}
