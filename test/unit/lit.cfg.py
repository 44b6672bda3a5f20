"""Runs the GoogleTest programs of this folder as a lit suite."""

import lit.formats

config.name = "xrel-unit"
config.test_source_root = config.test_exec_root
config.test_format = lit.formats.GoogleTest(".", "_tests")
