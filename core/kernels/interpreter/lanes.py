"""Turning a simple loop into NumPy calls on all its turns at once.

It takes a loop over a range whose body only assigns, where no turn reads what another writes, but for a running count
or minimum. Whether arrays overlap shows only when the code runs, so the plain loop follows, for any turns left.
"""

import ast
import functools
from typing import Any, NamedTuple

import numba
import numpy as np
from numba import types

from milepost.core.kernels import intrinsics
from milepost.core.kernels.interpreter.arithmetic import SYMBOLS, binary
from milepost.core.kernels.interpreter.expressions import Expressions
from milepost.core.kernels.interpreter.values import (
    BOOL,
    FLOAT,
    INT,
    UntranslatableError,
    Value,
    any_of,
    cast,
    fresh_name,
    is_number,
    is_whole,
    need,
    plain_kind,
    unified,
    wrapped,
)

_FEWEST = 12  # turns; fewer do not pay for NumPy's calls
_MOST = 2**18  # a longer loop is left to the plain one, which looks at the clock
_EXTREMES = {min: "minimum", max: "maximum", intrinsics.least: "minimum", intrinsics.greatest: "maximum"}


class _Lane(NamedTuple):
    """Code for a NumPy array of this type, with an element for each turn; or for one number, if `single`."""

    code: str
    kind: Any
    single: Value | None = None


def at_once(scalars: Expressions, loop: ast.For, turns: str, kind: Any) -> list[tuple[int, str]]:
    """Lines, with their depths, that make all `turns` (a range of this type) and empty it; or none."""
    if not all(isinstance(line, ast.Assign | ast.AugAssign) for line in loop.body):
        return []
    try:
        return _Loop(scalars, loop, turns, kind).lines()
    except UntranslatableError:
        return []
    finally:
        scalars.arrays_read = None


def _as(lane: _Lane, kind: Any) -> str:
    need(is_number(lane.kind) and is_number(kind), kind)
    if lane.single:
        return f"np.{kind.name}({wrapped(cast(lane.single, kind)).code})"
    need(lane.kind is not FLOAT or kind in (FLOAT, BOOL), "floats as integers")
    return lane.code if lane.kind is kind else f"{lane.code}.astype(np.{kind.name})"


@functools.cache
def _names(node: ast.AST) -> list[str]:
    return [part.id for part in ast.walk(node) if isinstance(part, ast.Name)]


class _Loop:
    def __init__(self, scalars: Expressions, loop: ast.For, turns: str, kind: Any) -> None:
        self._scalars, self._loop, self._turns, self._kind = scalars, loop, turns, kind
        self._counter = ast.unparse(loop.target)
        stored = [part for part in ast.walk(loop) if isinstance(part, ast.Name) and isinstance(part.ctx, ast.Store)]
        self._varying = {part.id for part in stored}
        need(len(stored) == len(self._varying), "a variable that is set twice")
        self._locals = {self._counter: _Lane(f"np.arange({turns}.start, {turns}.stop, dtype=np.{kind.name})", kind)}
        self._before, self._body = list[str](), list[str]()
        self._runs, self._written = dict[str, str](), set[str]()  # the names of views with an element for each turn
        self._whole = scalars.arrays_read = list[str]()  # code for the arrays of which any element may be used

    def lines(self) -> list[tuple[int, str]]:
        for line in self._loop.body:
            self._statement(line)
        need(all(self._whole.count(array) <= 1 for array in self._written), "a scattered store into what is read")
        checks = [f"len({run}) == len({self._turns})" for run in self._runs.values()]
        arrays = {*self._runs.values(), *self._whole}
        checks += [f"not overlap({one}, {other})" for one in self._written for other in arrays - {one}]
        return [
            (0, f"if {_FEWEST} <= len({self._turns}) <= {_MOST}:"),
            *((1, line) for line in self._before),
            (1, f"if {' and '.join(checks) or True}:"),
            *((2, line) for line in (*self._body, f"{self._counter}_, {self._turns} = {self._turns}[-1], ()")),
        ]

    def _statement(self, line: ast.stmt) -> None:
        if isinstance(line, ast.AugAssign) and isinstance(line.target, ast.Name):
            total, step = self._scalars.value(line.target), self._lane(line.value)
            need(isinstance(line.op, ast.Add) and total.kind is INT and is_whole(step.kind), "a running total")
            need(not step.single, "a total of a constant")
            added = binary("+", total, any_of(f"int({_as(step, INT)}.sum())", INT))
            self._body.append(f"{line.target.id}_ = {wrapped(added).code}")
        elif isinstance(line, ast.AugAssign):
            self._store(line.target, self._binary(line.op, self._lane(line.target), self._lane(line.value)))
        elif isinstance(line, ast.Assign):
            [first, *_], value = line.targets, line.value
            if len(line.targets) == 1 and isinstance(first, ast.Tuple) and isinstance(value, ast.Tuple):
                pairs = [(t, self._held(self._running(t, v))) for t, v in zip(first.elts, value.elts, strict=True)]
            else:
                lane = self._running(first, value)
                lane = lane if len(line.targets) == 1 and isinstance(first, ast.Subscript) else self._held(lane)
                pairs = [(target, lane) for target in line.targets]
            for target, lane in pairs:
                self._store(target, lane)

    def _running(self, target: ast.expr, node: ast.expr) -> _Lane:
        """The value of an assignment, which may be `x = min(x, ...)` or the like."""
        if isinstance(target, ast.Name) and isinstance(node, ast.Call) and len(node.args) == 2:
            callee, (so_far, new) = self._scalars.static(node.func), node.args
            if callee in _EXTREMES and ast.unparse(so_far) == target.id:
                first, lane, name = self._scalars.value(so_far), self._lane(new), _EXTREMES[callee]
                kind = unified(first.kind, lane.kind)
                need(kind is first.kind and is_whole(kind) and not lane.single, "a running minimum")
                return _Lane(f"np.{name}(np.{name}.accumulate({_as(lane, kind)}), {first.code})", kind)
        return self._lane(node)

    def _held(self, lane: _Lane) -> _Lane:
        if lane.single:
            return lane
        self._body.append(f"{(name := fresh_name())} = {lane.code}{'.copy()' * lane.code.isidentifier()}")
        return lane._replace(code=name)

    def _store(self, target: ast.expr, lane: _Lane) -> None:
        if isinstance(target, ast.Name):
            self._locals[target.id] = lane
            self._body.append(f"{target.id}_ = {lane.code}{'' if lane.single else '[-1].item()'}")
            return
        if not isinstance(target, ast.Subscript):
            raise UntranslatableError(ast.unparse(target))
        array, index, kind = self._place(target)
        need(index == "..." or len(self._loop.body) == 1, "a scattered store among other statements")
        self._written.add(array)
        self._body.append(self._scalars.bulk_store(array, index, _as(lane, kind)))

    def _place(self, node: ast.Subscript) -> tuple[str, str, Any]:
        """A NumPy array, the index that picks an element for each turn, and the elements' type."""
        owner, parts = self._single(node.value), node.slice.elts if isinstance(node.slice, ast.Tuple) else [node.slice]
        need(isinstance(owner.kind, types.Array) and owner.kind.ndim == len(parts), "a part of an array")
        moving = [part for part in parts if self._varies(part)]
        need(len(moving) == 1 and is_number(owner.kind.dtype), "a subscript that does not move along one axis")
        if (offset := self._offset(moving[0])) is None:
            indices = [self._lane(part) for part in parts]
            need(all(isinstance(index.kind, types.Integer) for index in indices), "an index")
            need(not all(index.single for index in indices), "one element for all turns")
            self._whole.append(array := f"{owner.code}.obj")
            return array, "".join(f"{index.code}, " for index in indices), owner.kind.dtype
        if (key := ast.unparse(node)) not in self._runs:
            span = f"{self._turns}.start + {offset} : {self._turns}.stop + {offset}"
            index = ", ".join(span if part is moving[0] else self._index(part) for part in parts)
            self._runs[key] = fresh_name()
            self._before.append(f"{self._runs[key]} = {owner.code}.obj[{index}]")
        return self._runs[key], "...", owner.kind.dtype

    def _offset(self, node: ast.expr) -> str | None:
        """Code for how far an index is ahead of the counter, if that is the same in each turn."""
        match node:
            case ast.Name(self._counter):
                return "0"
            case ast.Call(function, [inner]) if self._scalars.static(function) in (np.uint64, np.int64):
                return self._offset(inner)
            case ast.BinOp(ast.Name(self._counter), ast.Add(), rest) | ast.BinOp(
                rest, ast.Add(), ast.Name(self._counter)
            ):
                return None if self._varies(rest) else self._index(rest)
        return None

    def _index(self, node: ast.expr) -> str:
        value = self._single(node)
        need(isinstance(value.kind, types.Integer), "an index")
        return value.code

    def _varies(self, node: ast.AST) -> bool:
        return not self._varying.isdisjoint(_names(node))

    def _single(self, node: ast.expr) -> Value:
        """A value that is the same in each turn, worked out before the first."""
        need(not self._varies(node), "a value that changes")
        calls, value = self._scalars.calls, wrapped(self._scalars.value(node))
        need(calls == self._scalars.calls, "a call")
        if not value.code.isidentifier() and is_number(value.kind):
            self._before.append(f"{(name := fresh_name())} = {value.code}")
            return value._replace(code=name)
        return value

    def _lane(self, node: ast.expr) -> _Lane:
        if not self._varies(node):
            value = self._single(node)
            return _Lane(value.code, value.kind, value)
        match node:
            case ast.Name(name) if name in self._locals:
                return self._locals[name]
            case ast.Subscript():
                array, index, kind = self._place(node)
                return _Lane(array if index == "..." else f"{array}[{index}]", kind)
            case ast.BinOp(left, operation, right):
                return self._binary(operation, self._lane(left), self._lane(right))
            case ast.Compare(left, [relation], [right]) if type(relation) in SYMBOLS:
                pair = self._lane(left), self._lane(right)
                kind = unified(pair[0].kind, pair[1].kind)
                need(kind is not FLOAT or FLOAT in (pair[0].kind, pair[1].kind), "a uint64 against a sign")
                return self._call(f"({{}} {SYMBOLS[type(relation)]} {{}})", kind, *pair)._replace(kind=BOOL)
            case ast.IfExp(test, body, orelse):
                choice, one, other = self._lane(test), self._lane(body), self._lane(orelse)
                need(not choice.single, "one choice for all turns")
                kind = unified(one.kind, other.kind)
                return _Lane(f"np.where({_as(choice, BOOL)}, {_as(one, kind)}, {_as(other, kind)})", kind)
            case ast.Call(function, arguments, []):
                return self._function(self._scalars.static(function), [self._lane(part) for part in arguments])
        raise UntranslatableError(ast.unparse(node))

    def _binary(self, operation: ast.operator, left: _Lane, right: _Lane) -> _Lane:
        need((symbol := SYMBOLS.get(type(operation))) in ("+", "-", "*", "/", "&", "|", "^"), symbol)
        kind = binary(str(symbol), any_of("a", left.kind), any_of("b", right.kind)).kind
        return self._call(f"({{}} {symbol} {{}})", kind, left, right)

    def _function(self, callee: Any, lanes: list[_Lane]) -> _Lane:
        if isinstance(callee, type) and issubclass(callee, np.number) and len(lanes) == 1:
            return self._call("{}", plain_kind(numba.from_dtype(np.dtype(callee))), *lanes)
        need(len(lanes) == 2 and (callee in _EXTREMES or callee is intrinsics.plus), "a call")
        kind = unified(lanes[0].kind, lanes[1].kind)
        if callee is intrinsics.plus:
            need(lanes[0].kind is lanes[1].kind and not getattr(kind, "signed", False), kind)
            return self._call("({} + {})" if kind is FLOAT else "stopped_sum({}, {})", kind, *lanes)
        if kind is FLOAT and callee in (min, max):  # NumPy has other rules for NaN and for the sign of 0
            return self._call(f"first_{_EXTREMES[callee]}({{}}, {{}})", kind, *lanes)
        return self._call(f"np.{_EXTREMES[callee]}({{}}, {{}})", kind, *lanes)

    def _call(self, template: str, kind: Any, *lanes: _Lane) -> _Lane:
        need(not all(lane.single for lane in lanes), "a variable that is the same in each turn")
        return _Lane(template.format(*(_as(lane, kind) for lane in lanes)), kind)
