"""Run EXOSIMS without a network, on made-up spectra."""

import contextlib
import copy
import io
from unittest import mock

PLUGIN = "orbitdist.exosims.OrbitdistCompleteness"
_MODULES = """PlanetPopulation StarCatalog OpticalSystem ZodiacalLight BackgroundSources
PlanetPhysicalModel Observatory TimeKeeping PostProcessing Completeness TargetList
SimulatedUniverse SurveySimulation SurveyEnsemble"""
_BAND_NM = {"u": 365, "b": 445, "v": 551, "r": 658, "i": 806, "j": 1220, "h": 1630, "k": 2190}


def script(cachedir, population=" ", modules=None, **entries):
    """The entries of a script that uses the plug-in, and otherwise prototypes."""
    named = {"Completeness": PLUGIN, "PlanetPopulation": population, **(modules or {})}
    modules = dict.fromkeys(_MODULES.split(), " ") | named
    return {"cachedir": str(cachedir), "verbose": False, "modules": modules, **entries}


def build(kind, specs):
    """One EXOSIMS module, loaded by name as a script would."""
    from EXOSIMS.util.get_module import get_module

    with contextlib.redirect_stdout(io.StringIO()):
        return get_module(specs["modules"][kind], kind)(**copy.deepcopy(specs))


@contextlib.contextmanager
def offline():
    """Forbid downloads, and stand in for the filter curves and the spectrum of Vega."""
    import astropy.units as u
    import numpy as np
    from astropy.utils import data, iers
    from synphot import Empirical1D, SourceSpectrum, SpectralElement, units

    def band(name, **_):
        points = _BAND_NM[name[-1]] * np.linspace(0.9, 1.1, 5) * u.nm
        return SpectralElement(Empirical1D, points=points, lookup_table=[0, 0.8, 1, 0.8, 0])

    def vega(**_):
        nm = np.geomspace(100, 3000, 200)
        flux = 1000 * (551 / nm) ** 2 * units.PHOTLAM
        return SourceSpectrum(Empirical1D, points=nm * u.nm, lookup_table=flux)

    with (
        data.conf.set_temp("allow_internet", False),
        iers.conf.set_temp("auto_download", False),
        mock.patch.object(SpectralElement, "from_filter", band),
        mock.patch.object(SourceSpectrum, "from_vega", vega),
    ):
        yield
