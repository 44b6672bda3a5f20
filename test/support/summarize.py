"""Adds up lit's JSON results, and ends with `N passed, N failed`."""

import json
import sys


def main(paths: list[str]) -> int:
    passed = skipped = failed = 0
    for path in paths:
        with open(path, encoding="utf-8") as results:
            tests = json.load(results)["tests"]
        for test in tests:
            if test["code"] == "PASS":
                passed += 1
            elif test["code"] in ("UNSUPPORTED", "SKIPPED", "XFAIL"):
                skipped += 1
            elif test["code"] != "EXCLUDED":
                failed += 1
                print(f"{test['code']}: {test['name']}")
    if skipped:
        print(f"{skipped} skipped")
    print(f"{passed} passed, {failed} failed")
    return 1 if failed or not passed else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
