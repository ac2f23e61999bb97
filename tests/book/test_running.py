"""The build executes notebooks side by side, and shows only what they print now."""

import subprocess
import sys
from pathlib import Path

import nbformat
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

EXTENSIONS = Path(__file__).parents[2] / "book" / "_ext"
CONFIG = f"""
import sys
sys.path.append({str(EXTENSIONS)!r})
extensions, nb_execution_mode, nb_execution_timeout = ["myst_nb", "running"], "force", 120
"""
# Neither can end unless the other is running.
MEET = """
import pathlib, time
pathlib.Path("{}.here").touch()
while not pathlib.Path("{}.here").exists():
    time.sleep(0.05)
print("fresh" + "ly")
"""
LITTER = "import pathlib, tempfile; pathlib.Path('litter').write_text(tempfile.mkdtemp())"


def write(file, *sources):
    stale = [new_output("stream", text="stale")]
    cells = [new_markdown_cell("# Title"), *(new_code_cell(s, outputs=stale) for s in sources)]
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    nbformat.write(new_notebook(cells=cells, metadata={"kernelspec": kernel}), file)


def test_two_run_at_once_and_a_failure_fails_the_build(tmp_path):
    (tmp_path / "conf.py").write_text(CONFIG)
    (tmp_path / "index.md").write_text("# Book\n```{toctree}\na\nb\nbroken\n```\n")
    write(tmp_path / "a.ipynb", MEET.format("a", "b"))
    write(tmp_path / "b.ipynb", MEET.format("b", "a"))
    write(tmp_path / "broken.ipynb", LITTER, "1 / 0", "print(2)")
    before = (tmp_path / "a.ipynb").read_bytes()

    build = [sys.executable, "-m", "sphinx", "-b", "text", "-W", "--keep-going", ".", "_build"]
    done = subprocess.run(build, cwd=tmp_path, text=True, capture_output=True)
    assert done.returncode == 1
    assert done.stderr.count("WARNING") == 1
    assert "broken.ipynb" in done.stderr and "ZeroDivisionError" in done.stderr
    assert "; 1 more to come" in done.stdout and "(3 of 3)" in done.stdout
    pages = {file.stem: file.read_text() for file in (tmp_path / "_build").glob("*.txt")}
    assert "freshly" in pages["a"] and "freshly" in pages["b"]
    assert "stale" not in "".join(pages.values())
    assert (tmp_path / "a.ipynb").read_bytes() == before
    assert not Path((tmp_path / "litter").read_text()).exists()
