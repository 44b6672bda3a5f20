// Usage: launch COMMAND...
// Runs COMMAND, then prints its wall seconds, CPU seconds and peak kilobytes as
// the last line of stdout. Linux counts a parent's memory in its child's peak,
// so this has to be a small program rather than part of the script.
#include <cstdio>
#include <ctime>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

static double now() {
  timespec Time;
  clock_gettime(CLOCK_MONOTONIC, &Time);
  return Time.tv_sec + Time.tv_nsec / 1e9;
}

static double seconds(timeval Time) { return Time.tv_sec + Time.tv_usec / 1e6; }

int main(int Argc, char **Argv) {
  if (Argc < 2) {
    std::fputs("usage: launch COMMAND...\n", stderr);
    return 2;
  }
  const double Start = now();
  const pid_t Child = fork();
  if (Child == 0)
    execvp(Argv[1], Argv + 1);
  int Status;
  rusage Usage;
  if (Child <= 0 || wait4(Child, &Status, 0, &Usage) < 0) {
    std::perror(Argv[1]);
    return 127;
  }
  std::printf("%f %f %ld\n", now() - Start,
              seconds(Usage.ru_utime) + seconds(Usage.ru_stime),
              Usage.ru_maxrss);
  return WIFEXITED(Status) ? WEXITSTATUS(Status) : 128 + WTERMSIG(Status);
}
