import json
import os
import shutil
import signal
import subprocess
import sys
import time

import pytest

from analytics.errors import InputError
from analytics.ingest.ilec_layout import export_rows
from analytics.query import Query
from analytics.restating.on_scale import own_scale
from analytics.restating.on_table import with_even_rates
from analytics.review import review
from analytics.store.integrity import require_files
from analytics.store.library import Library
from analytics.store.upgrade import upgrade
from components.commands.guiding import import_or_guide
from components.commands.main import run
from tests.support import (
    DATA,
    ROOT,
    SYNTHETIC,
    as_json,
    imported,
    ok,
    program,
    refusal,
    same_cells,
    source_rows,
    start,
    vbt,
)

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")


@pytest.fixture
def earlier(library):
    imported(library, source_rows(500))
    return as_json("review", "study")


def _assert_only_the_earlier_study(library, earlier):
    assert [entry.name for entry in library.imported()] == ["study"]
    assert as_json("review", "study") == earlier


def _wait_for(found):
    deadline = time.monotonic() + 60
    while not found():
        assert time.monotonic() < deadline
        time.sleep(0.005)


@posix
@pytest.mark.parametrize("sent", ["SIGKILL", "SIGINT", "SIGTERM"])
def test_an_import_that_is_stopped_leaves_the_earlier_study_whole(library, earlier, sent):
    with start(
        "import",
        *[SYNTHETIC] * 30,
        "--name",
        "study",
        "--replace",
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as importing:
        _wait_for(lambda: list(library.home.glob("work/*/rows-1.parquet")))
        importing.send_signal(getattr(signal, sent))
        assert "Traceback" not in importing.communicate()[1]
    assert importing.returncode != 0
    assert bool(list(library.home.glob("work/*"))) == (sent == "SIGKILL")
    _assert_only_the_earlier_study(library, earlier)
    ok("import", SYNTHETIC, "--name", "next")
    assert list(library.home.glob("work/*")) == []


def test_an_interrupted_query_ends_the_command_as_ctrl_c_does(monkeypatch):
    def interrupted(*_):
        raise RuntimeError("Query interrupted")

    monkeypatch.setattr("analytics.ingest.draft.build", interrupted)
    with pytest.raises(SystemExit, match="130"):
        run(["import", str(SYNTHETIC)])


@posix
def test_an_import_that_cannot_write_leaves_the_earlier_study_whole(library, earlier, tmp_path):
    import resource

    source_rows().to_csv(tmp_path / "all.csv", index=False)
    arguments = ("import", tmp_path / "all.csv", "--name", "study", "--replace")
    with start(
        *arguments, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (200_000, 200_000))
    ) as importing:
        said = importing.communicate()[1]
    assert importing.returncode == 2, said
    assert "No study was changed" in said
    assert "Traceback" not in said
    _assert_only_the_earlier_study(library, earlier)
    assert list(library.home.glob("work/*")) == []


@pytest.mark.skipif(sys.platform != "linux", reason="needs a Linux mount namespace")
def test_a_full_disk_is_named_and_loses_nothing(library, earlier, tmp_path):
    """The small disk exists only in a mount namespace of the test's own."""
    (disk := tmp_path / "disk").mkdir()
    in_namespace = [program("unshare"), "--map-root-user", "--mount", "sh", "-c"]
    mount = f"mount -t tmpfs -o size=4m none {disk}"
    if subprocess.run([*in_namespace, mount], capture_output=True).returncode:
        pytest.skip("this machine does not allow a private mount")
    command = f"{sys.executable} {ROOT / 'app.py'}"
    script = (
        f"{mount} && cp -r {library.home}/. {disk} && {command} import {SYNTHETIC} --name study --replace; "
        f"{command} review study --format json"
    )
    ran = subprocess.run(
        [*in_namespace, script], capture_output=True, text=True, env=os.environ | {"VBT_HOME": str(disk)}
    )
    assert "the disk is full" in ran.stderr
    assert json.loads(ran.stdout) == earlier


@pytest.mark.parametrize(("flags", "codes"), [((), [0, 2]), (("--replace",), [0, 0])])
def test_two_imports_at_once_corrupt_nothing(library, tmp_path, flags, codes):
    for count in (3000, 6000):
        source_rows(count).to_csv(tmp_path / f"{count}.csv", index=False)
    racers = [start("import", tmp_path / f"{count}.csv", "--name", "same", *flags) for count in (3000, 6000)]
    said = [racer.communicate()[1] for racer in racers]
    assert sorted(racer.returncode for racer in racers) == codes, said
    manifest = library.open("same").manifest
    assert manifest.sources[0].name == f"{manifest.rows}.csv"
    assert (
        as_json("review", "same", "--include", "plt,juvenile,unknown_smoker,long_durations")["total"]["rows"]
        == manifest.rows
    )
    assert len(list(library.home.glob("studies/*/data-*"))) == 1


def _replace(library):
    imported(library, source_rows(9))


def _remove(library):
    library.remove("study")


@pytest.mark.parametrize("change", [_replace, _remove])
def test_an_import_that_another_command_overtakes_says_so_and_succeeds(library, tmp_path, monkeypatch, change):
    def overtaken(*arguments):
        study = import_or_guide(*arguments)
        change(library)
        return study

    monkeypatch.setattr("components.commands.importing.import_or_guide", overtaken)
    source_rows(50).to_csv(tmp_path / "study.csv", index=False)
    ran = vbt("import", tmp_path / "study.csv")
    assert ran.code == 0, ran.err
    assert "has since replaced or removed" in ran.err
    assert "damaged" not in ran.err


@pytest.mark.parametrize("change", [_replace, _remove])
@pytest.mark.parametrize(
    "read",
    [
        lambda study, _: review(study, Query()),
        lambda study, folder: export_rows(study, folder / "rows.txt"),
        lambda study, _: own_scale(study),
        lambda study, _: with_even_rates(study),
    ],
    ids=["sums", "rows", "scale", "table"],
)
def test_a_study_that_goes_while_it_is_read_is_not_called_damaged(library, tmp_path, change, read):
    study = imported(library, source_rows(50))
    change(library)
    with pytest.raises(InputError, match="replaced or removed meanwhile"):
        read(study, tmp_path)


def test_a_study_that_is_replaced_while_it_is_opened_opens_as_the_new_one(library, monkeypatch):
    def overtaken(study):
        monkeypatch.setattr("analytics.store.library.require_files", require_files)
        _replace(library)
        require_files(study)

    imported(library, source_rows(50))
    monkeypatch.setattr("analytics.store.library.require_files", overtaken)
    assert library.open("study").manifest.rows == 9


def _newer(folder):
    (folder / "manifest.json").write_text(json.dumps({"format_version": 99}))


def _overwritten(folder):
    for file in folder.glob("*/*.table"):
        file.write_bytes(b"x" * file.stat().st_size)


@pytest.mark.parametrize(
    ("harm", "message"),
    [
        (lambda folder: (folder / "manifest.json").write_text("{"), "is damaged"),
        (lambda folder: next(folder.glob("*/rows-0.table")).unlink(), "missing or has changed"),
        (_overwritten, "cannot be read"),
        (_newer, "format version 99"),
    ],
)
def test_a_harmed_study_says_so_and_takes_no_other_down(library, earlier, harm, message):
    harm(imported(library, source_rows(100), "harmed").folder.parent)
    assert message in refusal("review", "harmed")
    assert "harmed" in ok("studies")
    assert as_json("review", "study") == earlier
    ok("studies", "remove", "harmed")
    _assert_only_the_earlier_study(library, earlier)


@pytest.mark.parametrize(
    "name", ["../../escape", "a/b\\c:d", "CON", "Ünïcode 表", "x'; DROP TABLE t; --", "[red]*?", "." * 3]
)
def test_a_name_stays_a_name(library, name):
    study = imported(library, source_rows(50), name)
    assert study.folder.parents[1] == library.home / "studies"
    assert as_json("review", name)["study"] == name
    assert name in ok("studies", "list")


def test_the_default_is_the_latest_import_else_published(library):
    assert as_json("review")["study"] == "published"
    for name in ("older", "newer"):
        imported(library, source_rows(50), name)
    assert as_json("review")["study"] == "newer"


def test_an_upgrade_that_is_stopped_loses_nothing_and_one_that_ends_changes_no_figure(library):
    shutil.copytree(DATA / "format-1", library.home)
    old, before = library.open("first 30"), as_json("review", "--method", "gamma")

    def stop(stage, _):
        if stage == "Summing":
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        upgrade(library, old, stop)
    assert (as_json("review", "--method", "gamma"), list(library.home.glob("work/*"))) == (before, [])
    ok("studies", "upgrade", "first 30")
    new = library.open("first 30").manifest
    assert (new.format_version, new.checks, new.imported_at) == (3, old.manifest.checks, old.manifest.imported_at)
    same_cells(as_json("review", "--method", "gamma")["cells"], before["cells"])
    assert not old.folder.exists()


@pytest.mark.parametrize("stage", ["Sorting", "Summing"])
def test_an_upgrade_does_not_undo_a_replacement(library, stage):
    shutil.copytree(DATA / "format-1", library.home)
    old = library.open("first 30")

    def overtake(reached, _):
        if reached == stage and old.folder.exists():
            imported(library, source_rows(9), "first 30")

    with pytest.raises(InputError, match="replaced or removed meanwhile"):
        upgrade(library, old, overtake)
    assert library.open("first 30").manifest.rows == 9


@pytest.mark.parametrize(("version", "checks"), [(1, 14), (2, 15), (3, 16)])
def test_a_study_in_any_format_version_opens_whole(library, tmp_path, version, checks):
    """Never make these fixtures again: they stand for what users have stored."""
    shutil.copytree(DATA / f"format-{version}", library.home)
    [entry] = Library().imported()
    held = entry.manifest
    assert (entry.name, held.format_version, held.rows, len(held.checks)) == ("first 30", version, 30, checks)
    ok("export", "--out", tmp_path / "exported.txt")
    assert as_json("review", tmp_path / "exported.txt")["total"] == pytest.approx(as_json("review")["total"])
    source = tmp_path / "first30.csv"
    source.write_text("".join((DATA / "synthetic_2009_18_first300.csv").read_text().splitlines(keepends=True)[:31]))
    for flags in (
        ["--method", "gamma"],
        ["--basis", "count", "--where", "guaranteed_term=N/A"],
        ["--adjust", DATA / "format-1" / "scenario.csv"],
        ["--table", "2001 VBT"],
    ):
        assert as_json("review", "first 30", *flags)["total"] == pytest.approx(
            as_json("review", source, *flags)["total"]
        )
