"""Classical methods, in SciPy. Nothing here imports PyMC. The public names are those in ``__all__``."""

from bayesrel.exports import lazy_exports

__all__, __getattr__, __dir__ = lazy_exports(
    __name__,
    {
        "closest_gamma": "lookalikes",
        "closest_lognormal": "lookalikes",
    },
)
