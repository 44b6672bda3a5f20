"""Lists the hooks in unoptimized IR, each with the place that its site names.

    places.py ABI_HEADER < IR

    in deposit
      Lock "Account::lock" +0 key=8c0f2e11a3b45d07
      Hint "Mutex::impl" +0 wrapper pointer size=48 key=...
    globals
      "Stripes" +0 size=40x16 key=...

A function without hooks is listed too, so a test can say that it has none.
"""

import re
import sys

WRAPPER_PLACE = 1 << 8
POINTER_PLACE = 1 << 9
NAMING_HOOKS = {"hint": "Hint", "origin": "Origin"}


def operations(header: str) -> list[str]:
    body = header.split("enum class Op")[1].split("};")[0]
    return re.findall(r"^  (\w+),", body, re.MULTILINE)


def describe(fields: str, texts: dict[str, str]) -> tuple[int, str]:
    """A site's operation and its place."""
    numbers = [int(n) for n in re.findall(r"i\d+ (-?\d+)[,]", fields)[:11]]
    _, flags, operation, _, _, _, offset, size, _, count, key = numbers
    if not key:
        return operation, "nowhere"
    name = re.findall(r"@(xrel\.text[.\d]*)", fields)[0]
    words = [f'"{texts[name]}"', f"+{offset}"]
    words += ["wrapper"] if flags & WRAPPER_PLACE else []
    words += ["pointer"] if flags & POINTER_PLACE else []
    if size:
        words.append(f"size={size}" + (f"x{count}" if count > 1 else ""))
    return operation, " ".join([*words, f"key={key % 2**64:016x}"])


def main() -> None:
    with open(sys.argv[1], encoding="utf-8") as header:
        names = operations(header.read())
    module = sys.stdin.read()
    texts = dict(re.findall(r'^@(xrel\.text[.\d]*) = .* c"(.*)\\00"', module,
                            re.MULTILINE))
    sites = {name: describe(fields, texts) for name, fields in re.findall(
        r"^@(xrel\.site[.\d]*) = [^}]*\} (.*)", module, re.MULTILINE)}

    hook = ""
    for line in module.splitlines():
        used = re.findall(r"@(xrel\.site[.\d]*)", line)
        if defined := re.match(r'define .*?@"?([^"(]+)', line):
            print("in", defined[1])
        elif line.startswith("@xrel.globals"):
            print("globals", *(sites[each][1] for each in used), sep="\n  ")
        elif loaded := re.search(r"= load .*@__xrel\d+_(\w+)", line):
            hook = loaded[1]
        elif used and " call " in line and hook != "lock_failed":
            operation, place = sites[used[0]]
            print(" ", NAMING_HOOKS.get(hook, names[operation]), place)


if __name__ == "__main__":
    main()
