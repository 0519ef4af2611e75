"""Options and fixtures that every test of the programs shares."""

import json
import subprocess
import sys
from pathlib import Path

import pytest
from support import PATTERNS, ROOT, Texkiln

SKIPPED = 77


def program_in(build):
    """A sanitized build has only the emulated program."""
    return next(path for path in (build / "texkiln", build / "texkiln-emulated") if path.exists())


def pytest_addoption(parser):
    parser.addoption("--build", required=True, help="the build folder")
    parser.addoption("--gpu", action="store_true", help="use a real GPU for the cuda backend")


def pytest_configure(config):
    build = Path(config.getoption("--build"))
    sys.path += [str(build / "python"), str(ROOT / "build-python")]
    PATTERNS.extend(item["name"] for item in Texkiln(program_in(build)).json("list")["patterns"])


def pytest_collection_modifyitems(config):
    if config.getoption("--gpu"):
        program = Path(config.getoption("--build")) / "texkiln"
        devices = json.loads(subprocess.check_output([program, "devices", "--json"]))
        if devices["auto"] != "cuda":
            pytest.exit(f"no GPU: {devices['cuda']['problem']}", returncode=SKIPPED)


def pytest_sessionfinish(session, exitstatus):
    """ctest sees only the status, so a module in which anything was skipped says so by that."""
    skipped = session.config.pluginmanager.get_plugin("terminalreporter").stats.get("skipped")
    if skipped and exitstatus in (pytest.ExitCode.OK, pytest.ExitCode.NO_TESTS_COLLECTED):
        session.exitstatus = SKIPPED


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, tmp_path_factory, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.getbasetemp() / "cache"))
    monkeypatch.setenv("TEXKILN_VERIFY", "1")
    monkeypatch.delenv("TEXKILN_SIMD", raising=False)


@pytest.fixture(scope="session")
def build(request):
    return Path(request.config.getoption("--build")).resolve()


@pytest.fixture(scope="session")
def texkiln(build):
    return Texkiln(program_in(build))


@pytest.fixture(scope="session")
def simd_levels(texkiln):
    return texkiln.json("devices")["cpu"]["simd_levels"]


@pytest.fixture(scope="session")
def emulated(build):
    return Texkiln(build / "texkiln-emulated")


@pytest.fixture(scope="session")
def cuda(request, texkiln, emulated):
    """A program whose cuda backend works."""
    return texkiln if request.config.getoption("--gpu") else emulated
