"""Delta tables, and the other formats in which a log says which files count."""

import json
import shutil

import duckdb
import pytest

from analytics.errors import InputError
from analytics.files.sources import small_sheets
from tests.support import as_json, ok


def _part(path, claims):
    path.parent.mkdir(parents=True, exist_ok=True)
    select = f"SELECT {claims} actual, 'NS' smoker, 50 attained_age, 3 duration, 9 expected"
    duckdb.sql(select).write_parquet(str(path))


def _commit(table, version, *actions):
    (table / "_delta_log" / f"{version:020}.json").write_text("\n".join(map(json.dumps, actions)))


def _checkpoint(table, name, *paths):
    duckdb.sql(f"SELECT {{'path': unnest({list(paths)})}} AS add").write_parquet(str(table / "_delta_log" / name))


def _rows(folder):
    with small_sheets(folder, lambda header: True) as [sheet]:
        return [dict(zip(sheet.header, cells, strict=True)) for _, cells in sheet.rows()]


def _claims(folder):
    return sum(row["actual"] for row in _rows(folder))


@pytest.fixture
def table(tmp_path):
    """It holds 110 of claims, in two of its four files."""
    table = tmp_path / "table"
    for name, claims in {"a": 1, "b b": 10, "c": 100, "uncommitted": 1000}.items():
        _part(table / f"{name}.parquet", claims)
    (table / "_delta_log").mkdir()
    _commit(table, 0, {"add": {"path": "a.parquet"}}, {"add": {"path": "b%20b.parquet"}})
    _commit(table, 1, {"remove": {"path": "a.parquet"}}, {"add": {"path": "c.parquet"}})
    return table


def test_a_delta_table_is_read_as_it_stands(table, tmp_path):
    assert _claims(table) == 110
    _commit(table, 2, {"protocol": {"minReaderVersion": 3, "readerFeatures": ["timestampNtz", "deletionVectors"]}})
    assert _claims(table) == 110
    with pytest.raises(InputError, match="Unzip it"):
        _rows(tmp_path / shutil.make_archive(tmp_path / "zipped", "zip", table))


def test_a_checkpoint_replaces_lost_commits_only_if_it_is_whole(table):
    (table / "_delta_log" / f"{0:020}.json").unlink()
    _checkpoint(table, f"{0:020}.checkpoint.0000000001.0000000002.parquet", "a.parquet")
    with pytest.raises(InputError, match="version 0 is missing"):
        _rows(table)
    _checkpoint(table, f"{0:020}.checkpoint.0000000002.0000000002.parquet", "b%20b.parquet")
    assert _claims(table) == 110


def test_a_checkpoint_after_the_last_commit_is_the_table(table):
    _checkpoint(table, f"{9:020}.checkpoint.parquet", "a.parquet")
    assert _claims(table) == 1
    (table / "_delta_log" / f"{12:020}.checkpoint.80a083e8-7026-4e79-81be-64bd76c43a11.json").touch()
    with pytest.raises(InputError, match="V2 checkpoint"):
        _rows(table)


def test_partition_values_come_from_the_log(library, table):
    partitions = {
        "sex=M/x.parquet": {"sex": "F", "Channel": "a/b=c %20"},
        "Zq/y.parquet": {"sex": "M", "Channel": None},
        "Channel=NULL/z.parquet": {"sex": "M", "Channel": "NULL"},
    }
    for path in partitions:
        _part(table / path, 5)
    added = [{"add": {"path": path, "partitionValues": values}} for path, values in partitions.items()]
    _commit(table, 2, {"remove": {"path": "b b.parquet"}}, {"remove": {"path": "c.parquet"}}, *added)
    assert {(row["sex"], row["Channel"]) for row in _rows(table)} == {("F", "a/b=c %20"), ("M", ""), ("M", "NULL")}
    ok("import", table, "--name", "study")
    assert as_json("review", "study")["total"]["actual"] == 15
    with pytest.raises(InputError, match="Import the whole table"):
        _rows(table / "Zq")


@pytest.mark.parametrize(
    ("action", "reason"),
    [
        ({"protocol": {"minReaderVersion": 4}}, "reader version 4"),
        ({"protocol": {"minReaderVersion": 3, "readerFeatures": ["catalogManaged"]}}, "'catalogManaged'"),
        ({"add": {"path": "c.parquet", "deletionVector": {"cardinality": 1}}}, "deletion vectors"),
        ({"metaData": {"configuration": {"delta.columnMapping.mode": "name"}}}, "column mapping"),
        ({"metaData": {"partitionColumns": ["sex"]}}, "lacks the partition values"),
        ({"sidecar": {"path": "s.parquet"}}, "sidecars"),
        ({"add": {"path": "s3://bucket/d.parquet"}}, "shallow clone"),
        ({"add": {"path": "d.parquet"}}, "lacks d.parquet"),
        ({"add": {"size": 1}}, "log is damaged"),
    ],
)
def test_what_cannot_be_read_rightly_is_refused_by_name(table, action, reason):
    _commit(table, 2, action)
    with pytest.raises(InputError, match=reason):
        _rows(table)


def test_a_listed_file_that_is_empty_is_not_passed_over(table):
    (table / "c.parquet").write_bytes(b"")
    with pytest.raises(InputError, match="is damaged"):
        _rows(table)


@pytest.mark.parametrize(
    ("sign", "kind"),
    [
        ("metadata/v1.metadata.json.gz", "Iceberg"),
        (".hoodie/hoodie.properties", "Hudi"),
        ("snapshot/snapshot-1", "Paimon"),
        ("ducklake-80a083e8-7026-4e79-81be-64bd76c43a11-delete.parquet", "DuckLake"),
        ("delta_0000001_0000001/000000_0", "Hive"),
        ("_spark_metadata/0", "Spark stream"),
    ],
)
def test_other_formats_with_a_log_are_refused_by_name(tmp_path, sign, kind):
    _part(tmp_path / "table" / "data" / "a.parquet", 1)
    _part(tmp_path / "table" / sign, 1)
    with pytest.raises(InputError, match=kind):
        _rows(tmp_path / "table")
