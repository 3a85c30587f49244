import json
from html.parser import HTMLParser

import pytest
from click.testing import CliRunner

from symcopula.audit import verify
from symcopula.cli.main import main

BETA = {"quantity": "blomqvist", "label": "4.1"}


def run(*arguments):
    return CliRunner().invoke(main, ["verify", *map(str, arguments)])


@pytest.mark.parametrize(("printed", "verdict", "code"), [("θ/4", "proved", 0), ("θ/3", "refuted", 1)])
def test_json_and_exit_code(claim_file, printed, verdict, code):
    result = run(claim_file(printed=printed, **BETA), "--json")
    assert result.exit_code == code
    (found,) = json.loads(result.stdout)
    assert (found["paper"], found["label"], found["verdict"]) == ("claims", "4.1", verdict)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"printed": "theta/(4"}, "printed: unclosed '(' at position 7"),
        ({"printed": "c/4"}, "unknown symbol 'c'"),
        ({"printed": "9**9**9**9"}, "larger than"),
        ({"printd": "1"}, "did you mean 'printed'"),
        ({}, "needs exactly one of"),
        ({"printed": "1", "value": "1"}, "printed and value"),
        ({"printed": "1", "quantity": "reliabilty"}, "did you mean 'reliability'"),
        ({"printed": "1", "quantity": None}, "needs a quantity"),
        ({"printed": "1", "copula": "fmg"}, "fmg"),
        ({"printed": "1", "use": "none"}, "unknown setting"),
        ({"printed": "1", "symbols": "a"}, "must be a table"),
        ({"printed": "A", "where": {"A": "B + 1", "B": "A"}}, "defined by itself"),
        ({"latex": "\frac{1}{2}"}, "single quotes"),
        ({"value": "0.1"}, "no value for theta"),
        ({"value": "0.5", "at": {"theta": 2}}, "no point"),
        ({"printed": "1", "preamble": "format = 2"}, "format 2"),
        ({"printed": "1", "preamble": "[claims"}, "line 1"),
    ],
    ids=str,
)
def test_bad_input_names_its_cause(claim_file, keys, message):
    result = run(claim_file(**BETA | keys))
    assert result.exit_code == 2
    assert message in result.stderr
    assert "claims.toml" in result.stderr


def test_an_unknown_paper():
    result = run("nobody")
    assert result.exit_code == 2
    assert "neither a file nor a bundled paper" in result.stderr


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_files_as_windows_saves_them(claim_file, encoding):
    path = claim_file(printed="θ/4", **BETA)
    path.write_text(path.read_text(encoding="utf-8"), encoding=encoding, newline="\r\n")
    assert verify(path)[0].verdict == "proved"


def test_a_bare_toml_number_keeps_its_zeros(tmp_path):
    path = tmp_path / "zeros.toml"
    path.write_text('[[claim]]\ncopula = "fgm"\nquantity = "kendall"\nat = { theta = 1 }\nvalue = 0.2200')
    assert verify(path)[0].derived == "0.2222"


def tags_of(page):
    tags = []
    parser = HTMLParser()
    parser.handle_starttag = lambda tag, attributes: tags.append((tag, dict(attributes)))
    parser.feed(page)
    return tags


def test_reports_typeset_formulas_and_keep_text_as_text(claim_file, tmp_path):
    hostile = "<script>[bold]x[/red]</script>"
    path = claim_file(printed="θ/3", quantity="blomqvist", label=hostile, note=hostile)
    result = run(path, "--html", tmp_path / "report.html", "--errata", tmp_path / "errata.md")
    assert hostile in result.stdout
    assert "derived: theta/4" in (tmp_path / "errata.md").read_text(encoding="utf-8")
    for page in ((tmp_path / "report.html").read_text(encoding="utf-8"), verify(path)._repr_html_()):
        tags = tags_of(page)
        names = [tag for tag, _ in tags]
        assert names.count("mfrac") == 3  # printed, derived and mended
        assert not {"script", "link", "img"} & set(names)
        assert all(attributes.get("href", "#").startswith("#") for _, attributes in tags)
        assert "url(" not in page


@pytest.mark.sweep
def test_two_processes_give_the_same_verdicts(tmp_path):
    claims = "".join(f'[[claim]]\nprinted = "theta/{k}"\n' for k in range(1, 17))
    path = tmp_path / "many.toml"
    path.write_text(f'[defaults]\ncopula = "fgm"\nquantity = "blomqvist"\n{claims}')
    assert verify(path, processes=2) == verify(path)
