import astropy.units as u
import numpy as np
import pytest
from astropy.table import MaskedColumn, QTable, Table

import orbitdist as od

SCALED = od.Population(a=od.Uniform(0.7, 1.5), e=od.Uniform(0, 0.3), scale_by_luminosity=True)
GIANTS = od.Population(a=5.2, radius=11.2)
FLAT = od.ContrastCurve.flat(0.06, np.inf, 26)


def test_a_flat_curve_is_a_flat_limit_scaled_by_distance_and_luminosity():
    stars = QTable({"name": ["a", "b"], "distance": [20, 40] * u.lyr, "luminosity": [0.5, 3]})
    result = od.survey(SCALED, stars, FLAT)
    d, lum = stars["distance"].to_value(u.pc), np.array([0.5, 3])
    true = od.completeness(SCALED, 0.06 * d / np.sqrt(lum), np.inf, 26 - 2.5 * np.log10(lum))
    np.testing.assert_allclose(result["completeness"], true, rtol=0, atol=2e-6)
    assert list(result["name"]) == ["a", "b"]
    assert stars.colnames == ["name", "distance", "luminosity"]


def test_unusable_rows_stay_with_their_reason():
    distance = MaskedColumn([10, 10, -1, 10, 10], mask=[0, 1, 0, 0, 0])
    stars = Table({"distance": distance, "luminosity": [1, 1, 1, 0, np.nan]})
    stars["note"] = ["binary", "parallax is negative", "", "binary", ""]
    result = od.survey(SCALED, stars, FLAT)
    assert result["completeness"].mask.tolist() == [False, True, True, True, True]
    assert result["note"].tolist() == [
        "binary",
        "parallax is negative",
        "distance is not positive and finite",
        "binary; luminosity is not positive and finite",
        "no luminosity",
    ]
    assert od.survey(GIANTS, stars, FLAT)["completeness"].count() == 3


def test_each_star_may_have_its_own_curve():
    curves = [od.ContrastCurve([0.1, 0.3, 1], [19, depth, 22]) for depth in (20, 21, 23)]
    stars = Table({"distance": [10, np.nan, 14]})
    found = od.survey(GIANTS, stars, curves)["completeness"]
    for row in (0, 2):
        assert found[row] == od.survey(GIANTS, stars[[row]], curves[row])["completeness"][0]


def test_a_mixture_gives_expected_planets_by_component():
    mixture = od.Population.mixture({"earths": SCALED, "planets": GIANTS}, [0.3, 0.1])
    stars = {"distance": [5.0, 12.0], "luminosity": [1.0, 2.0]}
    result = od.survey(mixture, stars, FLAT)
    earths, giants = (od.survey(pop, stars, FLAT)["completeness"] for pop in (SCALED, GIANTS))
    np.testing.assert_allclose(result["expected_earths"], 0.3 * earths)
    np.testing.assert_allclose(result["expected_planets_"], 0.1 * giants)
    np.testing.assert_allclose(result["expected_planets"], 0.3 * earths + 0.1 * giants)
    np.testing.assert_allclose(result["completeness"], 0.75 * earths + 0.25 * giants)


def test_progress_rises_to_its_total_and_an_empty_list_works():
    calls = []
    stars = {"distance": np.linspace(5, 15, 200)}
    od.survey(GIANTS, stars, FLAT, 1e-9, lambda done, total: calls.append(done / total))
    assert len(calls) > 2 and calls == sorted(calls) and calls[-1] == 1
    assert len(od.survey(GIANTS, {"distance": []}, FLAT)) == 0


@pytest.mark.parametrize(
    ("stars", "curve", "message"),
    [
        ({"distance": [10]}, FLAT, "no 'luminosity' column"),
        ({"distance": [10] * u.kg, "luminosity": [1]}, FLAT, "converts to pc"),
        ({"distance": [10], "luminosity": [1]}, [FLAT, FLAT], "2 curves for 1 stars"),
        ({"distance": [10], "luminosity": [1]}, "curve.txt", "read_contrast_curve"),
        ("stars.csv", FLAT, "read_targets"),
    ],
)
def test_bad_input_is_refused(stars, curve, message):
    with pytest.raises(od.InputError, match=message):
        od.survey(SCALED, stars, curve)
