"""Bayesian accelerated life testing: will this part last in the field, and how sure can you be?

The public names are those in ``__all__``. Each loads its libraries on first use.
"""

from bayesrel.exports import lazy_exports

__version__ = "0.2.0"

__all__, __getattr__, __dir__ = lazy_exports(
    __name__,
    {
        "InputError": "errors",
        "LifeData": "data.lifedata",
        "read": "data.reader",
        "fit": "fits.fitting",
        "fit_groups": "batch.fitting",
        "Groups": "batch.result",
        "Fit": "fits.result",
        "load": "fits.result",
        "compare": "fits.comparison",
        "Comparison": "fits.comparison",
        "compare_populations": "fits.populations",
        "classical": "classical",
        "multistate": "multistate",
        "planning": "planning",
        "Prediction": "prediction.prediction",
        "qualify": "study.running",
        "Qualification": "study.qualification",
        "write_results": "report.results",
        "write_report": "report.pages",
        "plots": "report.plots",
        "example": "files",
    },
)
