"""The arithmetic of a user's formula. It is parsed into a tree and walked, and never executed."""

import ast
import functools
import operator
import re
import warnings
from collections.abc import Callable, Collection, Iterator, Mapping
from types import ModuleType

import numpy as np

from bayesrel.errors import InputError, suggestion
from bayesrel.laws.axes import BOLTZMANN_EV_PER_K
from bayesrel.numerics.arrays import Numbers

MOST_LETTERS, MOST_PARTS = 400, 120
CONSTANTS = {"k": BOLTZMANN_EV_PER_K}
_HALF = np.float64(0.5)
# Each takes the array library first. They use only what both engines have.
FUNCTIONS: dict[str, Callable[..., Numbers]] = {
    "exp": lambda xp, x: xp.exp(x),
    "log": lambda xp, x: xp.log(x),
    "ln": lambda xp, x: xp.log(x),
    "log10": lambda xp, x: xp.log(x) / np.log(10.0),
    "sqrt": lambda xp, x: xp.sqrt(x),
    "abs": lambda xp, x: xp.abs(x),
    "sinh": lambda xp, x: (xp.expm1(x) - xp.expm1(-x)) * _HALF,
    "cosh": lambda xp, x: (xp.exp(x) + xp.exp(-x)) * _HALF,
    "tanh": lambda xp, x: 1 - 2 / (1 + xp.exp(2 * xp.minimum(x, np.float64(100)))),
    "min": lambda xp, x, y: xp.minimum(x, y),
    "max": lambda xp, x, y: xp.maximum(x, y),
}
_OF_TWO = ("min", "max")
_OPERATORS = {ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul, ast.Div: operator.truediv}
_AS_TYPED = str.maketrans({"−": "-", "–": "-", "×": "*", "·": "*", "^": "**", "²": "**2", "³": "**3"})
_ALLOWED = f"numbers, names, + - * / ^ and brackets, and the functions {', '.join(FUNCTIONS)}"

Parts = dict[str | None, ast.expr]


@functools.lru_cache(maxsize=512)
def parsed(text: str) -> ast.expr:
    """The tree, which must not be changed."""
    plain = " ".join(text.translate(_AS_TYPED).split())
    if len(plain) > MOST_LETTERS:
        raise InputError(f"A formula can have {MOST_LETTERS} characters. Shorten it.")
    if not plain:
        raise InputError("The formula is empty. Write a term of ln t50, such as Ea / (k * temperature).")
    if stray := re.search(r"[^\w .,+*/()-]", plain):
        cure = "Give only what stands after it." if stray[0] == "=" else f"It may have {_ALLOWED}."
        raise InputError(f'The formula cannot have "{stray[0]}". {cure}')
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(plain, mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        cure = (
            "Give lambda another name."
            if re.search(r"\blambda\b", plain)
            else "Write each * out, and close each bracket."
        )
        raise InputError(f'The formula "{plain}" cannot be read. {cure}') from None
    nodes = [node for node in ast.walk(tree) if isinstance(node, ast.expr)]
    if len(nodes) > MOST_PARTS:
        raise InputError(f"A formula can have {MOST_PARTS} numbers, names and operations. Simplify it.")
    _check(tree)
    return tree


def _check(node: ast.expr) -> None:
    match node:
        case ast.Constant(value=int() | float() as value) if not isinstance(value, bool) and abs(value) < 1e300:
            return
        case ast.Name(id=name) if name in FUNCTIONS:
            raise InputError(f"{name} is a function, and needs brackets, as in {name}(voltage).")
        case ast.Name():
            return
        case ast.Call(func=ast.Name(id=name), keywords=[]):
            if name not in FUNCTIONS:
                raise InputError(
                    f'A formula has no function "{name}". For a product write *. {suggestion(name, FUNCTIONS)}'
                )
            if len(node.args) != 1 + (name in _OF_TWO):
                raise InputError(
                    f"{name} takes {'two values' if name in _OF_TWO else 'one value'}. Correct the formula."
                )
        case (
            ast.UnaryOp(op=ast.USub() | ast.UAdd())
            | ast.BinOp(op=ast.Add() | ast.Sub() | ast.Mult() | ast.Div() | ast.Pow())
        ):
            pass
        case _:
            raise InputError(f'The formula cannot have "{ast.unparse(node)}". It may have {_ALLOWED}.')
    for child in operands(node):
        _check(child)


def operands(node: ast.expr) -> list[ast.expr]:
    return (
        node.args
        if isinstance(node, ast.Call)
        else [one for one in ast.iter_child_nodes(node) if isinstance(one, ast.expr)]
    )


def names_in(node: ast.expr) -> list[str]:
    """The stresses and the parameters, from left to right."""
    if isinstance(node, ast.Name):
        return [] if node.id in CONSTANTS else [node.id]
    return list(dict.fromkeys(name for child in operands(node) for name in names_in(child)))


def value_of(node: ast.expr, values: Mapping[str, Numbers], xp: ModuleType = np) -> Numbers:
    """``xp`` is NumPy or pytensor.tensor. Where the formula has no value, this is NaN."""
    if isinstance(node, ast.Constant):
        return np.float64(node.value)  # type: ignore[arg-type]
    if isinstance(node, ast.Name):
        return np.float64(CONSTANTS[node.id]) if node.id in CONSTANTS else values[node.id]
    given = [value_of(child, values, xp) for child in operands(node)]
    with np.errstate(all="ignore"):
        match node:
            case ast.Call(func=ast.Name(id=name)):
                return FUNCTIONS[name](xp, *given)
            case ast.BinOp(op=ast.Pow()):
                return xp.power(*given)
            case ast.BinOp(op=op):
                return _OPERATORS[type(op)](*(np.float64(one) if isinstance(one, float) else one for one in given))
            case ast.UnaryOp(op=ast.USub()):
                return -given[0]
    return given[0]


def linear_parts(node: ast.expr, names: Collection[str]) -> Parts | None:
    """The part that each of these names multiplies, with that name in it, and under None the rest.

    None unless the formula is linear in all of them together.

    >>> parts = linear_parts(parsed("(Ea - g * v) / (k * t) - log(t)"), ["Ea", "g"])
    >>> [ast.unparse(one) for one in parts.values()]
    ['Ea / (k * t)', '-(g * v) / (k * t)', '-log(t)']
    """
    if not set(names) & set(names_in(node)):
        return {None: node}
    if isinstance(node, ast.Name):
        return {node.id: node}
    each = [linear_parts(child, names) for child in operands(node)]
    match node, each:
        case ast.UnaryOp(op=op), [dict() as inner]:
            return {key: _negated(one) if isinstance(op, ast.USub) else one for key, one in inner.items()}
        case ast.BinOp(op=ast.Add() | ast.Sub() as op), [dict() as left, dict() as right]:
            alone = {key: _negated(one) if isinstance(op, ast.Sub) else one for key, one in right.items()}
            return left | alone | {key: ast.BinOp(left[key], op, right[key]) for key in left.keys() & right.keys()}
        case ast.BinOp(op=ast.Mult() | ast.Div() as op), [dict() as left, dict() as right] if list(right) == [None]:
            return {key: ast.BinOp(one, op, right[None]) for key, one in left.items()}
        case ast.BinOp(op=ast.Mult() as op), [dict() as left, dict() as right] if list(left) == [None]:
            return {key: ast.BinOp(left[None], op, one) for key, one in right.items()}
    return None


def _negated(node: ast.expr) -> ast.expr:
    return (
        node.operand
        if isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.USub)
        else ast.UnaryOp(ast.USub(), node)
    )


def summands(node: ast.expr) -> Iterator[ast.expr]:
    match node:
        case ast.BinOp(op=ast.Add() | ast.Sub() as op):
            yield from summands(node.left)
            yield from map(_negated, summands(node.right)) if isinstance(op, ast.Sub) else summands(node.right)
        case ast.UnaryOp(op=ast.USub()):
            yield from map(_negated, summands(node.operand))
        case _:
            yield node


def as_text(node: ast.expr) -> str:
    """With no brackets that a leading minus does not need."""
    if isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.USub) and len(list(summands(node.operand))) == 1:
        return "-" + ast.unparse(node.operand)
    return ast.unparse(node)


def typical_sizes(node: ast.expr, known: Mapping[str, Numbers]) -> dict[str, float]:
    """The size that each other name is likely to have, from its place in the formula, and so in any units.

    What is added to something is of that size, and an exponent or a function's argument is of order one.
    """
    sizes: dict[str, float] = {}

    def typical(part: ast.expr) -> float:
        found = np.abs(np.ravel(value_of(part, {**dict.fromkeys(names_in(part), 1.0), **sizes, **known})))
        found = found[(found > 1e-100) & (found < 1e100)]
        return float(np.median(found)) if found.size else 1.0

    def visit(part: ast.expr, size: float) -> None:
        inner = operands(part)
        match part:
            case ast.Name(id=name) if name not in known and name not in CONSTANTS:
                sizes.setdefault(name, size)
            case ast.BinOp(op=ast.Add() | ast.Sub()) | ast.Call(func=ast.Name(id="min" | "max")):
                given = [typical(one) for one in inner if set(names_in(one)) <= set(known)]
                for one in inner:
                    visit(one, given[0] if given else size)
            case ast.BinOp(op=ast.Mult()):
                for one, other in sorted([inner, inner[::-1]], key=lambda pair: isinstance(pair[0], ast.Name)):
                    visit(one, size / typical(other))
            case ast.BinOp(op=ast.Div()):
                visit(inner[1], typical(inner[0]) / size)
                visit(inner[0], size * typical(inner[1]))
            case _:
                for one in inner:
                    visit(one, size if isinstance(part, ast.UnaryOp) else 1.0)

    visit(node, 1.0)
    return sizes
