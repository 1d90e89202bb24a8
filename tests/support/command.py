"""Runs the installed `agogic` command as a user would."""

import json
import os
import signal
import subprocess
import sys
import threading
from contextlib import contextmanager
from pathlib import Path

if sys.platform != "win32":
    import fcntl
    import termios

AGOGIC = str(Path(sys.executable).with_name("agogic"))
IS_ROOT = hasattr(os, "geteuid") and os.geteuid() == 0
# Put before a command: no real-time priority and little locked memory, as Linux gives a new user. Root ignores limits.
WITHOUT_AUDIO_RIGHTS = [
    *["setpriv", "--bounding-set=-sys_nice,-ipc_lock", "--inh-caps=-sys_nice,-ipc_lock"] * IS_ROOT,
    *["prlimit", "--rtprio=0", f"--memlock={8 << 20}"],
]
# A job in a shell's background ignores Ctrl-C, and would pass that on to the commands that are to be stopped with it.
signal.signal(signal.SIGINT, signal.default_int_handler)


def agogic(*arguments, **options):
    return subprocess.run([AGOGIC, *map(str, arguments)], capture_output=True, encoding="utf-8", timeout=120, **options)


def controlled_by(terminal):
    """Options for a process that leads a session which the terminal controls, as it would under a shell."""
    return {"stdin": terminal, "start_new_session": True, "preexec_fn": lambda: fcntl.ioctl(0, termios.TIOCSCTTY, 0)}


@contextmanager
def running(*arguments, env, terminal=None, before=()):
    """Yields the process once it says that it is ready, with that line as `ready_line`."""
    command = [*before, AGOGIC, *map(str, arguments)]
    attached = terminal and controlled_by(terminal)
    with subprocess.Popen(
        command, env=env, **attached or {}, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as process:
        try:
            lines = []
            for line in process.stderr:
                lines.append(line)
                if "Ready" in line:
                    break
            assert lines and "Ready" in lines[-1], lines
            process.first_lines, process.ready_line = lines, lines[-1]
            yield process
        finally:
            process.kill()


def line_with(process, words, patience_s=40):
    """The next such line of a running command's standard error. Those up to it are added to its `first_lines`."""
    watchdog = threading.Timer(patience_s, process.kill)
    watchdog.start()
    try:
        for line in process.stderr:
            process.first_lines.append(line)
            if words in line:
                return line
    finally:
        watchdog.cancel()
    raise AssertionError((words, process.wait(), process.first_lines))


def interrupt(process):
    """Stops it as Ctrl-C does. Returns all its standard error, and the rest of its output."""
    process.send_signal(signal.SIGINT)
    output, errors = process.stdout.read(), "".join(process.first_lines) + process.stderr.read()
    assert process.wait(30) == 0, errors
    return errors, output


def json_lines(text):
    return [json.loads(line) for line in text.splitlines()]


def assert_one_line_error(result, *words):
    assert (result.returncode, result.stdout) == (2, ""), result
    assert len(result.stderr.splitlines()) == 1, result.stderr
    assert all(str(word) in result.stderr for word in words), result.stderr
