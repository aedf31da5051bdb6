"""`density`, and its figures."""

import json

import numpy as np
import pytest
from astropy.table import Table

import orbitdist as od
from orbitdist.cli.main import main
from orbitdist.plots.densities import plot_densities, plot_joint_density

POP = od.preset("earth-twins")


@pytest.fixture
def density(capsys, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)

    def density(options):
        with pytest.raises(SystemExit) as stop:
            main(["density", *options.split()])
        return stop.value.code, *capsys.readouterr()

    return density


def test_the_summary_lists_every_quantity(density):
    rows = {row["quantity"]: row for row in json.loads(density("--json")[1])["rows"]}
    assert len(rows) == 7
    assert rows["separation"]["mean"] == pytest.approx(1.1 * np.pi / 4)
    assert rows["orbital_radius"]["median"] == pytest.approx(1.1)


def test_values_take_units(density):
    (row,) = json.loads(density("phase-angle --at 60deg --json")[1])["rows"]
    assert (row["pdf"], row["cdf"]) == pytest.approx((3**0.5 / 4, 0.25))


@pytest.mark.parametrize("name", ["flux-ratio", "inverse-square-radius", "delta-mag"])
def test_a_table_and_a_figure_are_written(density, tmp_path, name):
    code, out, _ = density(f"{name} -o d.ecsv --plot d.svg")
    table, law = Table.read("d.ecsv"), getattr(POP, name.replace("-", "_"))
    assert code == 0 and "Median" in out and (tmp_path / "d.svg").stat().st_size
    np.testing.assert_allclose(table["pdf"], law.pdf(table.columns[0]), rtol=1e-12)
    assert np.ptp(table["cdf"]) > 0.95


def test_the_joint_density_with_an_instrument(density, tmp_path):
    options = "--at 0.9 --at-delta-mag 24,25 --distance 10 --iwa 75mas --delta-mag 26"
    result = json.loads(density(f"joint {options} --plot j.png --json")[1])
    assert [row["pdf"] for row in result["rows"]] == POP.joint_pdf(0.9, [24, 25]).tolist()
    assert result["completeness"] == pytest.approx(od.completeness(POP, 0.75, np.inf, 26), abs=2e-6)
    assert (tmp_path / "j.png").stat().st_size


@pytest.mark.parametrize(
    ("options", "remedy"),
    [
        ("--at 1", "Name a quantity"),
        ("separation --distance 10", "density joint"),
        ("joint --iwa 0.1 --delta-mag 25", "--distance"),
        ("joint --points 100000", "--points"),
        ("separation --at 3kg", "--at"),
    ],
)
def test_refusals_name_the_remedy(density, options, remedy):
    code, _, err = density(options)
    assert code != 0 and remedy in err


def test_a_drawn_density_has_unit_area_and_a_constant_is_marked():
    pop = od.Population(od.LogUniform(0.1, 30), 0.2)
    x, height = plot_densities(pop, ["separation"]).axes[0].lines[0].get_data()
    assert np.trapezoid(height, np.log10(x)) == pytest.approx(1, abs=0.006)
    axes = plot_densities(od.Population(2.0), ["orbital_radius"], title="$x_").axes[0]
    assert [text.get_text().strip() for text in axes.texts] == ["P = 1"]


def test_limits_are_drawn_in_au():
    curve = od.ContrastCurve([0.05, 0.1], [24, 26])
    s, limit = plot_joint_density(od.Population(1.5), curve, 10).axes[0].lines[-1].get_data()
    assert (s[1], limit[1], s[-2], limit[-2]) == pytest.approx((0.5, 24, 1.0, 26))
