"""Every client command finds an exchange by its ready file, and those with FIX can use TLS."""

import json
import subprocess

import pytest
import trustme
from typer.testing import CliRunner

from miaxsim.cli import build_app
from tests.harness import MIAXSIM, QUIET_MARKET, served

MUTUAL_TLS = '[fix]\ntls_certificate = "server.pem"\ntls_client_ca = "ca.pem"\n'


def miaxsim(line):
    return CliRunner().invoke(build_app(("order", "feed", "ctl")), line.split())


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder, authority = tmp_path_factory.mktemp("tls"), trustme.CA()
    authority.cert_pem.write_to_path(folder / "ca.pem")
    for name, subject in (("server", "127.0.0.1"), ("firm", "firm.test")):
        pem = authority.issue_cert(subject).private_key_and_cert_chain_pem
        pem.write_to_path(folder / f"{name}.pem")
    with served(folder, QUIET_MARKET + MUTUAL_TLS):
        yield folder
    assert not (folder / "ready.json").exists(), "a clean stop removes the ready file"


@pytest.fixture(autouse=True)
def in_folder(folder, monkeypatch):
    monkeypatch.chdir(folder)


@pytest.mark.parametrize(
    ("line", "code", "text"),
    [
        ("ctl status", 0, "XYZ"),
        ("feed --snapshot --count 1", 0, ""),
        (
            "order buy 1 XYZ 50C 1 --wait 0 --tls-ca ca.pem --tls-certificate firm.pem",
            0,
            "accepted",
        ),
        ("order buy 1 XYZ 50C 1 --tls", 1, "certificate verify failed"),
        ("order buy 1 XYZ 50C 1", 1, "--tls"),
        ("order buy 1 XYZ 50C 1 --tls-ca ca.pem", 1, "--tls-certificate"),
        ("order buy 1 XYZ 50C 1 --tls-ca config.toml", 2, "must hold PEM certificates"),
        ("order buy 1 XYZ 50C 1 --tls-certificate ca.pem", 2, "and its private key"),
        ("order buy 1 XYZ 50C 1 --tls-key firm.pem", 2, "only with --tls-certificate"),
    ],
)
def test_with_a_ready_file(line, code, text):
    result = miaxsim(f"{line} --ready-file ready.json")
    assert (result.exit_code, text in result.output) == (code, True), result.output


def test_load_over_tls_reconciles(folder):
    flags = "--ready-file ready.json --tls-ca ca.pem --tls-certificate firm.pem"
    command = [*MIAXSIM, "load", *f"{flags} --seconds 0.5 --rate 200 --sessions 2".split()]
    done = subprocess.run(command, capture_output=True, text=True, timeout=150)
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.mark.parametrize("facts", [[], {}, {"http": "9881"}, {"http": 70_000}])
def test_what_is_not_a_ready_file_is_refused(folder, facts):
    (folder / "other.json").write_text(json.dumps(facts))
    result = miaxsim("ctl status --ready-file other.json")
    assert (result.exit_code, "is not a ready file" in result.output) == (2, True)
