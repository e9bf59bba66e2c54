"""Running `dta` in the test's own process."""

import json

import pytest
from click.testing import CliRunner

from dta_app.cli import dta


def run(*arguments, status=0):
    done = CliRunner().invoke(dta, list(map(str, arguments)), prog_name="dta", catch_exceptions=False)
    assert done.exit_code == status, done.output
    return done


def answer(*arguments, status=0):
    """Standard output with `--json`, which must be one strict JSON object."""
    return json.loads(run(*arguments, "--json", status=status).stdout, parse_constant=pytest.fail)
