"""Holds the README and the manual to the code. docs/architecture.md says what is checked."""

import ast
import gzip
import importlib
import json
import re
import shlex
import shutil
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import interfaces
import numpy as np
import pytest
import soundfile
import typer
from _report import published_part
from checkout import ROOT
from PIL import Image
from toy_library import toy_liberty
from typer.testing import CliRunner

from spikeloom.sim.truenorth import Program
from spikeloom.tools import formats, host
from spikeloom.tools.cli.main import app
from spikeloom.tools.demo import CLIP

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
SECTIONS = ["What it computes", "How it works", "Ports", "Parameters", "Figures"]
SECTIONS += ["Departures and limits"]

# A command that matches is parsed, and not run.
NOT_RUN = re.compile(
    r"""
    --on[ =]board | --port | ^spikeloom[ ](flash(?!.*--dry-run) | record(?!.*--on))  # a board
    | :// | --scheduler | ^spikeloom[ ]liberty                                       # the network
    | ^spikeloom[ ](monitor | virtual-board)                       # a browser, or no end
    | ^spikeloom[ ]train | \#.*\b(minutes|hours?)\b                # too long
    """,
    re.VERBOSE,
)
SLOW = re.compile(r"^spikeloom (demo|verify|mutate|build|compare|sweep|(digits|people) .*--on rtl)")


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.S | re.M)


def python(page):
    return "\n".join(blocks(page, "python"))


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text("utf-8"), flags=re.S | re.M)


def links(text):
    return re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text)


def anchors(page):
    titles = re.findall(r"^#+ (.*)", prose(page), re.M)
    return {re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-") for title in titles}


def commands(page):
    """Each `spikeloom` command of the page's shell blocks, with the comment of its line."""
    lines = "".join(blocks(page, "sh")).replace("\\\n", " ").splitlines()
    parts = [part.strip() for line in lines for part in line.split("&&")]
    return [part for part in parts if part.startswith("spikeloom ")]


def runnable(page):
    return [command for command in commands(page) if not NOT_RUN.search(command)]


def split(command):
    """Its words, and the file that takes its output, if any."""
    words = shlex.split(command, comments=True)
    return (words[:-2], words[-1]) if words[-2] == ">" else (words, None)


def parse(command):
    words, _ = split(command)
    found = typer.main.get_command(app)
    while words[1:] and words[1] in getattr(found, "commands", {}):
        found, words = found.commands[words[1]], words[1:]
    with suppress(typer.Exit):  # as after --help
        found.make_context(words[0], words[1:])
        assert not hasattr(found, "commands"), f"no such command: {command}"


def each_page(having, slow=lambda page: False):
    return pytest.mark.parametrize(
        "page",
        [
            pytest.param(page, id=page.name, marks=[pytest.mark.slow] * slow(page))
            for page in PAGES
            if having(page)
        ],
    )


@pytest.fixture
def scratch(tmp_path, ibm, ranc):
    """A folder with a small stand-in for each file that the pages' commands read."""
    sound, rate = soundfile.read(CLIP, dtype="int16")
    for name in ("speech.wav", "speech.flac", "a.wav", "b.flac", "seven.wav", "three.flac"):
        soundfile.write(tmp_path / name, sound[rate // 4 : rate * 3 // 4], rate)
    picture = Image.fromarray(np.random.default_rng(0).integers(0, 256, (128, 64, 3), np.uint8))
    picture.resize((16, 16)).save(tmp_path / "photo.jpg")
    for name in ("street.jpg", "crop.png"):
        picture.save(tmp_path / name)
    for name in ("stimulus.aedat", "chip.aedat"):
        formats.write_events(tmp_path / name, formats.to_events([10, 20, 40], [1, 2, 3], 1))
    formats.save_spotter_weights(tmp_path / "mine.npz", host.find_spotter_weights())
    formats.save_program(tmp_path / "program.npz", Program(cores=1))
    ibm()
    ranc()
    (tmp_path / "input.csv").write_text("tick,core,axon\n1,0,0\n")
    spike = {"srcTime": 0, "destCore": 70, "destAxon": 1, "destDelay": 1}
    (tmp_path / "input.sfti").write_text(json.dumps({"spike": spike}))
    (tmp_path / "cells.lib.gz").write_bytes(gzip.compress(toy_liberty().encode()))
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    return tmp_path


@each_page(lambda page: links(prose(page)))
def test_links_and_their_anchors_lead_somewhere(page):
    for name, anchor in links(prose(page)):
        target = page.parent / name if name else page
        assert target.exists(), name
        assert not anchor or anchor in anchors(target), f"{name}#{anchor}"


def test_readme_lists_every_page():
    listed = {ROOT / name for name, _ in links(prose(PAGES[0]).partition("## Manual")[2])}
    assert listed == set(PAGES[1:])


def test_headline_figures_stand_in_the_pages_that_they_link_to():
    def numbers(text):
        return set(re.findall(r"(?<![\w.,])\d+(?:[.,]\d+)*(?!\w)", text))

    headlines = prose(PAGES[0]).partition("## Headline figures")[2].partition("\n## ")[0]
    _, *items = headlines.split("\n- ")
    assert items
    for item in items:
        pages = " ".join(prose(ROOT / name) for name, _ in links(item))
        assert not numbers(item) - numbers(pages), item


def test_every_entry_has_its_ports_and_parameters_as_the_source_gives_them():
    for (page, name), lines in interfaces.tables().items():
        advice = f"{page.name} is stale: run `make figures ONLY=interfaces`"
        assert published_part(page, name)[1].splitlines() == lines, advice
        titles = re.findall(r"^## (.*)", prose(page), re.M)
        assert [title for title in titles if title != "Training"] == SECTIONS, page.name


@each_page(python, slow=lambda page: "spikeloom.tools.train" in python(page))
def test_python_examples_run_on_public_names(page, scratch):
    code = python(page)
    for node in ast.walk(ast.parse(code)):
        if isinstance(node, ast.ImportFrom) and (node.module or "").startswith("spikeloom"):
            public = getattr(importlib.import_module(node.module), "__all__", ())
            for name in (alias.name for alias in node.names if alias.name not in public):
                assert importlib.import_module(f"{node.module}.{name}").__all__
    result = subprocess.run([sys.executable, "-c", code], cwd=scratch, capture_output=True)
    assert result.returncode == 0, result.stderr.decode()


@each_page(commands)
def test_commands_parse(page):
    for command in commands(page):
        parse(command)


@pytest.mark.parametrize("mistake", ["flush listener", "flash listener --bord x", "train words x"])
def test_a_wrong_command_or_option_does_not_parse(mistake):
    with pytest.raises((AssertionError, typer.TyperException)):
        parse(f"spikeloom {mistake}")


@each_page(runnable, slow=lambda page: any(map(SLOW.search, runnable(page))))
def test_commands_run(page, scratch, monkeypatch):
    """In this process, as starting a new one for each would treble the time."""
    monkeypatch.chdir(scratch)
    for command in runnable(page):
        (_, *words), output = split(command)
        arguments = [
            str(w) for word in words for w in (Path().glob(word) if "*" in word else [word])
        ]
        result = CliRunner().invoke(app, arguments, catch_exceptions=False)
        assert result.exit_code == 0, f"{command}\n{result.output}"
        if output:
            Path(output).write_text(result.stdout)
