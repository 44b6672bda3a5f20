"""Plays a user of gdb: runs until xrel reports a hang, and asks for stacks."""

import os
import pty
import signal
import sys

os.environ.update(XREL_OPTIONS="on_hang=wait:color=never", TERM="dumb",
                  DEBUGINFOD_URLS="")
child, terminal = pty.fork()
if not child:
    os.execlp("sh", "sh", "-c", "exec " + sys.argv[1])
signal.alarm(100)


def expect(ending: bytes) -> None:
    seen = b""
    while ending not in seen:
        seen += os.read(terminal, 4096)
    sys.stdout.buffer.write(seen)


expect(b"(gdb) ")
os.write(terminal, b"run\n")
expect(b"xrel: error:")
os.write(terminal, b"\x03")
expect(b"(gdb) ")
os.write(terminal, b"set height 0\nthread apply all bt\nset confirm off\n"
         b"print 6 * 7\n")
expect(b"= 42")
os.write(terminal, b"quit\n")
os.waitpid(child, 0)
