// Locks in a mapped file are used by one process at a time. What an earlier run,
// a child or a parent left in them does not pass for a class of this process.
// RUN: %cc %s -o %t && rm -f %t.db
// RUN: %run %t write %t.db && %exits 66 %t read %t.db 2>&1 | %planted
// RUN: rm %t.db && %exits 66 %t child-writes %t.db 2>&1 | %planted
// RUN: rm %t.db && %exits 66 %t parent-writes %t.db 2>&1 | %planted

#include "planted.h"

#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

static struct Database {
  pthread_mutex_t Store;
  pthread_rwlock_t Index;
} *Db;
static pthread_mutex_t First = PTHREAD_MUTEX_INITIALIZER;
static pthread_mutex_t Second = PTHREAD_MUTEX_INITIALIZER;
static pthread_mutex_t Third = PTHREAD_MUTEX_INITIALIZER;

static void useDatabase(void) {
  pthread_mutex_lock(&Db->Store);
  pthread_mutex_unlock(&Db->Store);
  pthread_rwlock_wrlock(&Db->Index);
  pthread_rwlock_unlock(&Db->Index);
}

// The writer's two classes have the numbers that First and Second get here.
static void readBack(void) {
  NEST(&First, &Second);
  NEST(&Second, &Third);
  pthread_mutex_lock(&Third);
  useDatabase();
  pthread_mutex_unlock(&Third);
  plantInversion();
}

int main(int Argc, char **Argv) {
  MUST(Argc == 3);
  const int File = open(Argv[2], O_RDWR | O_CREAT, 0600);
  MUST(ftruncate(File, sizeof *Db) == 0);
  Db = mmap(NULL, sizeof *Db, PROT_READ | PROT_WRITE, MAP_SHARED, File, 0);
  MUST(Db != MAP_FAILED);
  if (isCase(Argv, "write") || isCase(Argv, "read")) {
    isCase(Argv, "write") ? useDatabase() : readBack();
    return 0;
  }

  int Turn[2];
  char Byte = 0;
  MUST(pipe(Turn) == 0);
  const pid_t Child = fork();
  if ((Child == 0) == isCase(Argv, "child-writes")) {
    useDatabase();
    MUST(write(Turn[1], &Byte, 1) == 1);
  } else {
    MUST(read(Turn[0], &Byte, 1) == 1);
    readBack();
  }
  return Child ? exitStatus(Child) : 0;
}
