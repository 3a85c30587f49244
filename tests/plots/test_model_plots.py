import subprocess
import sys
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from click.testing import CliRunner
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure
from scipy import stats

import symcopula as sc
from symcopula import plots
from symcopula.cli.main import main
from symcopula.plots import canvas
from symcopula.plots.window import Window

FGM = sc.Model("fgm", "exponential", "exponential")
NORMALS = {"loc_x": 7, "scale_x": 2, "loc_y": 6, "scale_y": 1}


def fgm_reliability(theta, a, b):
    return b / (a + b) + theta * a * b * (b - a) / ((a + b) * (2 * a + b) * (a + 2 * b))


def test_curves_against_theta_follow_the_closed_form_on_the_axes_given():
    ax = Figure().subplots()
    assert plots.against_parameter(FGM, rate_x=[2, 5], rate_y=3, ax=ax) is ax
    assert [line.get_label() for line in ax.lines] == ["rate_x = 2", "rate_x = 5"]
    for line, rate in zip(ax.lines, (2, 5), strict=True):
        theta, height = line.get_data()
        assert (theta[0], theta[-1]) == (-1, 1)
        np.testing.assert_allclose(height, fgm_reliability(theta, rate, 3), rtol=1e-12)


def test_a_span_may_start_at_an_open_end():
    rate, height = plots.against_parameter(FGM, theta=1, rate_y=3, span=(0, 4)).lines[0].get_data()
    np.testing.assert_allclose(height, fgm_reliability(1, rate, 3), rtol=1e-12)


def test_the_gaussian_curve_against_tau_lies_in_barbieros_band():
    ax = plots.against_tau("normal", "normal", copulas=["gaussian", "comonotone"], **NORMALS)
    tau, height = ax.lines[0].get_data()
    np.testing.assert_allclose(
        height, stats.norm.cdf(1 / np.sqrt(5 - 4 * np.sin(np.pi * tau / 2))), rtol=1e-9
    )
    np.testing.assert_allclose(ax.lines[1].get_xydata(), [[1, stats.norm.cdf(1)]])
    assert ax.patches[0].get_bbox().intervaly == pytest.approx([0.3451, 0.9551], abs=5e-5)


def test_the_band_of_a_tiny_failure_probability_keeps_its_digits():
    far = {"loc_x": 20, "scale_x": 1, "loc_y": 0, "scale_y": 1}
    ax = plots.against_tau("normal", "normal", copulas="independence", failure=True, **far)
    assert ax.patches[0].get_bbox().y1 == pytest.approx(2 * stats.norm.cdf(-10), rel=1e-9, abs=0)


def test_the_extremal_supports_attain_the_bounds():
    for ax, bound in zip(
        plots.extremal_supports("normal", "normal", **NORMALS), (0.3451, 0.9551), strict=True
    ):
        corners = ax.lines[0].get_xydata()[[0, 1, 3, 4]]
        u = (np.arange(20_000) + 0.5) / 20_000
        v = np.where(u < corners[1, 0], np.interp(u, *corners[:2].T), np.interp(u, *corners[2:].T))
        np.testing.assert_allclose(np.sort(v), u, atol=1e-4)
        assert np.mean(stats.norm.ppf(v, 6, 1) < stats.norm.ppf(u, 7, 2)) == pytest.approx(bound, abs=2e-4)


@pytest.mark.parametrize("margin, names", [("normal", ("loc", "scale")), ("lognormal", ("mu", "sigma"))])
def test_contours_hold_their_share_on_either_scale(margin, names):
    params = {f"{name}_{side}": value for side in "xy" for name, value in zip(names, (0, 2), strict=True)}
    window = Window.of(sc.Model("gaussian", margin, margin), {"rho": 0.6, **params})
    assert window.x.is_log == (margin == "lognormal")
    peak = 1 / (2 * np.pi * 4 * 0.8)
    np.testing.assert_allclose(window.density_levels([0.95, 0.5]), peak * np.array([0.05, 0.5]), rtol=0.01)


def test_the_shock_model_shows_its_diagonal_and_the_failure_region():
    ax = plots.density(sc.ShockModel(), lambda_1=1, lambda_2=2, lambda_12=1)
    np.testing.assert_allclose(*ax.lines[0].get_data(), rtol=1e-9)
    labels = [text.get_text() for text in ax.get_legend().get_texts()]
    assert labels == ["singular part, mass 0.25", "failure, probability 0.5"]
    x, y = ax.collections[-1].get_paths()[0].vertices.T
    assert (y >= np.minimum(x, y.max())).all()


@pytest.mark.parametrize(
    "draw, message",
    [
        (lambda: plots.against_parameter(FGM, rate_x=2), "theta, rate_y have no value"),
        (lambda: plots.against_parameter(FGM, rate_x=2, ratey=3), "did you mean 'rate_y'"),
        (lambda: plots.against_parameter(FGM, rate_x=2, theta=0), "give the span"),
        (lambda: plots.against_parameter(FGM, rate_x=2, rate_y=3, span=(0, 2)), "outside its domain"),
        (lambda: plots.against_parameter(FGM, rate_x=[], rate_y=3), "empty"),
        (lambda: plots.against_parameter("fgm"), "expected a Model"),
        (lambda: plots.against_tau("normal", "normal", copulas=["bb1"], **NORMALS), "theta, delta have no"),
        (lambda: plots.cdf(FGM, theta=[0, 1], rate_x=1, rate_y=1), "one value of theta"),
        (lambda: plots.extremal_supports("normal", "normal", ax=Figure().subplots(), **NORMALS), "2 axes"),
    ],
)
def test_bad_input_is_named(draw, message):
    with pytest.raises(ValueError, match=message):
        draw()


@settings(derandomize=True, deadline=None, max_examples=25)
@given(st.text("$\\_^{}a<&\x00", max_size=8))
def test_text_is_drawn_as_it_was_written(text):
    ax = Figure().subplots()
    ax.set_axis_off()
    ax.set_title(canvas.plain(f"({text})"))
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        picture = ElementTree.fromstring(canvas.render(ax, "svg", 72))
    assert f"({text})".replace("\x00", " ") in picture.itertext()


@pytest.mark.parametrize(
    "words, file, start",
    [
        ("theta fgm,amh:90 exponential exponential rate_x=2,1/2 rate_y=3", "a.PNG", b"\x89PNG"),
        ("tau exponential exponential rate_x=1 rate_y=3 --copula clayton", "a.pdf", b"%PDF"),
        ("cdf fgm exponential exponential theta=1 rate_x=2 rate_y=3", "a.svg", b"<?xml"),
    ],
)
def test_the_command_writes_the_same_file_twice(tmp_path, words, file, start):
    contents = set()
    for _ in range(2):
        result = CliRunner().invoke(main, ["plot", *words.split(), "--dpi", "40", "-o", str(tmp_path / file)])
        assert result.exit_code == 0, result.output
        contents.add((tmp_path / file).read_bytes())
    assert len(contents) == len(list(tmp_path.iterdir())) == 1
    assert contents.pop().startswith(start)


@pytest.mark.parametrize(
    "words, message",
    [
        ("theta=1 -o a.jpg", ".png, .svg or .pdf"),
        ("theta=2 -o a.png", "outside"),
        ("theta -o a.png", "NAME="),
    ],
)
def test_a_failed_command_leaves_the_old_file(tmp_path, monkeypatch, words, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.png").write_text("old")
    result = CliRunner().invoke(main, f"plot density fgm exponential exponential rate_x=1 rate_y=1 {words}")
    assert result.exit_code == 2 and message in result.stderr
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_matplotlib_is_loaded_only_to_draw():
    code = "import sys, symcopula.plots; sys.exit('matplotlib' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


@pytest.mark.parametrize("name, reach", [("plackett", (-0.8, 0.8)), ("cuadras_auge", (0, 0.99))])
def test_a_curve_covers_the_family_and_stops_short_of_perfect_dependence(name, reach):
    model = sc.Model(name, "exponential", "exponential", backend="numpy")
    beta = model.copula.blomqvist(
        theta=plots.against_parameter(model, rate_x=1, rate_y=2).lines[0].get_xdata()
    )
    assert -1 < beta[0] <= reach[0] + 1e-15 and reach[1] < beta[-1] < 1 and np.diff(beta).max() < 0.1
