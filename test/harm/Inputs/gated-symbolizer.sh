#!/bin/sh
# An llvm-symbolizer that counts its starts in the file `starts` beside itself,
# and answers nothing until the file `open` is there too. `real` links to the
# true one.
here=${0%/*}
echo start >>"$here/starts"
tries=0
while [ ! -e "$here/open" ] && [ $((tries += 1)) -lt 2000 ]; do
  /bin/sleep 0.01
done
exec "$here/real" "$@"
