// A pause names an operator template as the source does, and finds it again.
// RUN: %enter
// RUN: %cxx %s -o operators
// RUN: %proves ./operators 2>report
// RUN: FileCheck %s <report
// CHECK: was held at operators.cpp:{{[0-9]+}} in Pipe::operator{{<<|>>}}
// CHECK: reproduce: {{.*}},in=Pipe::operator__,

// RUN: %recipe report >recipe
// RUN: %cxx %s -O1 -o operators && %exits 66 sh recipe
// RUN: %exits 66 xrel hunt '--pause=in=Pipe::operator<<,by=produce,before=pthread_mutex_lock' ./operators
// RUN: %run xrel hunt '--pause=in=Pipe::operator>>,by=produce' ./operators 2>&1 | grep 'did not come to the place'
// RUN: %clears ./operators fixed 2>&1 | not grep 'xrel: \(error\|warning\)'

#include "Inputs/likely.h"

static pthread_mutex_t Ends = PTHREAD_MUTEX_INITIALIZER;
static pthread_mutex_t Buffer = PTHREAD_MUTEX_INITIALIZER;

template <typename T> struct Box {};

struct Pipe {
  template <typename T> [[gnu::noinline]] Pipe &operator<<(const T &) {
    pthread_mutex_lock(&Ends);
    pthread_mutex_unlock(&Ends);
    return *this;
  }

  template <typename T> [[gnu::noinline]] Pipe &operator>>(T &) {
    pthread_mutex_lock(&Buffer);
    pthread_mutex_unlock(&Buffer);
    return *this;
  }
};

static Pipe Shared;

static void *produce(void *Unused) {
  pthread_mutex_lock(&Buffer);
  Shared << Box<Box<int>>();
  pthread_mutex_unlock(&Buffer);
  takeStep();
  return Unused;
}

int main(int Count, char **) {
  const bool Fixed = Count > 1;
  const pthread_t Producer = SPAWN(produce, nullptr);
  likelyAfter(1);
  Box<Box<int>> Item;
  if (!Fixed)
    pthread_mutex_lock(&Ends);
  Shared >> Item;
  if (!Fixed)
    pthread_mutex_unlock(&Ends);
  pthread_join(Producer, nullptr);
}
