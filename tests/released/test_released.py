"""Programs and files of the releases 5fb125b and 398aeb1 keep working. They wrote or read the files here."""

import importlib
import inspect
import json
import pickle
import shutil
import subprocess
import sys
from contextlib import nullcontext
from pathlib import Path

import pytest

import symcopula as sc
from symcopula import moved
from symcopula.cli.main import main

HERE = Path(__file__).parent
INTERFACE = json.loads((HERE / "interface.json").read_text("utf-8"))


def run(words):
    command = [sys.executable, "-m", "symcopula", *words.split()]
    return subprocess.run(command, cwd=HERE, capture_output=True, text=True, check=False)


def offered(name, instances):
    """The flags of a command, the functions of a generated module, or the arguments of anything else."""
    if name.startswith("$"):
        command = main
        for word in name.split()[2:]:
            command = command.get_command(None, word)
        return [flag for option in command.params for flag in option.opts + option.secondary_opts]
    if name.startswith("symcopula.generated."):
        return dir(importlib.import_module(name))
    owner, _, member = name.rpartition(".")
    thing = getattr(type(instances[owner]) if owner in instances else importlib.import_module(owner), member)
    return inspect.signature(thing).parameters if INTERFACE[name] else []


def test_every_released_name_and_argument_is_still_offered():
    data, model = sc.dataset("patil"), sc.Model("fgm", "exponential", "exponential")
    comparison = sc.compare(data.x, data.y, models=[model], progress=False)
    things = model, model.copula, model.strength, comparison.best, comparison, sc.System(model, 1, 2)
    instances = {type(thing).__name__: thing for thing in things}
    lost = {name: set(words) - set(offered(name, instances)) for name, words in INTERFACE.items()}
    assert not {name: words for name, words in lost.items() if words}


def test_pickles_open_whole():
    kept = pickle.loads((HERE / "objects.pickle").read_bytes())
    assert kept["family"].kendall(theta=2) == pytest.approx(2 / 3)
    assert str(kept["family"].formulas.kendall) in ("1 - 2/(3*theta)", "(3*theta - 2)/(3*theta)")
    found = kept["model"].reliability(theta=2, shape_x=2, scale_x=3, rate_y=1)
    assert found == pytest.approx(0.9927309384154605, rel=1e-10)
    assert kept["model"].strength.hazard(3, shape=2, scale=3) == pytest.approx(2 / 3)
    assert kept["shock"].reliability(lambda_1=1, lambda_2=2, lambda_12=0.5, shape=2) == pytest.approx(4 / 7)
    assert "0.9412" in str(kept["fit"])
    assert str(pickle.loads(pickle.dumps(kept))["fit"]) == str(kept["fit"])


@pytest.mark.parametrize("release", ["5fb125b", "398aeb1"])
def test_a_pickled_audit_opens_whole(release):
    right, wrong = audit = pickle.loads((HERE / f"audit_{release}.pickle").read_bytes())
    assert (right.verdict, wrong.verdict) == ("proved", "refuted")
    assert wrong.as_dict()["mend"]["formula"] == wrong.as_dict()["derived"] == "2*theta/9"
    assert audit.of(audit.papers[0]) == [right, wrong]


def test_the_later_pickles_open_whole():
    kept = pickle.loads((HERE / "398aeb1/objects.pickle").read_bytes())
    assert kept["fit"].reliability == pytest.approx(0.8483033749940991)
    assert kept["fit"].interval(0.9)[0] < kept["fit"].reliability
    assert kept["comparison"].reliability == pytest.approx(0.8440831915695268)
    assert "0.844" in str(kept["comparison"]) and kept["comparison"].interval(0.9)[0] < 0.844
    assert kept["system"].reliability(theta=2, rate_x=1, rate_y=2) == pytest.approx(0.9634532432959104)
    assert kept["mixture"].cdf(0.3, 0.6, weight=0.4, theta_1=0.5, theta_2=2) == pytest.approx(
        0.24920580435934667
    )


def test_a_saved_fit():
    fit = sc.load_fit(HERE / "398aeb1/fit.json")
    assert fit.reliability == pytest.approx(0.8483033749940991)
    assert fit.interval(0.95, "profile")[0] == pytest.approx(0.72139, rel=1e-3)


@pytest.mark.sweep
def test_a_draft():
    rows = json.loads(run("verify 398aeb1/draft.toml --json --processes 1").stdout)
    unsound = [row["label"] for row in rows if row["verdict"] not in ("proved", "confirmed")]
    assert unsound == ["eq:variance", "eq:mgf", "eq:R"]


def test_a_half_finished_checkpoint_goes_on_with_the_intervals_that_it_began_with(tmp_path):
    header, first, _ = (HERE / "398aeb1/checkpoint.jsonl").read_text("utf-8").splitlines(keepends=True)
    (saved := tmp_path / "half.jsonl").write_text(header + first, "utf-8")
    with pytest.warns(UserWarning, match="begun with delta intervals"):
        resumed = sc.simulate(HERE / "study.toml", checkpoint=saved, processes=1, progress=False)
    stored = json.loads((HERE / "study.json").read_text("utf-8"))["rows"]
    for figure in ("mean", "length", "coverage"):
        assert [row[figure] for row in resumed.rows] == pytest.approx(
            [row[figure] for row in stored], rel=1e-6
        )


def test_a_pickled_family_from_the_cache_opens_whole():
    family = pickle.loads((HERE / "family_398aeb1.pickle").read_bytes())
    assert family.cdf(0.5, 0.5, a=1) == pytest.approx(5 / 16)


@pytest.mark.parametrize("old", moved._MODULES)
def test_every_moved_module_leads_to_one_that_exists(old):
    new = importlib.import_module(f"symcopula.{moved._MODULES[old]}")
    name = next(name for name in reversed(vars(new)) if name[0] != "_")
    assert getattr(importlib.import_module(f"symcopula.{old}"), name) is getattr(new, name)


def test_a_claim_file():
    first, second = (row["verdict"] for row in json.loads(run("verify claims.toml --json").stdout))
    assert first in ("proved", "confirmed")
    assert second == "refuted"


@pytest.mark.sweep
def test_a_family_file():
    printed = run("eval independence logistic logistic s_x=1 s_y=2 --define families.toml --json").stdout
    assert json.loads(printed)["reliability"] == pytest.approx(0.5)


@pytest.mark.sweep
def test_a_study_file_and_its_results(tmp_path):
    rows = json.loads(run("simulate study.toml --processes 1 --quiet --json").stdout)["rows"]
    stored = json.loads((HERE / "study.json").read_text("utf-8"))["rows"]
    assert [row["mean"] for row in rows] == pytest.approx([row["mean"] for row in stored], rel=1e-6)
    assert run(f"plot study study.json -o {tmp_path / 'study.png'}").returncode == 0


@pytest.mark.parametrize(("generator", "opens"), [("(1/t - 1)**theta", True), ("(-log(t))**theta", False)])
@pytest.mark.sweep
def test_a_checkpoint_opens_for_the_family_that_it_was_made_with(tmp_path, generator, opens):
    saved = shutil.copy(HERE / "own_family.checkpoint", tmp_path)
    kept = sc.define_copula("kept", generator=generator, parameters={"theta": "[1, inf)"})
    study = sc.Model(kept, "exponential", "exponential"), {"theta": 2, "rate_x": 1, "rate_y": 2}
    with nullcontext() if opens else pytest.raises(ValueError, match="checkpoint of another study"):
        result = sc.simulate(*study, n=20, replicates=10, processes=1, progress=False, checkpoint=saved)
        assert result.select(quantity="theta")[0]["mean"] == pytest.approx(2, abs=0.5)
