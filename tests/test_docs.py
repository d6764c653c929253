"""The demo, and every example of the docs as a reader would type it in the folder that the demo leaves."""

import ast
import re
import shlex
import shutil
from contextlib import redirect_stdout
from io import StringIO
from pathlib import Path
from urllib.parse import unquote

import pytest
import typer

import nightflow
from docs import make_reference
from nightflow.cli.main import load_commands, main
from nightflow.cli.shell import app
from nightflow.manual import write_manual

load_commands()

ROOT = Path(__file__).parent.parent
PAGES = [*sorted(ROOT.glob("*.md")), *sorted(ROOT.glob("docs/**/*.md")), *sorted(ROOT.glob("hardware/*.md"))]
SOURCE_FOLDERS = ("companion", "docs", "firmware", "hardware", "shared", "tests")
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
_FENCED = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def blocks_of(page, *languages):
    return [block for block in _FENCED.findall(page.read_text(encoding="utf-8")) if block[0] in languages]


def commands_in(block):
    return [shlex.split(line, comments=True)[1:] for line in block.splitlines() if line.startswith("nightflow ")]


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    with redirect_stdout(StringIO()) as said:
        assert main(["demo", "--out", str(folder)]) == 0
    assert str(folder / "report.html") in said.getvalue()
    return folder


def test_the_demo_finds_the_leakage_that_its_zone_was_given(cli, demo):
    assert {path.name for path in demo.iterdir()} == {"demo.nfl", "site.toml", "zone.toml", "report.html", "utility"}
    result = cli("night", demo / "demo.nfl", "--zone", demo / "zone.toml", "--json").json
    assert [night["valid"] for night in result["nights"]] == [True] * 3
    assert result["summary"]["night_leakage_m3h"]["value"] == pytest.approx(27, rel=0.03)
    assert f"{result['summary']['snapshot_ili']['value']:.1f}" in (demo / "report.html").read_text(encoding="utf-8")


def test_the_demos_report_shows_its_pump_trip(cli, demo):
    (event,) = cli("transients", demo / "demo.nfl", "--json").json["events"]
    assert "T14:20:00" in event["time"]
    assert event["baseline_m"] - event["trough_m"] == pytest.approx(26, rel=0.1)
    report = (demo / "report.html").read_text(encoding="utf-8")
    assert "14:20:00" in report and f"{event['trough_m']:.1f}" in report


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if blocks_of(page, "sh", "python")],
    ids=lambda page: f"{page.parent.name}-{page.stem}",
)
def test_the_examples_run(page, cli, demo, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(demo, tmp_path / "demo"))
    names = {}
    for language, block in blocks_of(page, "sh", "python", "toml", "csv"):
        if language == "python":
            exec(block, names)
        elif language != "sh" and (name := re.match(r"# (\S+\.(toml|csv))\n", block)):
            Path(name[1]).write_text(block[name.end() :], encoding="utf-8")
        for arguments in commands_in(block):
            result = cli(*arguments)
            assert result.code == 0, f"nightflow {shlex.join(arguments)}\n{result.err}"


@each_page
def test_commands_that_need_a_logger_or_other_files_have_only_real_options(page):
    commands = typer.main.get_command(app).commands
    for _, block in blocks_of(page, "console"):
        for name, *arguments in commands_in(block):
            options = {option for each in commands[name].params for option in (*each.opts, *each.secondary_opts)}
            assert {word.partition("=")[0] for word in arguments if word.startswith("--")} <= options, name


@each_page
def test_examples_import_only_the_public_api(page):
    for _, block in blocks_of(page, "python"):
        for node in ast.walk(ast.parse(block)):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("nightflow"):
                assert node.module == "nightflow"


def test_every_public_name_loads_and_is_in_the_manual():
    manual = (ROOT / "docs" / "reference" / "api.md").read_text(encoding="utf-8")
    for name in nightflow.__all__:
        assert getattr(nightflow, name).__doc__, name
        assert re.search(rf"`{name}\b", manual), name


@each_page
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\((?!https?:)([^)]+)\)", page.read_text(encoding="utf-8")):
        file, _, anchor = target.partition("#")
        linked = page.parent / file if file else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.+)", linked.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}, target


def test_the_contents_list_every_page():
    contents = (ROOT / "docs" / "index.md").read_text(encoding="utf-8")
    names = (page.relative_to(ROOT / "docs").as_posix() for page in ROOT.glob("docs/**/*.md"))
    assert [name for name in names if f"({name})" not in contents] == ["index.md"]


def test_the_reference_is_what_the_code_says_and_explains_every_option_and_key():
    for path, text in make_reference.pages().items():
        assert path.read_text(encoding="utf-8") == text, "run: python docs/make_reference.py"
        assert [line for line in text.splitlines() if line.endswith("|  |")] == []


@each_page
def test_the_source_files_that_a_page_names_exist(page):
    sources = [path.as_posix() for folder in SOURCE_FOLDERS for path in (ROOT / folder).rglob("*.py")]
    for name in re.findall(r"`(\w[\w/]*\.py)`", page.read_text(encoding="utf-8")):
        assert name in ("main.py", "boot.py") or any(source.endswith(f"/{name}") for source in sources), name


def test_the_manuals_web_pages_need_no_network_and_their_links_hold(tmp_path):
    write_manual(tmp_path)
    pages = {path.resolve(): path.read_text(encoding="utf-8") for path in tmp_path.rglob("*.html")}
    assert len(pages) == len(PAGES)
    for path, text in pages.items():
        assert 'src="http' not in text
        for file, anchor in re.findall(r'(?:href|src)="(?!http)([^"#]*)#?([^"]*)"', text):
            target = (path.parent / file).resolve() if file else path
            assert target.exists() and (not anchor or f'id="{unquote(anchor)}"' in pages[target]), (path.name, file)
