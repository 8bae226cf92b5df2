#!/usr/bin/env python3
"""Counts the mutants of some source files that the snapshot catches, and lists the others.

    pip install tree-sitter tree-sitter-rust
    tests/conformance/snapshot/mutants.py src/sender/scanner/*.rs

A build for each mutant would take hours. So a copy of the crate gets them all at once, each behind
a test of an environment variable, and is built once.
"""

import json
import os
import shutil
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

import tree_sitter_rust
from tree_sitter import Language, Node, Parser

ROOT = Path(__file__).resolve().parents[3]
COPY = ROOT / "target/mutants/crate"
# A mutant that makes a machine spin is caught by this.
TIMEOUT_S = 120

PAIRS = [("==", "!="), ("<", "<="), (">", ">="), ("&&", "||"), ("&", "|"), ("+", "-")]
OPERATORS = dict(PAIRS) | {second: first for first, second in PAIRS}
EFFECTS = ("assignment_expression", "compound_assignment_expr", "call_expression")
SWITCH = """
fn mutant(number: usize) -> bool {
    static CHOSEN: std::sync::LazyLock<Option<usize>> =
        std::sync::LazyLock::new(|| std::env::var("MUTANT").ok()?.parse().ok());
    *CHOSEN == Some(number)
}
"""


def text(node: Node | None) -> str:
    return node.text.decode() if node and node.text else ""


def field(node: Node, name: str) -> str:
    return text(node.child_by_field_name(name))


def is_field(node: Node, *names: str) -> bool:
    parent = node.parent
    return parent is not None and any(parent.child_by_field_name(name) == node for name in names)


def is_table(node: Node) -> bool:
    return node.type == "const_item" and field(node, "type").startswith("[[")


def changes(node: Node) -> Iterator[str]:
    """The expressions that could stand in place of this one by mistake."""
    parent = node.parent
    assert parent
    if is_field(node, "condition") and not node.type.startswith("let"):
        yield from ("true", "false")
    if node.type == "binary_expression" and field(node, "operator") in OPERATORS:
        operator = OPERATORS[field(node, "operator")]
        yield f"({field(node, 'left')}) {operator} ({field(node, 'right')})"
    elif node.type == "unary_expression" and text(node).startswith("!"):
        yield text(node)[1:]
    elif node.type == "boolean_literal":
        yield f"!{text(node)}"
    elif node.type == "integer_literal" and not is_field(node, "field"):
        yield f"{text(node)} + 1"
    elif node.type in EFFECTS and parent.type == "expression_statement":
        yield "()"
    elif node.type == "identifier" and parent.type == "array_expression":
        # A cell of a table takes the value of the next different one in its row.
        row = [text(cell) for cell in parent.named_children if cell.type == "identifier"]
        at = parent.named_children.index(node)
        yield from [cell for cell in row[at:] + row[:at] if cell != text(node)][:1]


def instrument(node: Node, path: str, mutants: list[str], runs: bool = False) -> str:
    """The node's source with its mutants. Code that the compiler evaluates, or a test, has none."""
    is_test = node.type == "mod_item" and field(node, "name") == "tests"
    is_pattern = node.type.endswith("_pattern") and node.type != "match_pattern"
    is_plain_pattern = node.parent and node.parent.type == "match_pattern"
    is_pattern |= bool(is_plain_pattern) and not is_field(node, "condition")
    is_pattern |= node.type == "macro_invocation" and field(node, "macro") == "matches"
    if is_test or is_pattern or node.type.endswith("_type") or is_field(node, "length"):
        return text(node)
    if node.type in ("function_item", "const_item"):
        is_const = any(text(child) == "const" for child in node.children)
        runs = is_table(node) or not is_const
    if is_table(node) and (value := node.child_by_field_name("value")):
        name, kind, lazy = field(node, "name"), field(node, "type"), "std::sync::LazyLock"
        table = instrument(value, path, mutants, runs)
        return f"static {name}: {lazy}<{kind}> = {lazy}::new(|| {table});"

    source, end, whole = "", 0, node.text or b""
    for child in node.children:
        source += whole[end : child.start_byte - node.start_byte].decode()
        source += instrument(child, path, mutants, runs)
        end = child.end_byte - node.start_byte
    source += whole[end:].decode()
    for change in changes(node) if runs else ():
        source = f"(if crate::mutant({len(mutants)}) {{ {change} }} else {{ {source} }})"
        row, column = node.start_point
        mutants.append(" ".join(f"{path}:{row + 1}:{column + 1}: {text(node)} -> {change}".split()))
    return source


def build(paths: list[str], mutants: list[str]) -> str:
    """Makes the copy, and gives the path of its conformance suite."""
    shutil.rmtree(COPY, ignore_errors=True)
    shutil.copytree(ROOT, COPY, ignore=shutil.ignore_patterns("target", "node_modules", ".git"))
    parser = Parser(Language(tree_sitter_rust.language()))
    for path in paths:
        tree = parser.parse((ROOT / path).read_bytes())
        (COPY / path).write_text(instrument(tree.root_node, path, mutants))
    with (COPY / "src/lib.rs").open("a") as lib:
        lib.write(SWITCH)
    command = ["cargo", "test", "--all-features", "--test", "conformance", "--no-run"]
    command += ["--message-format", "json", "--target-dir", str(COPY.parent / "build")]
    run = subprocess.run(command, cwd=COPY, stdout=subprocess.PIPE, text=True, check=False)
    messages = [json.loads(line) for line in run.stdout.splitlines()]
    if run.returncode:
        notes = [message["message"] for message in messages if "message" in message]
        sys.exit("".join(note["rendered"] for note in notes if note["level"] == "error"))
    return str(next(message["executable"] for message in messages if message.get("executable")))


def passes(suite: str, mutant: int | None) -> bool:
    env = {**os.environ, "MUTANT": str(mutant), "YMODEM_SNAPSHOT": "first", "RUST_BACKTRACE": "0"}
    command = [suite, "snapshot"]
    try:
        run = subprocess.run(command, env=env, capture_output=True, timeout=TIMEOUT_S, check=False)
    except subprocess.TimeoutExpired:
        return False
    return run.returncode == 0


def main() -> None:
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    mutants: list[str] = []
    suite = build(sys.argv[1:], mutants)
    if not passes(suite, None):
        sys.exit("the snapshot fails with no mutant")
    missed = []
    for number, mutant in enumerate(mutants):
        if passes(suite, number):
            missed.append(mutant)
            print(f"missed {number}, {mutant}", flush=True)
    for path in sys.argv[1:]:
        made, left = (sum(name.startswith(path) for name in names) for names in (mutants, missed))
        print(f"{path}: caught {made - left} of {made}")


if __name__ == "__main__":
    main()
