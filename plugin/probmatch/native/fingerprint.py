"""A digest of all the source that can end up in a kernel, and of nothing else.

Numba compiles into a kernel the routines that it calls and the constants that they read, from whatever module. So the
digest starts from each top-level statement that uses Numba, a decorator of `jit` or a `Struct`, and follows the names
in it from statement to statement and through the package's imports. It covers the syntax trees that it reaches,
without docstrings and positions. Comments, layout, the order of definitions and plain Python beside the kernels can
therefore change without a new compilation.
"""

from __future__ import annotations

import ast
import hashlib
import importlib.util
import os
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

Sources = dict[str, bytes]  # a module's dotted name, which for a package ends in `__init__` -> the bytes of its file
DottedName = tuple[str, ...]

_COMPILING_MODULES = ("numba", "llvmlite", "probmatch.native.jit", "probmatch.native.structs")


def read_sources(package: Path) -> Sources:
    """Every start of the program pays for this, so it avoids `pathlib`, which would double the time."""
    sources = {}
    for folder, subfolders, files in os.walk(package):
        if "__pycache__" in subfolders:
            subfolders.remove("__pycache__")
        prefix = package.name + folder.removeprefix(str(package)).replace(os.sep, ".")
        for file in files:
            stem = file.removesuffix(".py")
            if stem != file and stem.isidentifier():  # an editor's lock or backup is not a module
                with open(os.path.join(folder, file), "rb", buffering=0) as source:
                    sources[f"{prefix}.{stem}"] = source.read()
    return sources


def bytes_digest(sources: Sources) -> str:
    """A digest that is quick to take, and changes with any edit."""
    digest = hashlib.sha256()
    for module in sorted(sources):
        digest.update(f"{module} {len(sources[module])} ".encode())
        digest.update(sources[module])
    return digest.hexdigest()[:32]


def code_digest(sources: Sources) -> str:
    """A digest that is slow to take, and changes only with the code that kernels are compiled from."""
    digest = hashlib.sha256()
    for module, statements in sorted(compiled_statements(sources).items()):
        digest.update(repr((module, statements)).encode())
    return digest.hexdigest()[:32]


def compiled_statements(sources: Sources) -> dict[str, list[str]]:
    """For each module that kernels draw on, the statements that they draw on, as text."""
    package = _ParsedPackage(sources)
    pending: list[_TopLevelStatement] = []
    for name, source in sources.items():
        if any(word in source for word in (b"native", b"numba", b"llvmlite")):  # the others need not be parsed
            module = package.module(name)
            pending += [statement for statement in module.statements if module.is_compiled(statement)]
    reached = set()
    while pending:
        statement = pending.pop()
        if statement not in reached:
            reached.add(statement)
            pending += package.needed_by(statement)
    modules = {statement.module for statement in reached}
    return {name: package.module(name).as_text(reached) for name in modules}


@dataclass(eq=False)
class _TopLevelStatement:
    """A statement at the top level of a module. Each name of an import counts as a statement of its own."""

    module: str
    tree: ast.stmt | None  # an import has none
    defines: list[str]  # empty for a call, a loop or the like, which could change any definition of the module
    uses: set[DottedName]  # names of its module, with the attributes that follow them
    imports: list[DottedName]  # full paths

    @property
    def can_move(self) -> bool:
        """Whether the statement would mean the same elsewhere in its module."""
        return self.tree is None or isinstance(self.tree, ast.FunctionDef | ast.ClassDef)

    def __str__(self) -> str:
        return ast.dump(self.tree) if self.tree else f"{self.defines} = {self.imports}"


class _ParsedModule:
    def __init__(self, name: str, source: bytes) -> None:
        package = name.rpartition(".")[0]
        self.statements: list[_TopLevelStatement] = []
        for tree in _without_docstrings(ast.parse(source, name)).body:
            imports = list(_imports(tree, package))
            if isinstance(tree, ast.Import | ast.ImportFrom):
                self.statements += [_TopLevelStatement(name, None, [bound], set(), [path]) for bound, path in imports]
            else:
                paths = [path for _, path in imports]
                self.statements.append(_TopLevelStatement(name, tree, _defined_names(tree), _dotted_names(tree), paths))
        self.side_effects = [statement for statement in self.statements if not statement.defines]
        self.definitions: dict[str, list[_TopLevelStatement]] = defaultdict(list)
        for statement in self.statements:
            for defined in statement.defines:
                self.definitions[defined].append(statement)

    def is_compiled(self, statement: _TopLevelStatement) -> bool:
        """Whether the statement uses a name that comes from one of the compiling modules."""
        for name, *attributes in statement.uses:
            for definition in self.definitions[name]:
                if definition.tree is None:
                    path = ".".join([*definition.imports[0], *attributes])
                    if path.startswith(_COMPILING_MODULES):
                        return True
        return False

    def as_text(self, chosen: set[_TopLevelStatement]) -> list[str]:
        movable, ordered = [], []
        for statement in self.statements:
            if statement not in chosen:
                continue
            if statement.can_move and len(self.definitions[statement.defines[0]]) == 1:
                movable.append(str(statement))
            else:
                ordered.append(str(statement))
        return sorted(movable) + ordered


class _ParsedPackage:
    """Parses modules as they are needed, and finds the statements that a name stands for."""

    def __init__(self, sources: Sources) -> None:
        self._sources = sources
        self._modules: dict[str, _ParsedModule] = {}

    def module(self, name: str) -> _ParsedModule:
        if name not in self._modules:
            self._modules[name] = _ParsedModule(name, self._sources[name])
        return self._modules[name]

    def needed_by(self, statement: _TopLevelStatement) -> Iterator[_TopLevelStatement]:
        if statement.tree is None:
            return  # `_look_up` follows an import, since it knows which attributes are wanted
        for name in statement.uses:
            yield from self._look_up(self.module(statement.module), name)
        for path in statement.imports:
            yield from self._import(path)

    def _look_up(self, module: _ParsedModule, dotted_name: DottedName) -> Iterator[_TopLevelStatement]:
        yield from module.side_effects
        for definition in module.definitions[dotted_name[0]]:
            yield definition
            if definition.tree is None:
                yield from self._import(definition.imports[0] + dotted_name[1:])

    def _import(self, path: DottedName) -> Iterator[_TopLevelStatement]:
        """The statements behind a full path. There are none if it leads out of the package."""
        for length in range(len(path), 0, -1):
            prefix, attributes = ".".join(path[:length]), path[length:]
            name = prefix if prefix in self._sources else f"{prefix}.__init__"
            if name in self._sources:
                module = self.module(name)
                if attributes:
                    yield from self._look_up(module, attributes)
                else:  # the module itself is handed round, so any part of it may be used
                    yield from module.statements
                return


def _imports(statement: ast.stmt, package: str) -> Iterator[tuple[str, DottedName]]:
    """Each name that an import in the statement binds, and the full path that it stands for."""
    for node in ast.walk(statement):
        if isinstance(node, ast.ImportFrom):
            origin = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            for alias in node.names:
                yield alias.asname or alias.name, (*origin.split("."), alias.name)
        elif isinstance(node, ast.Import):
            for alias in node.names:
                path = tuple(alias.name.split("."))
                if alias.asname:
                    yield alias.asname, path
                else:
                    yield path[0], path[:1]


def _without_docstrings(tree: ast.Module) -> ast.Module:
    for node in ast.walk(tree):
        if isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef):
            node.body = [statement for statement in node.body if not _is_bare_constant(statement)]
    return tree


def _is_bare_constant(statement: ast.stmt) -> bool:
    return isinstance(statement, ast.Expr) and isinstance(statement.value, ast.Constant)


def _defined_names(statement: ast.stmt) -> list[str]:
    """The names that a plain definition binds. Any other statement, such as `TABLE[0] = 1`, gives none."""
    if isinstance(statement, ast.FunctionDef | ast.ClassDef):
        return [statement.name]
    if isinstance(statement, ast.Assign):
        targets = statement.targets
    elif isinstance(statement, ast.AnnAssign):
        targets = [statement.target]
    else:
        return []
    nodes = [node for target in targets for node in ast.walk(target)]
    if any(isinstance(node, ast.Subscript | ast.Attribute) for node in nodes):
        return []
    return [node.id for node in nodes if isinstance(node, ast.Name)]


def _dotted_names(statement: ast.stmt) -> set[DottedName]:
    """Each name in the statement, with the attributes that follow it: `limits.DELTA` gives ("limits", "DELTA")."""
    names = set()
    pending: list[ast.AST] = [statement]
    while pending:
        node = pending.pop()
        attributes: list[str] = []
        while isinstance(node, ast.Attribute):
            attributes.insert(0, node.attr)
            node = node.value
        if isinstance(node, ast.Name):
            names.add((node.id, *attributes))
        else:
            pending += ast.iter_child_nodes(node)
    return names
