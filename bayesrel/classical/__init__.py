"""Classical methods, in SciPy. Nothing here imports PyMC. The public names are those in ``__all__``."""

from bayesrel.public.exports import lazy_exports

__all__, __getattr__, __dir__ = lazy_exports(
    __name__,
    {
        "acceleration": "factors",
        "activation_energy": "factors",
        "fraction_failed": "factors",
        "life_in_other_metal": "factors",
        "sigma_at": "factors",
        "sigma_from_steps": "factors",
        "propagate": "propagation",
        "step_correction": "steps",
        "step_stress": "steps",
        "one_sample": "single_cell",
        "combine_tests": "single_cell",
        "two_samples": "two_cells",
        "censored_variances": "normal_theory",
        "percentile_factors": "normal_theory",
        "joule_heating": "stress_errors",
        "sigma_with_variation": "stress_errors",
        "t50_error": "stress_errors",
        "closest_gamma": "lookalikes",
        "closest_lognormal": "lookalikes",
    },
)
