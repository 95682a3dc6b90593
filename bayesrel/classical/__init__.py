"""Classical methods, in SciPy. Nothing here imports PyMC. The public names are those in ``__all__``."""

from bayesrel.public.exports import lazy_exports

__all__, __getattr__, __dir__ = lazy_exports(
    __name__,
    {
        "acceleration": "hand_methods.acceleration_factors",
        "activation_energy": "hand_methods.arrhenius_lines",
        "fraction_failed": "hand_methods.acceleration_factors",
        "life_in_other_metal": "hand_methods.acceleration_factors",
        "sigma_at": "hand_methods.arrhenius_lines",
        "sigma_from_steps": "hand_methods.arrhenius_lines",
        "propagate": "hand_methods.propagation",
        "step_correction": "hand_methods.step_stress",
        "step_stress": "hand_methods.step_stress",
        "one_sample": "hand_methods.single_cell",
        "combine_tests": "hand_methods.single_cell",
        "two_samples": "hand_methods.two_cells",
        "censored_variances": "normal_theory",
        "percentile_factors": "normal_theory",
        "joule_heating": "hand_methods.stress_errors",
        "sigma_with_variation": "hand_methods.stress_errors",
        "t50_error": "hand_methods.stress_errors",
        "closest_gamma": "hand_methods.lookalikes",
        "closest_lognormal": "hand_methods.lookalikes",
    },
)
