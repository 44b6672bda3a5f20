#!/bin/sh
# Usage: exits.sh STATUS COMMAND...
# Runs COMMAND under a timeout, and succeeds only if it exits with STATUS.
# Death by signal N counts as 128 + N.
expected=$1
shift
timeout --kill-after=5 120 "$@"
status=$?
[ "$status" -eq "$expected" ] && exit 0
[ "$status" -eq 124 ] && status="124 (timed out)"
echo "exits.sh: expected status $expected, got $status: $*" >&2
exit 1
