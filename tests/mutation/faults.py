"""The one-line faults that can be planted in a module."""

import ast
import copy
from dataclasses import dataclass

OPERATORS = {
    ast.Lt: [ast.LtE, ast.Gt],
    ast.LtE: [ast.Lt, ast.GtE],
    ast.Gt: [ast.GtE, ast.Lt],
    ast.GtE: [ast.Gt, ast.LtE],
    ast.Eq: [ast.NotEq],
    ast.NotEq: [ast.Eq],
    ast.In: [ast.NotIn],
    ast.NotIn: [ast.In],
    ast.Add: [ast.Sub],
    ast.Sub: [ast.Add],
    ast.Mult: [ast.Div],
    ast.Div: [ast.Mult],
    ast.FloorDiv: [ast.Mult],
    ast.BitAnd: [ast.BitOr],
}
_PAIRS = "min max, minimum maximum, argmin argmax, fmin fmax, floor ceil, any all"
OPPOSITES = {a: b for pair in _PAIRS.split(", ") for a, b in (pair.split(), pair.split()[::-1])}


@dataclass(frozen=True)
class Fault:
    path: str
    #: Lines count from 1, and columns in bytes, as in `ast`.
    start: tuple[int, int]
    end: tuple[int, int]
    before: str
    after: str

    def planted_in(self, source):
        lines = source.encode().splitlines(keepends=True)
        start, end = (sum(map(len, lines[: n - 1])) + at for n, at in (self.start, self.end))
        whole = b"".join(lines)
        return (whole[:start] + self.after.encode() + whole[end:]).decode()

    def __str__(self):
        before, after = (" ".join(text.split())[:150] for text in (self.before, self.after))
        return f"{self.path}:{self.start[0]}: {before}  =>  {after}"


def faults_in(path, source):
    """A list of alternatives for each place. Types, messages and assertions are left alone."""
    places = []
    for node in _nodes(ast.parse(source)):
        if changes := list(_changes(node)):
            span = (node.lineno, node.col_offset), (node.end_lineno, node.end_col_offset)
            form = "({})" if isinstance(node, ast.expr) else "{}"
            before = ast.unparse(node)
            places.append([Fault(path, *span, before, form.format(text)) for text in changes])
    return places


def _nodes(node):
    if not isinstance(node, ast.Raise | ast.JoinedStr | ast.Assert | ast.pattern):
        yield node
        for field, value in ast.iter_fields(node):
            if field not in ("annotation", "returns", "decorator_list"):
                for child in value if isinstance(value, list) else [value]:
                    if isinstance(child, ast.AST):
                        yield from _nodes(child)


def _changes(node):
    def changed(**fields):
        other = copy.copy(node)
        vars(other).update(fields)
        return ast.unparse(other)

    match node:
        case ast.Compare(ops=[first, *rest]):
            yield from (changed(ops=[op(), *rest]) for op in OPERATORS.get(type(first), []))
        case ast.BinOp(op=operator):
            yield from (changed(op=op()) for op in OPERATORS.get(type(operator), []))
        case ast.BoolOp(op=operator, values=values):
            yield changed(op=ast.Or() if isinstance(operator, ast.And) else ast.And())
            yield from (changed(values=values[:n] + values[n + 1 :]) for n in range(len(values)))
        case ast.UnaryOp(op=ast.Not() | ast.USub() | ast.Invert(), operand=operand):
            yield ast.unparse(operand)
        case ast.IfExp(body=body, orelse=orelse):
            yield from map(ast.unparse, (body, orelse))
        case ast.Name(id=name, ctx=ast.Load()) if name in OPPOSITES:
            yield OPPOSITES[name]
        case ast.Attribute(attr=name, ctx=ast.Load()) if name in OPPOSITES:
            yield changed(attr=OPPOSITES[name])
        case ast.Constant(value=bool(value)):
            yield str(not value)
        case ast.Constant(value=0 | 1 | 2 as value):
            yield str(value + 1)
        case ast.AugAssign(op=operator):
            yield "pass"
            yield from (changed(op=op()) for op in OPERATORS.get(type(operator), []))
        case ast.Expr(value=ast.Call()) | ast.Break() | ast.Continue():
            yield "pass"
        case ast.Assign(targets=[ast.Subscript()]):
            yield "pass"
