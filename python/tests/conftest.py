import subprocess
import sys

import pytest


@pytest.fixture
def starter(tmp_path, monkeypatch):
    """Writes a job's starter files to an empty working folder."""
    monkeypatch.chdir(tmp_path)

    def write(job):
        subprocess.run([sys.executable, "-m", "obligor", "example", job, "--output-dir", "."], check=True)
        return tmp_path

    return write
