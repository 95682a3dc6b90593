"""Recompute the worked examples of the source papers."""

from bayesrel import classical, planning


def show(label: str, printed: str, computed: float) -> None:
    print(f"{label:<52}{printed:>12}{computed:>12.5g}")


def route(model: str, parameters: dict, test: str, use: str, **options: str) -> dict:
    """The arguments for one acceleration, from conditions written as "temperature=85C humidity=85%"."""
    stress, field = (dict(word.split("=") for word in text.split()) for text in (test, use))
    chosen = {"laws": model} if model == "arrhenius" else {"model": model}
    return {**chosen, "parameters": parameters, "stress": stress, "use": field, **options}


print(f"{'':<52}{'printed':>12}{'computed':>12}")
htol = route("arrhenius", {"Ea": 0.7}, "temperature=110C", "temperature=40C", heating="15C")
thb = route("peck", {"Ea": 0.7, "n": 2.66}, "temperature=85C humidity=85%", "temperature=25C humidity=40%")
cycling = route("coffin-manson", {"n": 2.5}, "delta_T=205C", "delta_T=30C")
shaking = route("vibration", {"n": 4}, "psd=0.12g2/Hz", "psd=0.03g2/Hz")
black = route("black", {"Ea": 0.5, "n": 2}, "temperature=185C J=3e5A/cm2", "temperature=100C J=2e5A/cm2")

show("9.1  hours of HTOL for ten years", "1,129", classical.acceleration(**htol).test_time("87600 h"))
show("9.2  Ea from two cells", "1.133", classical.activation_energy({"250C": 731, "200C": 10400}))
show("9.3  factor of 85 °C and 85% RH", "713", classical.acceleration(**thb).factor)
show("9.4  cycles for ten years", "60", classical.acceleration(**cycling).test_time("7300 cycles"))
show("9.5  hours of vibration", "3.5", classical.acceleration(**shaking).test_time("876 h"))
years = classical.acceleration(**black).field_time("2000 h") / 8760
show("9.6  years of electromigration life", "9.2", years)

budget = {"target_fit": 400, "confidence": 0.9}
show(
    "9.7  HTOL units (148 with a rounded factor)",
    "148",
    planning.demonstrate(**htol, **budget, share=0.5, time="1000h").units,
)
show("9.7  THB units", "41", planning.demonstrate(**thb, **budget, share=0.2, time="1000h").units)
cycled = planning.demonstrate(**cycling, **budget, share=0.3, time="100 cycles", cycles_per_day=1)
show("9.7  cycling units", "66", cycled.units)

steps = ["120C", "150C", "180C"]
show("9.8  Ea from the medians read off the plot", "0.557", classical.activation_energy({"225C": 10, "139C": 150}))
show(
    "9.8  Ea by regression on the table", "", classical.step_stress(steps, {10: [2, 1, 6], 150: [8, 6, 8]}, units=24).ea
)
show("9.8  corrected last step, °C", "192.6", classical.step_correction(steps, step=10, ea=0.56).temperatures[-1])
vibration = {"constant": -7.82, "laws": "power:psd", "parameters": {"n": 4}, "condition": {"psd": "0.0082 g2/Hz"}}
show("9.9  fraction failed", "0.497", classical.fraction_failed(87600, sigma=2.2, **vibration))
show("9.10 σ from a step-stress test", "3.05", classical.sigma_from_steps(1.3, median="523K", sixteenth="473K"))

gold = classical.life_in_other_metal(years, conductivity_ratio=1.3**0.5)
show("Note: years in gold (it starts from 8, not 9.2)", "11", gold)

limits = route("black", {"Ea": "0.7+-0.05", "n": "2+-0.2"}, "temperature=150C J=5MA/cm2", "temperature=35C J=1MA/cm2")
uncertain = classical.propagate(**limits, test_life="1000h+-20%")
show("Trindade: uncertainty of the factor", "0.83", uncertain.factor.outer_limit)
show("Trindade: uncertainty of the life", "about 1", uncertain.life.outer_limit)

show(
    "Schafft: time for 15 of 30, over 20 of 20",
    "0.16",
    planning.censoring(units=30, stop_at=15, sigma=1, versus=20).time_ratio,
)
show("Schafft: Table B1 at 40% (a misprint)", "1.214", classical.censored_variances(0.4).mean)
show("Schafft: σ of 0.3 with a variation of 0.2", "0.36", classical.sigma_with_variation(0.3, [0.2]))
