import bayesrel as br
from bayesrel.cli import options as o
from bayesrel.cli.output import check_outputs, show


def predict(file: o.SavedFit, use: o.Use = None, report: o.Report = None, as_json: o.Json = False) -> None:
    """Predict life at a use condition from a saved fit, without sampling again.

    \b
    Example:
      bayesrel predict fit.nc --use temperature=85C
    """
    check_outputs([report], [file])
    fit = br.load(file)
    show(fit.with_use(**(o.pairs("--use", use) or fit.use)), as_json, report)
