"""bayesrel against the same models written by hand in PyMC. Run it with an installed package."""

import json
import os
import sys
import tempfile

from timing import BAYESREL, HERE, machine, outside_data, side_by_side


def whole_process(label: str, data: str, options: str, by_hand: str, repeats: int) -> None:
    ours = [*BAYESREL, "fit", data, *options.split(), "--seed", "1", "--json"]
    (cold, warm, output), (their_cold, theirs, _) = side_by_side(
        [ours, [sys.executable, str(HERE / by_hand), data]], repeats
    )
    ess = json.loads(output)["diagnostics"]["min_ess_bulk"]
    print(
        f"| {label} | {warm:.1f} s | {theirs:.1f} s | {warm / theirs:.2f} | {cold:.0f} s, "
        f"{their_cold:.0f} s | {ess:,.0f} |",
        flush=True,
    )


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        os.environ |= {"BAYESREL_CACHE": folder, "PYTENSOR_FLAGS": f"base_compiledir={folder}"}
        print(machine(), end="\n\n")
        print("| Work | bayesrel | By hand | Ratio | Cold: ours, by hand | Our least ESS |\n|---|---|---|---|---|---|")
        options = "--law arrhenius --use temperature=10C"
        whole_process("Lognormal, 165 units", outside_data("device_a.csv"), options, "by_hand_lognormal.py", 3)
        options = "--model black --dist gamma-mixture --use temperature=105C --use current_density=1MA/cm2"
        data = str(HERE.parent / "examples" / "two-modes" / "simulated_two_modes.csv")
        whole_process("Two gammas, Black's law, 200 units", data, options, "by_hand_gamma_mixture.py", 1)


if __name__ == "__main__":
    main()
