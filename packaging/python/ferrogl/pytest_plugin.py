"""Gives pytest the option --ferrogl."""

from typing import Any

from . import activate, library_folder


def pytest_addoption(parser: Any) -> None:
    parser.addoption("--ferrogl", action="store_true", help="make FerroGL the OpenGL of the tests and their children")


def pytest_load_initial_conftests(early_config: Any) -> None:
    """This hook runs before any conftest.py or test module is imported."""
    if early_config.known_args_namespace.ferrogl:
        activate()


def pytest_report_header(config: Any) -> list[str]:
    return [f"OpenGL: FerroGL, from {library_folder()}"] if config.getoption("ferrogl") else []
