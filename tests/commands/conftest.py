import pytest
from IPython.core.interactiveshell import InteractiveShell

from lbnb._commands.shell import main


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path / ".ipython"))
    (tmp_path / "lives.csv").write_text("Months Ill,ward\n1,a\n2,b\n4,a\n")
    return tmp_path


@pytest.fixture
def ipython():
    shell = InteractiveShell.instance()
    shell.run_line_magic("load_ext", "lbnb")
    shell.run_line_magic("config", "LbciMagics.show = False")
    yield shell
    InteractiveShell.clear_instance()


@pytest.fixture
def shell(capsys):
    def run(*words):
        return main(
            [part for word in words for part in (word.split() if isinstance(word, str) else word)]
        ), *capsys.readouterr()

    return run
