"""What Linux tells of another process's memory and page faults."""

import re
from pathlib import Path


def memory_mb(pid):
    """Private counts the mapped file pages that no other process has mapped, as well as the anonymous ones."""
    sizes = {
        name: int(kb) / 1000
        for name, kb in re.findall(r"(\w+): +(\d+) kB", Path(f"/proc/{pid}/smaps_rollup").read_text())
    }
    return {"anonymous": sizes["Anonymous"], "private": sizes["Private_Clean"] + sizes["Private_Dirty"]}


def audio_thread_major_faults(pid):
    """Of the real-time threads, or, where JACK may not have any, of the thread that has been woken most."""
    threads = []
    for task in Path(f"/proc/{pid}/task").iterdir():
        fields = (task / "stat").read_text().rpartition(")")[2].split()
        wakings = int(re.search(r"\nvoluntary_ctxt_switches:\s+(\d+)", (task / "status").read_text())[1])
        threads.append((wakings, int(fields[37]) > 0, int(fields[9])))
    real_time = [faults for _, is_real_time, faults in threads if is_real_time]
    return sum(real_time) if real_time else max(threads)[2]


def mapped_mb(pid, file_name, field="Rss"):
    """How much of a mapped file is in the process's page tables, or else "Locked"."""
    parts = Path(f"/proc/{pid}/smaps").read_text().split(file_name)[1:]
    return sum(int(re.search(rf"{field}: +(\d+)", part)[1]) for part in parts) / 1000
