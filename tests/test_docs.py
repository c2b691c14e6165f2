"""The examples in the README and the docs, run on a terminal. As a script, this rewrites the output that they show."""

import doctest
import os
import pty
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest
from conftest import ROOT, read_until

from teletraffic.cli import catalogue

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"(?<=```console\n).*?(?=```)", re.DOTALL)
COMMAND = re.compile(r"^\$ ((?:.*[\\|]\n)*.*)\n", re.MULTILINE)


def on_a_terminal(command, folder):
    """What it shows in 80 columns. The messages have a terminal of their own, so that they always come first."""
    (screen, terminal), (message_screen, message_terminal) = pty.openpty(), pty.openpty()
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    settings = {"PATH": path, "COLUMNS": "80", "LINES": "50", "TERM": "dumb", "PYTHONUTF8": "1"}
    process = subprocess.Popen(
        ["bash", "-o", "pipefail", "-c", command],
        cwd=folder,
        env=os.environ | settings,
        stdin=subprocess.DEVNULL,
        stdout=terminal,
        stderr=message_terminal,
    )
    os.close(terminal)
    os.close(message_terminal)
    shown, said = read_until(screen), read_until(message_screen)
    os.close(screen)
    os.close(message_screen)
    process.wait(timeout=60)
    said = b"".join(line for line in said.splitlines(keepends=True) if line.strip())  # a progress bar leaves a blank
    # The page shows a failure by its error line, so the two must go together.
    assert process.returncode in ((1, 2) if re.search(b"^error:", said, re.MULTILINE) else (0,)), command
    return "".join(line.rstrip() + "\n" for line in (said + shown).decode().splitlines())


def with_fresh_output(page):
    with tempfile.TemporaryDirectory() as folder:
        if "$ teletraffic examples\n" not in page.read_text("utf-8"):
            Path(folder, "examples").symlink_to(ROOT / "examples")

        def rerun(block):
            return "".join(f"$ {command}\n{on_a_terminal(command, folder)}" for command in COMMAND.findall(block[0]))

        return BLOCK.sub(rerun, page.read_text("utf-8"))


def without_random_figures(text):
    """What a simulation measures depends on NumPy's generators. Its agreement with theory is tested elsewhere."""
    lines, random_places = [], []
    for line in text.splitlines():
        cells = re.split(" {2,}", line.strip())
        if line.startswith(("$", "```")):
            random_places = []
        elif {"simulated", "low", "high"} <= set(cells):
            random_places = [cells.index(name) for name in ("simulated", "low", "high")]
        if random_places:
            line = " ".join(cell.strip("─") for place, cell in enumerate(cells) if place not in random_places)
        lines.append(line)
    return lines


def test_only_what_is_random_is_masked():
    page = (ROOT / "docs" / "simulate.md").read_text("utf-8")
    heading, row = (
        next(line for line in page.splitlines() if line.startswith(word)) for word in ("distribution", "exponential")
    )
    formula, simulated = (row.split()[heading.split().index(name)] for name in ("formula", "simulated"))
    masked = [
        without_random_figures(page.replace(row, row.replace(f" {cell} ", " 7% "))) for cell in (formula, simulated)
    ]
    assert masked[0] != without_random_figures(page) == masked[1]


@pytest.mark.parametrize(
    "page", [page for page in PAGES if "```console" in page.read_text("utf-8")], ids=lambda page: page.name
)
def test_commands_print_what_is_shown(page):
    fresh = with_fresh_output(page)
    assert "Traceback" not in fresh
    assert without_random_figures(fresh) == without_random_figures(page.read_text("utf-8")), "run: make manual"


@pytest.mark.parametrize(
    "page", [page for page in PAGES if "```pycon" in page.read_text("utf-8")], ids=lambda page: page.name
)
def test_python_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    code = "\n".join(re.findall(r"```pycon\n(.*?)```", page.read_text("utf-8"), re.DOTALL))
    examples = doctest.DocTestParser().get_doctest(code, {}, page.name, None, 0)
    outcome = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(examples)
    assert outcome.attempted and not outcome.failed


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_links_lead_somewhere():
    links = [
        (page.parent / (path or page.name), anchor)
        for page in PAGES
        for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8"))
    ]
    assert (
        links
        and [link for link in links if not link[0].exists() or (link[1] and link[1] not in anchors(link[0]))] == []
    )
    assert {page.resolve() for page in PAGES[1:]} <= {page.resolve() for page, _ in links}


@pytest.mark.parametrize("command", [*catalogue.names(), *catalogue.FAMILIES])
def test_a_commands_page_leads_with_its_question_and_an_example(command):
    opening, *sections = (ROOT / "docs" / f"{command}.md").read_text("utf-8").split("\n## ")
    assert "?" in opening.split("\n\n")[1] and f"$ teletraffic {command} " in opening
    titles = [section.partition("\n")[0] for section in sections]
    assert any(title.startswith("Assumptions") for title in titles) and titles[-1] == "Sources"


if __name__ == "__main__":
    for each in PAGES:
        each.write_text(with_fresh_output(each), "utf-8")
