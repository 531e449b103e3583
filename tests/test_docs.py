"""The docs' links, and the commands and files that the map of the procedures names."""

import re
from pathlib import Path

import click

from aftercast.cli.main import main
from aftercast.cli.options import given
from aftercast.engine import registry
from aftercast.engine.parameters import parse

ROOT = Path(__file__).parent.parent


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def test_links_lead_somewhere():
    for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]:
        for path, anchor in re.findall(
            r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")
        ):
            target = page.parent / path if path else page
            assert target.exists(), (page.name, path)
            assert not anchor or anchor in anchors(target), (page.name, anchor)


def test_map_of_the_procedures_names_real_commands_code_and_tests():
    lines = (ROOT / "docs" / "procedures.md").read_text(encoding="utf-8").splitlines()
    rows = [line.split("|")[3:6] for line in lines if line.startswith("| §")]
    rows += [line.split("|")[2:5] for line in lines if line.startswith("| [")]
    assert len(rows) > 50
    for commands, code, tests in ([re.findall("`(.*?)`", cell) for cell in row] for row in rows):
        assert all((ROOT / "shared" / "aftercast" / path).is_file() for path in code), code
        assert all((ROOT / "tests" / path).is_file() for path in tests), tests
        for name, *arguments in map(str.split, commands):
            command = main.get_command(click.Context(main), name)
            if name == "score":
                program, *arguments = arguments
                options = (
                    command.get_command(click.Context(command), program).make_context(name, arguments).params
                )
                parse(registry.program(program).query, given(options | {"output": None}))
            else:
                command.make_context(name, arguments or ["."] * (name in ("ingest", "verify")))
