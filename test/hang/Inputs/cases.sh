#!/bin/sh
# Usage: cases.sh PROGRAM STATUS CASE...
# Runs `PROGRAM CASE` for all cases at once, since each mostly waits. Each must
# exit with STATUS. Prints `case CASE.` and its stderr, for each in turn.
exits=$(dirname "$0")/../../support/exits.sh
program=$1 expected=$2
shift 2

started=
for name; do
  "$exits" "$expected" "$program" "$name" 2>"$program.$name.log" &
  started="$started $!"
done
status=0
for process in $started; do
  wait "$process" || status=1
done
for name; do
  echo "case $name."
  cat "$program.$name.log"
done
exit "$status"
