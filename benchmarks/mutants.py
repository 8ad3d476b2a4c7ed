"""How many deliberate errors the tests catch: a sample of cosmic-ray's mutants.

    pip install cosmic-ray
    python -m benchmarks.mutants [SEED] [AREA ...]

It works on a copy of the checkout, and prints each mutant that the area's tests let through.
"""

import ast
import difflib
import multiprocessing
import os
import random
import re
import shutil
import sys
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import pytest
from cosmic_ray.ast import ast_nodes, get_ast
from cosmic_ray.mutating import mutate_code
from cosmic_ray.plugins import get_operator, operator_names

ROOT = Path(__file__).parent.parent
# The modules, their tests with the quickest first, and the size of the sample.
AREAS = {
    "advice": (
        "spa_core/advice/*.py",
        "tests/core/advice/test_sheet.py tests/core/advice/test_rules.py tests/core/advice",
        110,
    ),
    "merging": ("spa_core/data/merging/*.py", "tests/core/data tests/io/updating", 70),
    "carrying": (
        "spa_core/settings/carrying.py spa_core/settings/moving_on.py spa_core/settings/origin.py",
        "tests/core/settings tests/io/updating/test_update.py tests/core/defaults",
        35,
    ),
    "state-space": (
        "spa_core/fits/state_space/results.py",
        "tests/core/fits/test_state_space.py tests/core/advice/test_inputs.py",
        35,
    ),
    "readers": (
        "spa_io/reading.py spa_io/cells/*.py spa_io/sources/*.py spa_io/tables/*.py "
        "spa_io/roles/*.py spa_io/formats/**/*.py",
        "tests/io/formats tests/io/roles tests/io/tables tests/io",
        70,
    ),
    "reports": (
        "spa_app/reports/**/*.py",
        "tests/app/test_report_contents.py tests/app/test_advice_report.py tests/app/test_word.py "
        "tests/app/test_cli.py",
        35,
    ),
    "defaults": (
        "spa_core/defaults/*.py",
        "tests/core/defaults tests/io/stored/test_migration.py",
        35,
    ),
}
# Nobody writes << for +, and any test would catch it.
UNLIKELY = r"_(Bit(And|Or|Xor)|[LR]Shift|Mod|FloorDiv|Pow|Is|IsNot)$|Variable|Decorator|Exception"
LIKELY = r"BitAnd_BitOr|BitOr_BitAnd|Is_IsNot|IsNot_Is$"
PATIENCE = 150  # seconds, after which a mutant has hung

Mutant = tuple[Path, str, int]


def places(path: Path) -> Iterator[list[Mutant]]:
    """The mutants of each place in a module, so that an operator with many variants counts once."""
    source, found = path.read_text("utf-8"), defaultdict(list)
    tree, declared = get_ast(source), list(_declarations(source))
    for name in operator_names():
        if re.search(UNLIKELY, name) and not re.search(LIKELY, name):
            continue
        operator = get_operator(name)()
        spots = (spot for node in ast_nodes(tree) for spot in operator.mutation_positions(node))
        for occurrence, (start, end) in enumerate(spots):
            if not any(first <= start < last for first, last in declared):
                found[start, end].append((path, name, occurrence))
    yield from found.values()


def _declarations(source: str) -> Iterator[tuple[tuple[int, int], tuple[int, int]]]:
    """Annotations and decorators, which compute nothing."""
    for node in ast.walk(ast.parse(source)):
        hints = (getattr(node, key, None) for key in ("annotation", "returns"))
        for part in (*filter(None, hints), *getattr(node, "decorator_list", ())):
            yield (part.lineno, part.col_offset), (part.end_lineno, part.end_col_offset)


def _test(tests: list[str]) -> None:
    sys.stdout = sys.stderr = open(os.devnull, "w")  # noqa: SIM115, PTH123
    sys.exit(pytest.main(["-xq", "--tb=no", "-p", "no:cacheprovider", *tests]))


def passes(tests: str) -> bool:
    child = multiprocessing.get_context("fork").Process(target=_test, args=(tests.split(),))
    child.start()
    child.join(PATIENCE)
    child.kill()
    return child.exitcode == 0


def survivors(area: str, seed: int) -> Iterator[str]:
    modules, tests, count = AREAS[area]
    paths = sorted(path for pattern in modules.split() for path in Path().glob(pattern))
    every, rng = [place for path in paths for place in places(path)], random.Random(seed)
    assert passes(tests), "The tests fail with no mutant."
    print(f"{area}: {count} of {len(every)} places", flush=True)
    for path, name, occurrence in [rng.choice(place) for place in rng.sample(every, count)]:
        source = path.read_text("utf-8")
        mutant = mutate_code(source, get_operator(name)(), occurrence)
        path.write_text(mutant, "utf-8")
        if passes(tests):
            lines = difflib.unified_diff(source.split("\n"), mutant.split("\n"), n=0, lineterm="")
            yield f"{path} " + "\n".join(list(lines)[2:])
        path.write_text(source, "utf-8")


def main(seed: str = "1", *areas: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        shutil.copytree(
            ROOT,
            folder,
            ignore=shutil.ignore_patterns(".*", "__pycache__", "node_*"),
            dirs_exist_ok=True,
        )
        os.chdir(folder)
        sys.path.insert(0, folder)
        sys.dont_write_bytecode = True
        for area in areas or AREAS:
            missed = 0
            for change in survivors(area, int(seed)):
                print(change, flush=True)
                missed += 1
            print(f"{area}: {missed} of {AREAS[area][2]} were let through", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
