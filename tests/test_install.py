"""The product as a user gets it: installed, and run from somewhere else."""

import os
import re
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest
import requests

from benchmarks.dash_requests import page_request
from tests.support import ROOT, program

PACKAGES = ("analytics", "components", "assets", "data")
SHIPPED = ("app.py", "pyproject.toml", "README.md", ".gitignore", *PACKAGES)


def _run(*command, **options):
    subprocess.run(list(map(str, command)), check=True, capture_output=True, **options)


def _wheel(source):
    _run(sys.executable, "-m", "build", "--wheel", "--no-isolation", source)
    return next((source / "dist").glob("*.whl"))


def _git_url(source):
    identity = ("-c", "user.name=test", "-c", "user.email=test@localhost", "-c", "commit.gpgsign=false")
    for arguments in (("init",), ("add", "."), (*identity, "commit", "-m", "Copy")):
        _run(program("git"), *arguments, cwd=source)
    return f"git+{source.as_uri()}"


def _copy_what_is_shipped(source):
    source.mkdir()
    for name in SHIPPED:
        if (ROOT / name).is_dir():
            shutil.copytree(ROOT / name, source / name, ignore=shutil.ignore_patterns("__pycache__"))
        else:
            shutil.copy(ROOT / name, source / name)


def _files_of_the_product(folder):
    """Templates, scripts, styles and data, as well as code."""
    files = [file for name in PACKAGES for file in (folder / name).rglob("*") if file.is_file()]
    return {file.relative_to(folder) for file in files if file.suffix != ".pyc"}


def _new_environment(folder):
    """Make a virtual environment, and give its paths."""
    venv.create(folder)
    paths = sysconfig.get_paths("venv", vars={"base": folder, "platbase": folder})
    # The dependencies are lent rather than downloaded again. .ci/run also installs them afresh.
    Path(paths["purelib"], "lent.pth").write_text(sysconfig.get_paths()["purelib"])
    return paths


@pytest.mark.parametrize("package", [_wheel, _git_url])
def test_installed_it_serves_the_page_with_its_styles_and_data(tmp_path, package):
    source = tmp_path / "source"
    _copy_what_is_shipped(source)
    paths = _new_environment(tmp_path / "environment")
    clean = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    install = ("-m", "pip", "install", "--no-deps", "--no-build-isolation", "--no-index", "--ignore-installed")
    _run(shutil.which("python", path=paths["scripts"]), *install, package(source), env=clean, cwd=tmp_path)
    assert _files_of_the_product(Path(paths["purelib"])) == _files_of_the_product(source)
    shutil.rmtree(source, ignore_errors=True)

    command = [shutil.which("vbt", path=paths["scripts"]), "--port", "0", "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, cwd=tmp_path, env=clean) as server:
        try:
            address = re.search(r"http://127\.0\.0\.1:\d+/", server.stdout.readline())[0]
            assert "assets/layout.css" in requests.get(address).text
            assert ".banner" in requests.get(f"{address}assets/layout.css").text
            assert "32 of 104" in requests.post(f"{address}_dash-update-component", json=page_request("/")).text
        finally:
            server.kill()
