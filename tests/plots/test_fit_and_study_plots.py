import json
import re
from base64 import b64decode
from xml.etree import ElementTree

import numpy as np
import pytest
from click.testing import CliRunner
from scipy import stats

import symcopula as sc
from symcopula import plots
from symcopula.cli.main import main

MODEL = sc.Model("fgm", "exponential", "exponential", backend="numpy")
NAMED = ["--copula", "fgm", "--strength", "exponential", "--stress", "exponential"]


def pairs(n):
    return MODEL.sample(n, rng=1, theta=0.3, rate_x=1, rate_y=3)


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


@pytest.fixture(scope="module")
def study():
    grid = {"theta": [0.5, -0.5], "rate_x": [1, 2], "rate_y": 3}
    return sc.simulate(MODEL, grid, n=[20, 40], replicates=10, intervals=False, processes=1, progress=False)


def test_censored_and_tied_data_are_drawn_by_kaplan_and_meier():
    x, y = pairs(80)
    x, late = np.ceil(10 * x) / 10, np.arange(80) % 4 == 0
    fit = MODEL.fit(x, y, censored_x=late)
    scatter, strength, stress, pp_strength, _ = plots.diagnostics(fit)
    expected = stats.ecdf(stats.CensoredData.right_censored(x, late)).cdf
    places, levels = strength.lines[0].get_data()
    np.testing.assert_allclose(levels, expected.evaluate(places))
    jumps = np.unique(x[~late])
    middle = (expected.evaluate(jumps) + expected.evaluate(jumps - 0.01)) / 2
    np.testing.assert_allclose(
        pp_strength.lines[1].get_data(), [-np.expm1(-fit.params["rate_x"] * jumps), middle]
    )
    assert (legend(strength)[0], legend(stress)[0]) == ("Kaplan–Meier", "empirical")
    assert legend(scatter)[:2] == ["60 observed", "strength censored (20)"]
    np.testing.assert_array_equal(scatter.collections[1].get_offsets(), np.c_[x, y][late])


def test_many_pairs_are_all_counted_and_their_steps_stay_close():
    x, y = pairs(30_000)
    scatter, strength, *_ = plots.diagnostics(MODEL.fit(x, y))
    assert scatter.collections[0].get_array().sum() == len(x)
    places, levels = strength.lines[0].get_data()
    drawn = np.asarray(levels)[np.searchsorted(places, x, side="right") - 1]
    assert len(places) < 2100 and np.abs(drawn - stats.rankdata(x) / len(x)).max() <= 0.001


def test_a_study_has_a_panel_a_size_and_a_series_a_margin(study):
    axes = plots.estimates(study)
    assert [ax.get_title().splitlines()[1] for ax in axes] == ["ifm, n = 20", "ifm, n = 40"]
    truth = next(line for line in axes[1].lines if line.get_label() == "rate_x = 2")
    np.testing.assert_allclose(truth.get_data(), [[-0.5, 0.5], [0.6 - 3 / 280, 0.6 + 3 / 280]])
    (row,) = study.select(quantity="reliability", n=40, theta=0.5, rate_x=2)
    (_, low), (_, high) = axes[1].containers[1].lines[2][0].get_segments()[1]
    assert ((low + high) / 2, (high - low) ** 2 / 4) == pytest.approx((row["mean"], row["variance"]))
    (ax,) = plots.estimates(study, against="n", quantity="theta", theta=0.5, rate_x=1)
    np.testing.assert_array_equal(ax.lines[0].get_data(), [[20, 40], [0.5, 0.5]])


@pytest.mark.parametrize("choice", [{"method": "mle"}, {"quantity": "r"}, {"against": "rho"}, {"size": 3}])
def test_a_choice_that_the_study_lacks_is_named(study, choice):
    with pytest.raises(ValueError, match="has no"):
        plots.estimates(study, **choice)


def test_a_saved_study_is_drawn_and_other_files_are_refused(study, tmp_path):
    def run(content):
        words = ["plot", "study", "-", "-n", "20", "-o", str(tmp_path / "a.svg")]
        return CliRunner().invoke(main, words, input=content)

    saved = study.to_dict()
    saved["rows"][0]["mean"] = saved["rows"][0]["variance"] = None
    assert run(json.dumps(saved)).exit_code == 0 and "ifm, n = 20" in (tmp_path / "a.svg").read_text("utf-8")
    assert "format 2" in run(json.dumps(saved | {"format": 2})).stderr
    for content in (study.to_csv(), "[]", '{"rows": [1]}', '{"rows": []}'):
        assert "is not the JSON" in run(content).stderr


def test_the_report_stands_alone_and_keeps_names_as_text(tmp_path):
    names, data, report = ["<script>$\\x$", "応力 & co"], tmp_path / "a&b.csv", tmp_path / "report.html"
    np.savetxt(
        data, np.transpose(pairs(30)), delimiter=",", header=",".join(names), comments="", encoding="utf-8"
    )
    result = CliRunner().invoke(main, ["fit", str(data), *NAMED, "--json", "--html", str(report)])
    page = report.read_text("utf-8")
    assert f"{json.loads(result.stdout)['best']['reliability']:.6g}" in page
    assert "<script" not in page and "a&amp;b.csv" in page and "http" not in page
    pictures = re.findall(r'src="data:image/svg\+xml;base64,(.*?)"', page)
    assert len(pictures) == page.count("src=") == 3
    assert set(names) <= set(ElementTree.fromstring(b64decode(pictures[0])).itertext())

    refused = CliRunner().invoke(main, ["fit", str(data), *NAMED, "--html", str(data)])
    assert refused.exit_code == 2 and data.read_text("utf-8").startswith(names[0])


def test_the_command_draws_a_fit(tmp_path):
    result = CliRunner().invoke(
        main, ["plot", "fit", "patil", *NAMED, "--kind=pp", "-o", str(tmp_path / "a.svg")]
    )
    assert result.exit_code == 0 and "fitted probability, stress" in (tmp_path / "a.svg").read_text("utf-8")
