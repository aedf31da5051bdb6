import json
import os
import shutil
from pathlib import Path

import numpy as np
import pytest
from astropy.table import Table
from support.files import EXAMPLES, write

import orbitdist as od
from orbitdist.cli.main import main

FLAT = ["--iwa", "75mas", "--delta-mag", "26"]


@pytest.fixture
def run(capsys, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    shutil.copy(EXAMPLES / "stars.csv", "stars.csv")
    shutil.copy(EXAMPLES / "hwo_contrast.csv", "curve.csv")

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main(["completeness", *arguments])
        return stop.value.code, *capsys.readouterr()

    return run


def test_one_star_against_a_closed_form(run):
    # A circular orbit is seen outside s with probability √(1 − s²/a²).
    od.write_population(od.Population(a=1.25, e=0, albedo=0.3, radius=1), "ring.toml")
    limits = ["--iwa", "75mas", "--delta-mag", "inf"]
    code, out, _ = run("--distance", "0.01kpc", *limits, "-p", "ring.toml", "--json")
    assert code == 0
    assert json.loads(out)["summed_completeness"] == pytest.approx(0.8, abs=1e-6)


def test_report_file_and_plot_agree_with_the_library(run):
    stars, curve = od.read_targets("stars.csv"), od.read_contrast_curve("curve.csv")
    expected = np.asarray(od.survey(od.preset("earth-twins"), stars, curve)["completeness"])
    code, out, err = run("stars.csv", "--contrast", "curve.csv", "-o", "a.ecsv", "--plot", "a.pdf")
    assert code == 0
    assert f"Summed completeness: {expected.sum():.6f}" in out
    assert all(f"{value:.6f}" in out for value in expected)
    assert "column 'separation [mas]' in mas" in err and "column 'distance [pc]' in pc" in err
    written = Table.read("a.ecsv")
    np.testing.assert_array_equal(written["completeness"], expected)
    assert written.meta["settings"]["population"] == "earth-twins"
    assert Path("a.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize("name", ["a.ecsv", "a.csv", "a.fits", "a.vot"])
def test_output_is_a_target_list(run, name):
    write(Path(), "name,distance,luminosity\nα,5,1\nB,,1\nC,8,\n", "gaps.csv")
    first = json.loads(run("gaps.csv", *FLAT, "-o", name, "--json")[1])
    assert (first["stars"], first["rows"][1]["completeness"]) == (3, None)
    assert json.loads(run(name, *FLAT, "--json")[1])["rows"] == first["rows"]


def test_a_long_list_shows_its_best_and_counts_the_unusable(run):
    rows = "".join(f"S{i},{60 - i},1\n" for i in range(50))
    write(Path(), "name,distance,luminosity\nlost,,1\n" + rows, "long.csv")
    out = run("long.csv", *FLAT)[1]
    assert "best 20 of 51" in out and "50 used, 1 not: no distance (1)" in out
    assert out.splitlines()[5].startswith("S49 ") and "lost" not in out
    assert "lost" in run("long.csv", *FLAT, "--all")[1]


def test_components_of_a_mixture_add_up(run):
    parts = [
        od.Population(a=a, e=0, albedo=0.3, radius=3, occurrence=rate, name=name)
        for a, rate, name in [(1, 0.2, "inner"), (2, 0.5, "outer")]
    ]
    od.write_population(od.Population.mixture(parts), "two.toml")
    arguments = ["--distance", "10", "--iwa", "0.06", "--delta-mag", "inf", "-p", "two.toml"]
    result = json.loads(run(*arguments, "--json")[1])
    expected = {"inner": 0.2 * 0.8, "outer": 0.5 * 0.91**0.5}
    assert result["expected_by_component"] == pytest.approx(expected, abs=1e-6)
    assert result["expected_planets"] == pytest.approx(sum(expected.values()), abs=1e-6)
    assert "inner:" in run(*arguments)[1]


def test_working_angles_in_lambda_over_d(run):
    optics = ["--aperture", "6", "--wavelength", "600nm", "--delta-mag", "26", "--json"]
    settings = json.loads(run("--distance", "10", "--iwa", "3lambda/D", *optics)[1])["settings"]
    assert settings["curve"]["separation_arcsec"] == [pytest.approx(0.0618794), "inf"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (FLAT, "Give a target list"),
        (["stars.csv"], "--contrast FILE"),
        (["stars.csv", "--distance", "10", *FLAT], "either the list"),
        (["stars.csv", "--contrast", "curve.csv", *FLAT], "either --contrast"),
        (["absent.csv", *FLAT], "Cannot read absent.csv"),
        (["curve.csv", "--contrast", "stars.csv"], "stars.csv"),
        (["--distance", "-3", *FLAT], "positive"),
        (["--distance", "3kg", *FLAT], "--distance"),
        (["--distance", "10", "--iwa", "0.1", "--delta-mag", "1e-10"], "--delta-mag 25"),
        (["--distance", "10", *FLAT, "--owa", "10mas"], "inner < outer"),
        (["--distance", "10", *FLAT, "--tol", "0"], "tol"),
        (["--distance", "10", *FLAT, "-p", "nonsense"], "earth-twins"),
        (["stars.csv", *FLAT, "--distance-column", "spectral_type"], "--distance-unit"),
        (["stars.csv", *FLAT, "--distance-column", "1", "--distance-unit", "pc"], "No star"),
        (["stars.csv", "--contrast", "curve.csv", "-o", "curve.csv"], "also an input"),
    ],
)
def test_bad_input_gets_one_message(run, arguments, message):
    code, out, err = run(*arguments)
    assert (code, out, err.count("Error: ")) == (1, "", 1)
    assert message in err.splitlines()[-1]
    assert sorted(os.listdir()) == ["curve.csv", "stars.csv"]
