import pytest

from hawkeslab import cli
from hawkeslab.course.files import notebooks_folder

FIRST = "00_start_here.ipynb"


@pytest.fixture
def served(monkeypatch):
    commands = []
    monkeypatch.setattr(cli, "_serve", lambda arguments: commands.append(arguments) or 0)
    return commands


def test_copy_never_overwrites(tmp_path, capsys, served):
    folder = tmp_path / "my course" / "é"
    assert cli.main(["copy", str(folder)]) == 0
    names = sorted(path.name for path in folder.iterdir())
    assert names == sorted(path.name for path in notebooks_folder().glob("*.ipynb"))
    (folder / FIRST).write_text("my work")
    (folder / "01_poisson.ipynb").unlink()
    for command in (["copy"], []):
        assert cli.main([*command, str(folder)]) == 0
        assert (folder / FIRST).read_text() == "my work"
        assert f"Kept your version of {FIRST}" in capsys.readouterr().out
    assert (folder / "01_poisson.ipynb").exists()
    assert len(served) == 1


def test_a_link_is_not_written_through(tmp_path):
    (tmp_path / FIRST).symlink_to(tmp_path / "elsewhere")
    assert cli.main(["copy", str(tmp_path)]) == 0
    assert not (tmp_path / "elsewhere").exists()


def test_default_folder_and_jupyter_options(tmp_path, monkeypatch, served):
    monkeypatch.chdir(tmp_path)
    assert cli.main(["--no-browser", "--port=9000"]) == 0
    assert f"--ServerApp.root_dir={tmp_path / 'hawkeslab-course'}" in served[0]
    assert served[0][-2:] == ["--no-browser", "--port=9000"]
    assert not any("token" in word for word in served[0])


def test_bad_arguments(tmp_path, capsys, served):
    (tmp_path / "file").touch()
    assert cli.main([str(tmp_path / "file")]) == 1
    assert "is a file" in capsys.readouterr().err
    with pytest.raises(SystemExit):
        cli.main(["--port", "9000"])
    assert not served
