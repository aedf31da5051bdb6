import astropy.units as u
import numpy as np
import pytest
from support.files import EXAMPLES, write

from orbitdist import InputError, read_contrast_curve
from orbitdist.io.curves import read_mass_limits

# 500 nm over this aperture is 0.05 arcsec.
APERTURE = 500e-9 / (0.05 * u.arcsec).to_value(u.rad)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("separation,delta_mag\n0.1,20\n0.5,25", {}),
        ("Δmag;Separation (mas)\n25;500\n20;100", {}),
        ('sep(") contrast\n0.1 1e-8\n0.5 1e-10', {}),
        ("# sep (mas)  5-sigma contrast\n100 1e-8\n500 1e-10", {}),
        ("# angular separation [arcsec], flux ratio\n0.1 1e-8\n0.5 1e-10", {}),
        ("#Rho(as) delta\n#Short caption: a curve\n#References\n0.1  20\n0.5\t25", {}),
        ("# Column 1: separation (mas)\n# Column 2: limit (mag)\n100 20\n500 25", {}),
        ("Target = TOI-1\nDate = 2020\narcsec delta_mag dmrms\n0.1 20 0.1\n0.5 25 0.1", {}),
        ("sep contrast\nmas mag\n100 20\n500 25", {}),
        ("sep_mas,log_contrast\n100,-8\n500,-10", {}),
        ("sep_mas,contrast (ppb)\n100,10\n500,0.1", {}),
        ("sep_mas,Contrast (5σ)\n100,1e-8\n500,1e-10", {}),
        ("sep_mas,dmag (K)\n100,20\n500,25", {}),
        ("sep_mas,contrast_x1e9\n100,10\n500,0.1", {"contrast_unit": "1e-9"}),
        ("sep_mas,Contrast\n100,20\n500,25", {}),
        ("sep_mas,contrast,contrast_err\n100,1e-8,1e-9\n500,1e-10,1e-11", {}),
        ("sep_mas,contrast,dmag\n100,1e-8,20\n500,1e-10,25", {}),
        ("pixel,sep_mas,dmag\n1,50,nan\n2,100,20\n2,100,20\n10,500,25\nSource: me", {}),
        ("sep_lamD,sep_mas,dmag\n2,100,20\n10,500,25", {}),
        ("0.1,20\n0.5,25", {"separation_unit": "arcsec"}),
        ("100 -8\n500 -10", {"separation_unit": u.mas, "contrast_unit": "log"}),
        ("r_mas,a_contr,b_contr\n100,1,1e-8\n500,1,1e-10", {"contrast_column": "B_CONTR"}),
        ("l/D,contr,lambda\n2,1e-8,500,\n10,1e-10,500,", {"aperture": APERTURE}),
        ("λ/D,contr,wavelength_um\n2,1e-8,0.5\n10,1e-10,", {"aperture": APERTURE * u.m}),
        ("sep [λ/D],dmag\n2,20\n10,25", {"aperture": APERTURE, "wavelength": "500nm"}),
        ("lod,dmag\n2,20\n10,25", {"aperture": APERTURE, "wavelength": 0.5}),
        ("pixel,dmag\n4,20\n20,25", {"pixel_scale": "25 mas/pixel"}),
        ("sep_px,dmag\n4,20\n20,25", {"pixel_scale": 25 * u.mas / u.pix}),
    ],
)
def test_every_spelling_gives_the_curve(tmp_path, text, options):
    curve = read_contrast_curve(write(tmp_path, text), **options)
    np.testing.assert_allclose(curve.separation_arcsec, [0.1, 0.5])
    np.testing.assert_allclose(curve.delta_mag, [20, 25])


@pytest.mark.parametrize(
    ("text", "flag"),
    [
        ("0.1,20\n0.5,25", "separation-unit"),
        ("Sep Contrast\n44 1.0\n100 2.1", "separation-unit"),
        ("separation,dmag\n60,20\n500,25", "separation-unit"),
        ("a,b\n0.1,20\n0.5,25", "separation-column"),
        ("sep_mas,contr_a,contr_b\n100,1e-8,2e-8\n500,1e-9,2e-9", "contrast-column"),
        ("sep_mas,contrast,dmag\n100,1e-8,15\n500,1e-10,16", "contrast-column"),
        ("sep_mas,contrast\n100,-8\n500,-10", "contrast-unit"),
        ("sep_mas,contrast\n100,1e4\n500,1e6", "contrast-unit"),
        ("sep_mas,delta_mag\n100,1e-8\n500,1e-10", "contrast-unit"),
        ("sep_mas,contrast_x1e9\n100,5\n500,2", "contrast-unit"),
        ("sep_mas,mlim\n100,10\n500,3", "contrast-unit"),
        ("l/D,contr,lambda\n2,1e-8,500\n10,1e-10,500", "aperture"),
        ("l/D,contr\n2,1e-8\n10,1e-10", "wavelength"),
        ("pixel,dmag\n4,20\n20,25", "pixel-scale"),
    ],
)
def test_ambiguity_names_the_flag_and_the_keyword(tmp_path, text, flag):
    with pytest.raises(InputError, match=f"--{flag}.*{flag.replace('-', '_')}="):
        read_contrast_curve(write(tmp_path, text))


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("separation,dmag\n0.1,20\n0.3,2l\n0.5,25", {}, "row 2: '2l'"),
        ("separation,dmag\n0.1,20\n0.5,25\n0.3,22", {}, "rise or fall"),
        ("separation,dmag\n0.1,20", {}, "at least two"),
        ("sep_au,dmag\n1,20\n5,25", {}, "one star only"),
        ("pixel,dmag\n4,20\n20,25", {"pixel_scale": 12.25}, "12.25mas"),
        ("lod,dmag\n2,20\n10,25", {"aperture": -1, "wavelength": 500}, "positive"),
        ("lod,dmag\n2,20\n10,25", {"aperture": 2, "wavelength": 5750}, "no evident unit"),
    ],
)
def test_refuses(tmp_path, text, options, message):
    with pytest.raises(InputError, match=message):
        read_contrast_curve(write(tmp_path, text), **options)


def test_a_gap_inside_a_curve_is_not_bridged_quietly(tmp_path):
    with pytest.warns(UserWarning, match="row 2"):
        curve = read_contrast_curve(write(tmp_path, "separation,dmag\n0.1,20\n0.3,\n0.5,25"))
    assert curve.delta_mag.tolist() == [20, 25]


def test_example_curve():
    curve = read_contrast_curve(EXAMPLES / "hwo_contrast.csv")
    assert curve.separation_arcsec[0] == pytest.approx(0.057)
    assert curve.contrast.min() == pytest.approx(4e-11)


@pytest.mark.parametrize(
    ("text", "options", "unit"),
    [
        ("sep mlim\n0.1 10\n0.5 2", {}, u.arcsec),
        ("sep_mas,mass (Mearth)\n500,635.657\n100,3178.28", {}, u.arcsec),
        ("sep_au,mass_mjup\n0.1,10\n0.5,2", {}, u.au),
        ("100 10\n500 2", {"separation_unit": "mas", "mass_limit_unit": "Mjup"}, u.arcsec),
    ],
)
def test_mass_limits(tmp_path, text, options, unit):
    limits = read_mass_limits(write(tmp_path, text), **options)
    np.testing.assert_allclose(limits.separation.to_value(unit), [0.1, 0.5])
    np.testing.assert_allclose(limits.mass_limit.to_value(u.jupiterMass), [10, 2], rtol=1e-5)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("separation,mass\n0.1,10\n0.5,2", "--mass-limit-unit"),
        ("sep mlim\n110 10\n500 2", "--separation-unit"),
        ("sep mlim\n0.1 10\n0.5 -2", "positive masses"),
    ],
)
def test_mass_limits_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read_mass_limits(write(tmp_path, text))
