#!/bin/sh
# Usage: soak.sh PROGRAM SECONDS
# Runs each crowd of PROGRAM, built from crowded.cpp, for SECONDS with the least
# patience that the watchdog can have. Each must end, and draw no report.
set -e
exits=$(dirname "$0")/../../support/exits.sh
for crowd in mutex nested rwlock condition inherit annotated spawn unprivileged; do
  XREL_OPTIONS=hang_after=3:fail_on=warning:stall_warning=0 \
    "$exits" 0 "$1" "$crowd" "$2"
done
