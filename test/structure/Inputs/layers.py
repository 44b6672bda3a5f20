"""Checks the includes under RUNTIME against the order of folders in PAGE."""

import re
import sys
from pathlib import Path

page, runtime = map(Path, sys.argv[1:])
order = re.findall(r"^\| `runtime/(\w+)/`", page.read_text(), re.MULTILINE)
folders = [path.name for path in runtime.iterdir() if path.is_dir()]
assert sorted(order) == sorted(folders), set(order) ^ set(folders)

upward = [f"{source.relative_to(runtime)} includes {folder}/"
          for source in runtime.glob("*/*.*")
          for folder in re.findall(r'^#include "(\w+)/', source.read_text(),
                                   re.MULTILINE)
          if folder in order
          and order.index(folder) > order.index(source.parent.name)]
assert not upward, "\n".join(upward)
