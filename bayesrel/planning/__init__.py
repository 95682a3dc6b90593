"""Planning a test. The public names are those in ``__all__``."""

from bayesrel.public.exports import lazy_exports

__all__, __getattr__, __dir__ = lazy_exports(
    __name__,
    {
        "censoring": "stopping",
        "sample_size": "stopping",
        "demonstrate": "demonstration",
        "calibrate": "calibration",
        "plan_test": "plan",
        "extend": "extension",
    },
)
