"""Translating a kernel's expressions."""

import ast
import builtins
from collections.abc import Callable
from types import FunctionType, ModuleType
from typing import Any, NamedTuple

import numba
import numpy as np
from numba import types
from numba.extending import is_jitted

from milepost.core.kernels.interpreter import calls
from milepost.core.kernels.interpreter.arithmetic import SYMBOLS, binary, compare, truth, unary
from milepost.core.kernels.interpreter.running import NAMES, taken_in
from milepost.core.kernels.interpreter.twins import IDENTITIES, TWINS
from milepost.core.kernels.interpreter.values import (
    BOOL,
    INT,
    LONGEST,
    UntranslatableError,
    Value,
    alike,
    any_of,
    cast,
    dtype_of,
    fresh_name,
    is_tuple,
    is_whole,
    need,
    number,
    plain_kind,
    tuple_kind,
    twice,
    unified,
    wrapped,
)

_NOT_STATIC = object()
_LITERAL_PARTS = (ast.Constant, ast.BinOp, ast.UnaryOp, ast.operator, ast.unaryop)


class Translation(NamedTuple):
    function: Callable[..., Any]  # takes a `Run`, then the kernel's arguments
    result: Any  # its Numba type
    writes: bool


class Expressions:
    """`variables` holds the local variables at the point being translated. A kernel's `x` is `x_` in the code.

    Code that is `undoable` records its writes, and is ready for large arrays. Other code works on a small draft.
    """

    def __init__(self, function: FunctionType, undoable: bool, translate: Callable[..., Translation]) -> None:
        self.undoable, self._statics = undoable, dict[ast.AST, Any]()
        self.arrays_read: list[str] | None = None  # if a list, it gets the code of each array that is read
        self.function, self.names, self.variables = function, dict[str, Any](NAMES), dict[str, Value]()
        self.writes = self.calls = 0  # how many of each have been translated
        self._translate, self._kinds = translate, dict[ast.AST, Any]()
        self._tests, self._constants = set[ast.expr](), dict[ast.AST, bool]()

    def name_of(self, thing: Any) -> str:
        self.names[name := fresh_name()] = thing
        return name

    def bulk_store(self, array: str, index: str, value: str) -> str:
        """A line that assigns to part of a NumPy array."""
        self.writes += 1
        return f"put({array}, np.s_[{index}], {value})" if self.undoable else f"{array}[{index}] = {value}"

    def value(self, node: ast.expr) -> Value:
        if (static := self.static(node)) is not _NOT_STATIC:
            return self._constant(static)
        if (known := self.decided(node)) is not None:
            return number(known)
        rule = getattr(self, f"_{type(node).__name__.lower()}", None)
        if rule is None:
            raise UntranslatableError(ast.unparse(node))
        value = self.settled(node, rule(node))
        self._constants[node] = is_whole(value.kind) and value.low == value.high  # a loop's last pass decides
        return value

    def settled(self, node: ast.AST, value: Value) -> Value:
        """Numba gives an expression one type for all that it met while the types of a loop were still widening."""
        earlier, self._kinds[node] = self._kinds.get(node, value.kind), value.kind
        if earlier is not value.kind:
            need(unified(earlier, value.kind) is value.kind, "an expression whose type changes as its loop turns")
        return value

    def decided(self, node: ast.expr) -> bool | None:
        """The truth of a test that the types decide. Numba drops the other branch, which may make no sense for them."""
        match node:
            case ast.Compare(ast.Name() as name, [ast.Is() | ast.IsNot() as relation], [ast.Constant(None)]):
                return (self.value(name).kind is types.none) == isinstance(relation, ast.Is)
            case ast.BoolOp(operation, [first, *_]) if self.decided(first) is isinstance(operation, ast.Or):
                return isinstance(operation, ast.Or)
        return None

    def check_tests(self) -> None:
        """Numba drops the dead branch of some tests on constants and not of others, and the types depend on it."""
        for test in self._tests:
            operands = [test.left, *test.comparators] if isinstance(test, ast.Compare) else [test]
            need(not all(self._constants.get(operand, True) for operand in operands), "a test on constants")

    def condition(self, node: ast.expr) -> str:
        if (known := self.decided(node)) is not None:
            return str(known)
        if isinstance(node, ast.BoolOp):
            return f"({f' {type(node.op).__name__.lower()} '.join(map(self.condition, node.values))})"
        if isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.Not):
            return f"(not {self.condition(node.operand)})"
        self._tests.add(node)
        return truth(self.value(node))

    def static(self, node: ast.expr) -> Any:
        """The object that a node stands for, if that is known before the kernel runs."""
        if node in self._statics:
            return self._statics[node]
        static = self._static(node)
        if not isinstance(static, np.dtype | type):  # these may follow from a variable's type
            self._statics[node] = static
        return static

    def _static(self, node: ast.expr) -> Any:
        if isinstance(node, ast.Constant):
            return node.value
        if isinstance(node, ast.Name) and node.id not in self.function.__code__.co_varnames:
            scope = self.function.__globals__
            return scope[node.id] if node.id in scope else getattr(builtins, node.id)
        if isinstance(node, ast.Attribute):
            if isinstance(owner := self.static(node.value), ModuleType) or (
                isinstance(owner, np.dtype) and node.attr == "type"
            ):
                return getattr(owner, node.attr)
            if node.attr == "dtype":
                return dtype_of(self.value(node.value).kind.dtype)
        elif isinstance(node, ast.BinOp | ast.UnaryOp) and all(isinstance(p, _LITERAL_PARTS) for p in ast.walk(node)):
            return eval(compile(ast.Expression(node), "", "eval"))  # Python folds it before Numba sees it
        return _NOT_STATIC

    def _constant(self, thing: Any) -> Value:
        if isinstance(thing, int | float | np.number | np.bool_):
            return number(thing)
        return Value(self.name_of(taken_in(thing)), plain_kind(numba.typeof(thing)))

    def _name(self, node: ast.Name) -> Value:
        need(node.id in self.variables and self.variables[node.id].kind is not None, f"the type of {node.id}")
        return self.variables[node.id]

    def _binop(self, node: ast.BinOp) -> Value:
        return binary(SYMBOLS[type(node.op)], self.value(node.left), self.value(node.right))

    def _unaryop(self, node: ast.UnaryOp) -> Value:
        if isinstance(node.op, ast.Not):
            return any_of(self.condition(node), BOOL)
        return unary(SYMBOLS[type(node.op)], self.value(node.operand))

    def _boolop(self, node: ast.BoolOp) -> Value:
        self._tests.update(node.values[:-1])
        values = alike(*map(self.value, node.values))
        return any_of(f"({f' {type(node.op).__name__.lower()} '.join(map(truth, values))})", values[0].kind)

    def _compare(self, node: ast.Compare) -> Value:
        left, parts = self.value(node.left), []
        for relation, operand in zip(node.ops, node.comparators, strict=True):
            right = self.value(operand)
            first, again = (right.code, "") if operand is node.comparators[-1] else twice(right)
            parts.append(compare(SYMBOLS[type(relation)], left, right._replace(code=first)).code)
            left = right._replace(code=again)
        return any_of(f"({' and '.join(parts)})", BOOL)

    def _ifexp(self, node: ast.IfExp) -> Value:
        if (known := self.decided(node.test)) is not None:
            return self.value(node.body if known else node.orelse)
        test, (one, other) = self.condition(node.test), alike(self.value(node.body), self.value(node.orelse))
        code = f"({one.code} if {test} else {other.code})"
        return Value(code, one.kind, min(one.low, other.low), max(one.high, other.high))

    def _tuple(self, node: ast.Tuple) -> Value:
        return _tuple_of([self.value(part) for part in node.elts])

    def _attribute(self, node: ast.Attribute) -> Value:
        owner, name = self.value(node.value), node.attr
        if isinstance(owner.kind, types.Record):
            need(self.arrays_read is None, "a record")
            first, again = twice(owner)
            return any_of(f"{first}[0][{name!r}][{again}[1]]", owner.kind.typeof(name))
        if is_tuple(owner.kind):
            place = owner.kind.fields.index(name)
            return any_of(f"{owner.code}[{place}]", owner.kind[place])
        need(isinstance(owner.kind, types.Array) and name in ("shape", "size", "itemsize", "ndim"), name)
        if name == "shape":
            return Value(f"{owner.code}.shape", tuple_kind([INT] * owner.kind.ndim))
        return Value(f"{owner.code}.obj.{name}", INT, *([owner.kind.ndim] * 2 if name == "ndim" else (0, LONGEST)))

    def _subscript(self, node: ast.Subscript) -> Value:
        owner = self.value(node.value)
        if not is_tuple(owner.kind):
            index, kind = self.index(owner, node.slice)
            return any_of(f"view({owner.code}.obj[{index}])" if _is_array(kind) else f"{owner.code}[{index}]", kind)
        place = self.value(node.slice)
        need(isinstance(place.kind, types.Integer) and (place.low == place.high or len(set(owner.kind)) == 1), "index")
        code = f"{owner.code}[{wrapped(place).code}]"
        if isinstance(node.value, ast.Attribute) and owner.code.endswith(".shape"):
            return Value(code, INT, 0, LONGEST)
        return any_of(code, owner.kind[place.low if place.low == place.high else 0])

    def index(self, array: Value, node: ast.expr) -> tuple[str, Any]:
        """The code of a subscript, and the type of what it picks. An index that wraps round lies past either end."""
        need(_is_array(array.kind), f"a subscript of {array.kind}")
        codes, dimensions = [], array.kind.ndim
        if self.arrays_read is not None:
            self.arrays_read.append(f"{array.code}.obj")
        for part in node.elts if isinstance(node, ast.Tuple) else [node]:
            if isinstance(part, ast.Slice):
                ends = (part.lower, part.upper, part.step)
                codes.append(":".join(wrapped(cast(self._integer(end), INT)).code if end else "" for end in ends))
            else:
                codes.append(self._integer(part).code)
                dimensions -= 1
        need(dimensions >= 0, "too many indices")
        return ", ".join(codes), types.Array(array.kind.dtype, dimensions, "C") if dimensions else array.kind.dtype

    def _integer(self, node: ast.expr) -> Value:
        value = self.value(node)
        need(isinstance(value.kind, types.Integer), f"an index of type {value.kind}")
        return value

    def _call(self, node: ast.Call) -> Value:
        need(not node.keywords, "a keyword argument")
        callee = self.static(node.func)
        if callee is _NOT_STATIC and isinstance(node.func, ast.Attribute):
            need(self.arrays_read is None, "a method")
            return calls.method(self.value(node.func.value), node.func.attr, *map(self.static, node.args))
        if callee is ord:
            return number(ord(*map(self.static, node.args)))
        if callee in calls.ALLOCATORS:
            return calls.allocation(callee, self.value(node.args[0]), *map(self.static, node.args[1:]))
        arguments = [self.value(argument) for argument in node.args]
        if callee in calls.RULES:
            return calls.RULES[callee](*arguments)
        if callee in IDENTITIES:
            return arguments[0]
        if callee in TWINS:
            self.calls += TWINS[callee] is not None
            self.writes += TWINS[callee] is not None
            return calls.twin_call(callee, arguments, self.name_of, self.undoable)
        if isinstance(callee, type) and issubclass(callee, np.generic) and len(arguments) == 1:
            return cast(arguments[0], plain_kind(numba.from_dtype(np.dtype(callee))))
        if isinstance(callee, type) and len(getattr(callee, "_fields", ())) == len(arguments) > 0:
            return _tuple_of(arguments, callee)
        need(is_jitted(callee), f"a call of {ast.unparse(node.func)}")
        translation = self._translate(callee, tuple(argument.kind for argument in arguments), self.undoable)
        self.calls += 1
        self.writes += translation.writes
        codes = "".join(f", {wrapped(argument).code}" for argument in arguments)
        return any_of(f"{self.name_of(translation.function)}(run{codes})", translation.result)


def _is_array(kind: Any) -> bool:
    return isinstance(kind, types.Array)


def _tuple_of(parts: list[Value], named: type | None = None) -> Value:
    code = f"({''.join(f'{wrapped(part).code}, ' for part in parts)})"
    return Value(code, tuple_kind([part.kind for part in parts], named))
