"""The fixture `bench`. One server does a whole session, and each test starts from one checkpoint."""

from __future__ import annotations

from collections.abc import Iterator

import pytest

from .bench import Bench


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.addini("radsparc_program", "the program's files, for the fixture bench", type="args")
    parser.addini("radsparc_flags", "flags of radsparc serve, such as --device sensor.mjs", type="args")


@pytest.fixture(scope="session")
def radsparc_loaded(pytestconfig: pytest.Config) -> Iterator[Bench]:
    """The program that pytest's configuration names, before its first instruction. Paths start from that file."""
    program = pytestconfig.getini("radsparc_program")
    if not program:
        pytest.fail("set radsparc_program in pytest.ini, as in: radsparc_program = app.elf", pytrace=False)
    folder = pytestconfig.inipath.parent if pytestconfig.inipath else pytestconfig.rootpath
    with Bench(program, pytestconfig.getini("radsparc_flags"), cwd=folder) as loaded:
        yield loaded


@pytest.fixture(scope="session")
def radsparc_ready(radsparc_loaded: Bench) -> Bench:
    """Override this in conftest.py, to run the program to the point from which every test starts."""
    return radsparc_loaded


@pytest.fixture(scope="session")
def radsparc_start(radsparc_ready: Bench) -> int:
    return radsparc_ready.checkpoint()


@pytest.fixture
def bench(radsparc_ready: Bench, radsparc_start: int) -> Bench:
    radsparc_ready.restore(radsparc_start)
    return radsparc_ready
