"""Translating a kernel's statements, and following the type of each variable through them as Numba does."""

import ast
import functools
from typing import Any, NamedTuple, TypeAlias

from numba import types

from milepost.core.kernels.interpreter.arithmetic import SYMBOLS, binary
from milepost.core.kernels.interpreter.expressions import Expressions, Translation
from milepost.core.kernels.interpreter.lanes import at_once
from milepost.core.kernels.interpreter.loops import Turns, turns_of
from milepost.core.kernels.interpreter.running import LONG_LOOP
from milepost.core.kernels.interpreter.source import definition
from milepost.core.kernels.interpreter.values import (
    BOOL,
    FLOAT,
    SINGLE,
    UntranslatableError,
    Value,
    any_of,
    cast,
    fresh_name,
    is_number,
    is_simple,
    is_tuple,
    need,
    unified,
    wrapped,
)

Variables: TypeAlias = dict[str, Value]

_CLOCK = "if clock() > run.deadline: run.expect(0)"
_OPTIONS = {"nopython", "nogil", "error_model", "forceinline", "boundscheck", "cache", "_nrt"}


@functools.cache
def translate(kernel: Any, kinds: tuple[Any, ...], undoable: bool) -> Translation:
    """The kernel in plain Python, for arguments of these plain types."""
    options = {name for name in kernel.targetoptions if not name.endswith("_wrapper")}
    need(options <= _OPTIONS and kernel.targetoptions.get("error_model") == "numpy", "options that change arithmetic")
    return _Statements(kernel.py_func, undoable, translate).translation(kinds)


class _Exits(NamedTuple):
    """The variables at each way out of a loop's body."""

    breaks: list[Variables]
    continues: list[Variables]


def _joined(ways: list[Variables]) -> Variables:
    """The variables where several ways meet. One that may hold a narrower kind of number is converted when read."""
    joined = dict(ways[0])
    for way in ways[1:]:
        for name, value in way.items():
            if (known := joined.setdefault(name, value)) != value:
                kind = unified(known.kind, value.kind)
                if is_tuple(kind) and known.kind is not value.kind:
                    kind = None
                code = f"{name}_"
                if known.kind is not value.kind or (known.code, value.code) != (code, code):
                    code = f"float({code})" if kind is FLOAT else f"(+{code})" if _truthy(known, value) else code
                joined[name] = any_of(code, kind)
    return joined


def _truthy(*values: Value) -> bool:
    """Whether an integer may be a `bool`, which NumPy would not take for one."""
    return any(value.kind is BOOL or "+" in value.code for value in values)


class _Statements(Expressions):
    """Each rule adds to `lines`, and returns whether the next statement can be reached."""

    def translation(self, kinds: tuple[Any, ...]) -> Translation:
        node = definition(self.function)
        names = [argument.arg for argument in node.args.args]
        self.variables = {name: any_of(f"{name}_", kind) for name, kind in zip(names, kinds, strict=True)}
        self.lines, self._depth = list[tuple[int, str | Value]](), 0  # a `Value` is one that is returned
        self._loops, self._heads = list[_Exits](), dict[ast.AST, Variables]()
        self._block([*node.body, ast.Return()])
        self.check_tests()
        result = functools.reduce(unified, [line.kind for _, line in self.lines if isinstance(line, Value)])
        need(result is not None, "results with no common type")
        text = f"def kernel(run{''.join(f', {name}_' for name in names)}):\n" + " keep = run.keep\n" * bool(self.writes)
        for depth, line in self.lines:
            text += f"{' ' * depth}{line if isinstance(line, str) else 'return ' + wrapped(cast(line, result)).code}\n"
        exec(compile(text, f"<interpreted {self.function.__name__}>", "exec"), self.names)
        return Translation(self.names["kernel"], result, bool(self.writes))

    def _emit(self, line: str | Value) -> None:
        self.lines.append((self._depth, line))

    def _block(self, body: list[ast.stmt]) -> bool:
        self._depth += 1
        first = len(self.lines)
        goes_on = all(self._statement(node) for node in body)
        if len(self.lines) == first:
            self._emit("pass")
        self._depth -= 1
        return goes_on

    def _statement(self, node: ast.stmt) -> bool:
        match node:
            case ast.Pass() | ast.Expr(ast.Constant()):
                pass
            case ast.Expr(expression):
                before, code = self.writes, self.value(expression).code
                if self.writes > before:
                    self._emit(code)
            case ast.Assign([ast.Tuple(targets)], ast.Tuple(sources)):
                for target, value in zip(targets, [self._held(self.value(s), node) for s in sources], strict=True):
                    self._assign(target, value)
            case ast.Assign([ast.Name() as target], source) | ast.AnnAssign(ast.Name() as target, _, source) if source:
                self._assign(target, self.value(source))
            case ast.Assign(targets, source):
                value = self._held(self.value(source), node)
                for target in targets:
                    self._assign(target, value)
            case ast.AugAssign():
                self._update(node)
            case ast.If():
                return self._branch(node)
            case ast.While(orelse=[]) | ast.For(orelse=[]):
                return self._loop(node)
            case ast.Break() | ast.Continue():
                self._loops[-1][isinstance(node, ast.Continue)].append(dict(self.variables))
                self._emit(ast.unparse(node))
                return False
            case ast.Return(result):
                self._emit(self.value(result) if result else Value("None", types.none))
                return False
            case _:
                raise UntranslatableError(ast.unparse(node))
        return True

    def _held(self, value: Value, assignment: ast.stmt | None = None) -> Value:
        """The value, worked out here and now, unless this assignment cannot change it."""
        if assignment and is_simple(value.code) and value.code not in _set_by(assignment):
            return value
        self._emit(f"{(name := fresh_name())} = {value.code}")
        return value._replace(code=name)

    def _assign(self, target: ast.expr, value: Value) -> None:
        if isinstance(target, ast.Name):
            value = wrapped(value)
            self._emit(f"{target.id}_ = {value.code}")
            self.variables[target.id] = value._replace(code=f"{target.id}_")
        elif isinstance(target, ast.Tuple):
            need(is_tuple(value.kind), f"unpacking {value.kind}")
            names = [fresh_name() for _ in target.elts]
            self._emit(f"{', '.join(names)}, = {value.code}")
            for part, name, kind in zip(target.elts, names, value.kind, strict=True):
                self._assign(part, any_of(name, kind))
        else:
            self._store(*self._place(target, self.undoable), value)

    def _place(self, target: ast.expr, repeated: bool) -> tuple[str, str, Any]:
        """The array, the index and the type of what a subscript or a field stands for, in code that may be repeated."""
        if not isinstance(target, ast.Attribute | ast.Subscript):
            raise UntranslatableError(ast.unparse(target))
        owner = self.value(target.value)
        if (repeated or isinstance(target, ast.Attribute)) and not is_simple(owner.code):
            owner = self._held(owner)
        if isinstance(target, ast.Attribute):
            need(isinstance(owner.kind, types.Record), f"setting {target.attr}")
            return f"{owner.code}[0][{target.attr!r}]", f"{owner.code}[1]", owner.kind.typeof(target.attr)
        index, kind = self.index(owner, target.slice)
        if repeated and not is_simple(index):
            index = self._held(Value(f"np.s_[{index}]" if isinstance(kind, types.Array) else index, None)).code
        return owner.code, index, kind

    def _store(self, array: str, index: str, kind: Any, value: Value) -> None:
        need(is_number(value.kind) or value.kind is SINGLE, f"storing {value.kind}")
        if isinstance(kind, types.Array):
            self._emit(self.bulk_store(f"{array}.obj", index, wrapped(cast(value, kind.dtype)).code))
            return
        if self.undoable:
            self._emit(f"keep(({array}, {index}, {array}[{index}]))")
        self._emit(f"{array}[{index}] = {wrapped(cast(value, kind)).code}")
        self.writes += 1

    def _update(self, node: ast.AugAssign) -> None:
        symbol = SYMBOLS[type(node.op)]
        if isinstance(node.target, ast.Name):
            value = binary(symbol, self.value(node.target), self.value(node.value))
            self._assign(node.target, self.settled(node, value))
        else:
            array, index, kind = self._place(node.target, True)
            value = binary(symbol, any_of(f"{array}[{index}]", kind), self.value(node.value))
            self._store(array, index, kind, self.settled(node, value))

    def _branch(self, node: ast.If) -> bool:
        if (known := self.decided(node.test)) is not None:
            return all(self._statement(line) for line in (node.body if known else node.orelse))
        before, ways = self.variables, []
        for head, body in ((f"if {self.condition(node.test)}:", node.body), ("else:", node.orelse)):
            self.variables = dict(before)
            if body:
                self._emit(head)
            if not body or self._block(body):
                ways.append(self.variables)
        self.variables = _joined(ways or [before])
        return bool(ways)

    def _loop(self, node: ast.While | ast.For) -> bool:
        """Translate the body again until the variables at its head stay as they are."""
        turns = turns_of(self, node.iter) if isinstance(node, ast.For) else None
        turns = turns and turns._replace(sequence=self._held(Value(turns.sequence, None)).code)
        head, first = _joined([self.variables, self._heads.get(node, {})]), len(self.lines)
        while True:
            del self.lines[first:]
            self.variables = dict(head)
            self._loops.append(exits := _Exits([], []))
            if self._turn(node, turns):
                exits.continues.append(self.variables)
            self._loops.pop()
            head, earlier = _joined([head, *exits.continues]), head
            if head == earlier:
                break
        self._heads[node], self.variables = head, dict(head)
        if isinstance(node, ast.For) and turns and turns.consecutive:
            lines = at_once(self, node, turns.sequence, turns.item.kind)
            self.lines[first:first] = [(self._depth + depth, line) for depth, line in lines]
        ways = exits.breaks if _is_endless(node) else [head, *exits.breaks]
        self.variables = _joined(ways or [head])
        return bool(ways)

    def _turn(self, node: ast.While | ast.For, turns: Turns | None) -> bool:
        """A loop's head and body. A long loop that cannot end early is given up before it starts."""
        calls, start = self.calls, len(self.lines)
        if isinstance(node, ast.While):
            self._emit(f"while {_is_endless(node) or self.condition(node.test)}:")
        elif turns and isinstance(node.target, ast.Name) and turns.item.code == "{}":
            self._emit(f"for {node.target.id}_ in {turns.sequence}:")
            self.variables[node.target.id] = turns.item._replace(code=f"{node.target.id}_")
        elif turns:
            self._emit(f"for {(item := fresh_name())} in {turns.sequence}:")
            self._depth += 1
            self._assign(node.target, turns.item._replace(code=turns.item.code.format(item)))
            self._depth -= 1
        goes_on, parts = self._block(node.body), _parts_of(node)
        counted = turns is not None and not parts & {ast.Break, ast.Return}
        if (self.undoable and not counted) or self.calls > calls or parts & {ast.For, ast.While}:
            self.lines.insert(start + 1, (self._depth + 1, _CLOCK))
        if turns and counted and self.undoable:
            count = f"len({turns.sequence})"
            self.lines.insert(start, (self._depth, f"if {count} > {LONG_LOOP}: run.expect({count} * {len(node.body)})"))
        return goes_on


def _is_endless(loop: ast.While | ast.For) -> bool:
    return isinstance(loop, ast.While) and isinstance(loop.test, ast.Constant) and bool(loop.test.value)


@functools.cache
def _set_by(statement: ast.stmt) -> set[str]:
    return {f"{n.id}_" for n in ast.walk(statement) if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Store)}


@functools.cache
def _parts_of(loop: ast.While | ast.For) -> set[type]:
    return {type(part) for statement in loop.body for part in ast.walk(statement)}
