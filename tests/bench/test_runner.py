"""`python -m bench`, on benchmarks that are written here."""

import os
import sys
from pathlib import Path

import pytest

from bench.common.runner import ORDER, QUICK_WARNING, benchmark_names, main

ROOT = Path(__file__).parents[2]
PACKAGE = "made_up_benchmarks"
IMPORTS = "import atexit, os, sys\nfrom bench.common.targets import KnownShortfall\n"
MET, MISSED = "return {'it is fast': True}", "return {'it is fast': True, 'it is right': False}"


def shortfall_at(figure):
    return f"return {{'F is 0.86': KnownShortfall(figure={figure}, target=0.86, known=0.857)}}"


@pytest.fixture
def bench(tmp_path, monkeypatch, capfd):
    """Takes the arguments after DATA, and the body of each `measure`. Gives the status, the report and the summary."""
    (tmp_path / "evaluate").mkdir()
    (tmp_path / PACKAGE).mkdir()
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join([str(tmp_path), str(ROOT)]))

    def run(*arguments, **bodies):
        for name, body in bodies.items():
            (tmp_path / PACKAGE / f"{name}.py").write_text(f"{IMPORTS}def measure(run):\n    {body}\n")
        status = main([str(tmp_path), *arguments], PACKAGE)
        return status, *capfd.readouterr().out.split("# Summary")

    yield run
    sys.modules.pop(PACKAGE, None)


@pytest.mark.parametrize(
    ("body", "status", "line"),
    [
        (MET, 0, "| one | 1 |"),
        (MISSED, 1, "one, MISSED: it is right"),
        (shortfall_at(0.857), 0, "one, known shortfall: F is 0.86 (0.857, and known to reach 0.857)"),
        (shortfall_at(0.85), 1, "one, WORSE: F is 0.86 (0.850, and known to reach 0.857)"),
        (shortfall_at(0.87), 0, "one, now met: F is 0.86 (0.870,"),
        ("raise ValueError", 1, "one, CRASHED"),
        ("sys.exit(0)", 1, "one, CRASHED"),
        (f"atexit.register(os._exit, 3); {MET}", 1, "ended with status 3"),
    ],
)
def test_only_a_new_shortfall_or_a_crash_fails_the_run(bench, body, status, line):
    found_status, _, summary = bench(one=body)
    assert found_status == status
    assert line in summary


def test_the_rest_still_run_after_a_crash_and_a_known_shortfall_hides_no_new_one(bench):
    status, report, summary = bench(a="raise ValueError", b=shortfall_at(0.857), c=MISSED, d=MET)
    assert status == 1
    assert report.endswith("# d\nmet: it is fast\n\n")
    assert summary.endswith("Failed: a c\n")


def test_only_those_that_are_named_run(bench):
    status, report, _ = bench("b", a=MISSED, b=MET)
    assert (status, report.strip()) == (0, "# b\nmet: it is fast")


def test_each_has_its_own_process_with_one_thread_for_numpy(bench, monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "8")
    body = f"print('in', os.getpid(), os.environ['OPENBLAS_NUM_THREADS']); {MET}"
    _, report, _ = bench(a=body, b=body)
    _, pids, threads = zip(*(line.split() for line in report.splitlines() if line.startswith("in ")), strict=True)
    assert len({*pids, str(os.getpid())}) == 3
    assert threads == ("1", "1")


def test_a_quick_run_says_that_it_means_nothing_and_fails_only_for_a_crash(bench):
    status, report, summary = bench("--quick", a=f"assert run.is_quick; {MISSED}", b="raise ValueError")
    assert "not judged: it is right" in report
    assert QUICK_WARNING in report
    assert (status, summary.splitlines()[-2:]) == (1, [QUICK_WARNING, "Failed: b"])


def test_a_new_benchmark_is_found_and_runs_after_those_with_a_place(bench):
    _, report, _ = bench(added=MET, soak=MET, sampler=MET)
    assert [line for line in report.splitlines() if line.startswith("#")] == ["# sampler", "# soak", "# added"]


def test_every_benchmark_with_a_place_in_the_order_exists():
    assert benchmark_names()[: len(ORDER)] == list(ORDER)


@pytest.mark.parametrize(("arguments", "words"), [(["absent"], '"absent" is not the data'), ([".", "sok"], " soak")])
def test_a_wrong_argument_is_explained(arguments, words, tmp_path, monkeypatch, capsys):
    (tmp_path / "evaluate").mkdir()
    monkeypatch.chdir(tmp_path)
    with pytest.raises(SystemExit, match="2"):
        main(arguments)
    assert words in capsys.readouterr().err
