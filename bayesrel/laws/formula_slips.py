"""Formulas that would be fitted without complaint, and are not what their writer meant."""

import ast
import difflib
from collections.abc import Collection

from bayesrel.errors import InputError
from bayesrel.laws.expressions import as_text, names_in, operands, value_of

_BOLTZMANN = ("kB", "k_B", "kb", "k_b", "kT", "kBT")
_STRESSES = ("temperature", "voltage", "current", "current_density", "humidity", "frequency")
_WRITE_K = "Boltzmann's constant, in eV/K, is k, as in Ea / (k * temperature)."


def check_for_slips(tree: ast.expr, parameters: Collection[str], temperatures: Collection[str]) -> None:
    _check_is_a_term(tree)
    _check_no_zero_factor(tree)
    for name in parameters:
        if name in _BOLTZMANN:
            raise InputError(f"In the formula, {name} would be fitted as a parameter. {_WRITE_K}")
        if meant := difflib.get_close_matches(name.lower(), _STRESSES, 1, 0.85):
            raise InputError(f"In the formula, {name} would be fitted as a parameter. Write {meant[0]}, or rename it.")
    for node in (one for one in ast.walk(tree) if isinstance(one, ast.BinOp)):
        _check_constants(node, parameters, temperatures)


def _check_constants(node: ast.BinOp, parameters: Collection[str], temperatures: Collection[str]) -> None:
    names = {one.id for one in operands(node) if isinstance(one, ast.Name)}
    numbers = [value_of(one, {}) for one in operands(node) if isinstance(one, ast.Constant)]
    has_temperature = bool(names & set(temperatures))
    match node.op:
        case ast.Add() if has_temperature and any(273 <= one <= 273.2 for one in numbers):
            raise InputError(
                f"A formula takes a temperature in kelvin already. Leave the number out of {as_text(node)}."
            )
        case ast.Mult() if has_temperature and (meant := names & {"K", "R"} & set(parameters)):
            raise InputError(f"In the formula, {min(meant)} would be fitted as a parameter. {_WRITE_K}")
        case ast.Pow() if getattr(node.left, "id", "") == "e" and "e" in parameters:
            raise InputError("In the formula, e would be fitted as a parameter. Write exp(…).")


def _check_is_a_term(tree: ast.expr) -> None:
    """Life itself, with Arrhenius' factor in it, would fit something as well, and be far off in use."""
    match tree:
        case ast.BinOp(op=ast.Mult() | ast.Div()):
            _check_is_a_term(tree.left)
            _check_is_a_term(tree.right)
        case ast.Call(func=ast.Name(id="exp")) if any(getattr(one, "id", "") == "k" for one in ast.walk(tree)):
            if not ast.unparse(tree.args[0]).startswith("-"):
                raise InputError(
                    "The formula looks like life itself, and must be a term of its logarithm. Write Black's law as "
                    "Ea / (k * temperature) - n * log(current_density)."
                )


def _check_no_zero_factor(tree: ast.expr) -> None:
    """Its parameters would drop out, and a power of it has no slope."""
    for product in (one for one in ast.walk(tree) if isinstance(one, ast.BinOp) and isinstance(one.op, ast.Mult)):
        if any(not names_in(side) and value_of(side, {}) == 0 for side in (product.left, product.right)):
            raise InputError(f"The formula multiplies by zero, in {as_text(product)}. Leave that part out.")
