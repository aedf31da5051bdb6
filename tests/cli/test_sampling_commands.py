"""`sample`, `check` and `validate`."""

import json

import numpy as np
import pytest
from astropy.table import Table
from support.files import write

import orbitdist as od
from orbitdist.cli.main import main


@pytest.fixture
def run(capsys, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)

    def run(line):
        with pytest.raises(SystemExit) as stop:
            main(line.split())
        return stop.value.code, *capsys.readouterr()

    return run


@pytest.mark.parametrize("suffix", ["csv", "fits"])
def test_a_sample_passes_for_its_own_population_only(run, tmp_path, suffix):
    assert run(f"sample -p brown-2005 -n 2e3 --seed 1 -o p.{suffix}")[0] == 0
    code, out, _ = run(f"check p.{suffix} -p brown-2005")
    assert code == 0 and "No bias found" in out
    code, out, _ = run(f"check p.{suffix} -p earth-twins --json")
    assert code == 3 and json.loads(out)["biased"]


def test_check_reads_other_names_and_reports_the_gap(run, tmp_path):
    planets = od.preset("brown-2005").sample(3000, rng=0)
    rows = [f"{s},{f}" for s, f in planets["separation", "flux_ratio"] if s > 0.6]
    write(tmp_path, "\n".join(["sep,contrast", *rows]), "p.csv")
    code, _, err = run("check p.csv -p brown-2005")
    assert code == 1 and "--separation-unit" in err
    code, out, _ = run("check p.csv -p brown-2005 --separation-unit au -o c.ecsv --plot c.png")
    assert code == 3 and "Under-sampled cells" in out and (tmp_path / "c.png").exists()
    cells = Table.read(tmp_path / "c.ecsv")
    assert cells["s_min"][cells["status"] == "too few"].max() < 0.6


def test_check_refuses_weighted_planets(run, tmp_path):
    write(tmp_path, "s,dmag,weight\n1,24,1\n1.1,25,2\n", "p.csv")
    code, _, err = run("check p.csv -p brown-2005")
    assert code == 1 and "unequal weights" in err


def test_the_seed_that_is_shown_repeats_the_sample(run):
    first = json.loads(run("sample -n 5 --method sobol --json")[1])
    again = json.loads(
        run(f"sample -n 5 --method sobol --json --seed {first['settings']['seed']}")[1]
    )
    assert first == again


@pytest.mark.parametrize("method", ["exact", "metropolis", "gibbs"])
def test_only_detectable_planets_are_drawn(run, method):
    line = (
        f"sample -n 50 --seed 0 --method {method} --distance 10 --iwa 90mas --delta-mag 25 --json"
    )
    result = json.loads(run(line + " --plot p.png" * (method == "exact"))[1])
    assert len(result["rows"]) == 50
    assert all(row["separation"] >= 0.9 and row["delta_mag"] <= 25 for row in result["rows"])
    assert result["probability" if method == "exact" else "effective_size"] > 0


def test_bins_account_for_every_planet(run):
    result = json.loads(
        run("sample -n 1e5 --seed 0 --bins 8 --s-range 0.5,1 --json --plot h.png")[1]
    )
    assert len(result["rows"]) == 64 and result["rows"][0]["s_min"] == 0.5
    assert sum(row["count"] for row in result["rows"]) + result["outside_bins"] == 100_000


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--method direct --s-range 1,2", "use exact"),
        ("--iwa 0.1 --delta-mag 25", "--distance"),
        ("--s-range 1", "two values"),
        ("--s-range 5,6", "No planet"),
        ("--bins 5 --method gibbs", "--bins goes with"),
        ("-n 1e9", "--bins"),
        ("-n 0.5", "whole number"),
        ("--seed -1", "seed"),
    ],
)
def test_sample_refusals(run, options, message):
    code, _, err = run(f"sample {options}")
    assert code == 1 and message in err


def test_validate_draws_its_figure(run, tmp_path):
    code, out, _ = run("validate -n 5000 --plot v.png")
    assert code == 0 and "Passed" in out and (tmp_path / "v.png").exists()


def test_validate_fails_if_keplers_equation_is_skipped(run, monkeypatch):
    monkeypatch.setattr("orbitdist.population.simulate.solve_kepler", lambda M, e: np.array(M))
    code, out, _ = run("validate -n 5000")
    assert code == 3 and "FAILED" in out
