"""Work out a xacro's plain arithmetic, without running it.

xacro itself needs the robot's workspace and launch arguments, and executes what the file says.
"""

import ast
import math
import operator
import re
from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import cache

from .urdf_file import Element

EXPRESSION = re.compile(r'\$\{[^}]*\}|\$\([^)]*\)')
_OPERATIONS: dict[object, Callable[..., float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.USub: operator.neg,
    'radians': math.radians,
}


class Properties:
    """Those that are defined once, and that no macro's parameter hides."""

    def __init__(self, elements: Iterable[Element]) -> None:
        self._texts = defaultdict[str, set[str]](set)
        self._hidden = defaultdict[str, set[str]](set)  # by macro
        for element in elements:
            name = element.attributes.get('name', '')
            if element.tag == 'xacro:property':
                self._texts[name].add('' if element.macro else element.attributes.get('value', ''))
            elif element.tag == 'xacro:macro':
                self._hidden[name] |= set(re.findall(r'\w+', element.attributes.get('params', '')))
        self._number = cache(self._look_up)

    def numbers(self, text: str, macro: str = '') -> tuple[float, ...] | None:
        """Return an attribute's numbers, if all of them can be worked out."""
        try:
            numbers = tuple(map(float, self._expanded(text, macro).split()))
        except (ValueError, SyntaxError, TypeError, ArithmeticError, RecursionError):
            return None
        return numbers if math.isfinite(sum(numbers)) else None

    def _expanded(self, text: str, macro: str) -> str:
        def value(match: re.Match[str]) -> str:
            return repr(self._value(ast.parse(match[1].strip(), mode='eval').body, macro))

        return re.sub(r'\$\{([^}]*)\}', value, text)

    def _look_up(self, name: str) -> float:
        (text,) = self._texts[name] or {str(math.pi) if name == 'pi' else ''}
        return float(self._expanded(text, ''))

    def _value(self, node: ast.expr, macro: str) -> float:
        match node:
            case ast.Constant(int(number) | float(number)):
                return float(number)
            case ast.Name(name) if name not in self._hidden[macro]:
                return self._number(name)
            case ast.BinOp(left, sign, right) if type(sign) in _OPERATIONS:
                return _OPERATIONS[type(sign)](self._value(left, macro), self._value(right, macro))
            case ast.UnaryOp(sign, operand) if type(sign) in _OPERATIONS:
                return _OPERATIONS[type(sign)](self._value(operand, macro))
            case ast.Call(ast.Name(name), [argument]) if name in _OPERATIONS:
                return _OPERATIONS[name](self._value(argument, macro))
        raise ValueError(node)
