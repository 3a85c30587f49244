"""Files past a limit are refused with its name, and what lies outside the chosen data is never read."""

import io
import zipfile

import openpyxl
import pytest
from click.testing import CliRunner

import symcopula as sc
from symcopula.cli.main import main
from symcopula.reading import rows, workbook
from symcopula.symbolic.families.toml_file import read_toml


def refusal(*arguments, **options):
    result = CliRunner().invoke(main, list(map(str, arguments)), **options)
    assert result.exit_code == 2, result.stderr
    return result.stderr


@pytest.mark.parametrize("command", [["verify"], ["simulate"], ["list", "--define"]])
@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a = " + "[" * 2000 + "]" * 2000, "line 1 nests"),
        ('b = "]]"\na = ' + "{a = " * 2000, "line 2 nests"),
        ("a." * 20_000 + "a = 1", "dotted key"),
        ("[" + '"a" .\xa0' * 5000 + "a]", "dotted key"),
        ("# x\n" * 300_000, "limit of 1 MB"),
        ("```toml\nformat = 1\n```", "fence of a block in Markdown"),
    ],
    ids=range(6),
)
def test_toml(tmp_path, command, text, cause):
    (tmp_path / "a.toml").write_text(text, "utf-8")
    assert cause in refusal(*command, tmp_path / "a.toml")


def test_brackets_and_dots_in_toml_text_do_not_count(tmp_path):
    wild = "[{a." * 40
    lines = [
        f'a = "\\"{wild}"',
        f"b = '{wild}\\'",
        f'c = """\n"{wild}"""',
        f"d = '''{wild}\n''' # {wild}",
        "e = [1.5]",
    ]
    (tmp_path / "a.toml").write_text("\n".join(lines), "utf-8")
    assert list(read_toml(tmp_path / "a.toml")) == list("abcde")


def test_text_data(tmp_path, monkeypatch):
    path, start = tmp_path / "a.csv", "x,y\n1,2\n"
    path.write_text(start + "1" * 200_000 + ",3\n")
    assert "line 3 is longer than" in refusal("fit", path)
    assert "line 3 is longer than" in refusal("fit", "-", input=path.read_bytes())
    path.write_text(start + '"3,4\n' + "5,6\n" * 50_000)
    assert "row 3 opens a quotation mark" in refusal("fit", path)
    monkeypatch.setattr(rows, "MOST_LINES", 1000)
    assert "more lines than the limit" in refusal("fit", path)
    with path.open("wb") as file:
        file.truncate(10**9 + 1)
    assert "limit of 1,000 MB" in refusal("fit", path)


def test_deep_json(tmp_path):
    (tmp_path / "a.json").write_text('{"a":' * 100_000)
    assert "nested too deeply" in refusal("eval", tmp_path / "a.json")
    assert "is not the JSON" in refusal("plot", "study", tmp_path / "a.json", "-o", tmp_path / "a.png")


def edited_workbook(path, part, edit):
    book, plain = openpyxl.Workbook(), io.BytesIO()
    for row in [("strength", "stress"), *((50 + i % 7, 40 + i % 5) for i in range(12))]:
        book.active.append(row)
    book.create_sheet("other")
    book.save(plain)
    with zipfile.ZipFile(plain) as source, zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as target:
        for name in source.namelist():
            target.writestr(name, edit(source.read(name)) if name.endswith(part) else source.read(name))
    return path


def test_another_sheet_is_not_read(tmp_path):
    path = edited_workbook(tmp_path / "a.xlsx", "sheet2.xml", lambda _: b"<no sheet at all")
    assert len(sc.read_data(path, sheet="1").x) == 12


def test_a_sheet_past_its_limits(tmp_path, monkeypatch):
    path = edited_workbook(
        tmp_path / "a.xlsx", "sheet1.xml", lambda text: text.replace(b'r="13"', b'r="2000000000"')
    )
    assert "row numbered 2,000,000,000" in refusal("fit", path, "--sheet", 1)
    monkeypatch.setattr(workbook, "MOST_CELLS", 10)
    assert "more cells" in refusal("fit", path)
    monkeypatch.setattr(workbook, "LARGEST_SHEET", 1e-4)
    assert "unpacks to more" in refusal("fit", path, "--sheet", 1)
