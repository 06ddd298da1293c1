"""Print the text of every `tr` call as C++, which lupdate reads.

pylupdate would file each under the class that calls it, and `tr` looks under "@default".
"""

from __future__ import annotations

import ast
import json
import sys
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


def strings(path: Path) -> Iterator[str]:
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "tr":
            if not isinstance(node.args[0], ast.Constant):
                sys.exit(f"{path}:{node.lineno}: tr takes a literal, or it cannot be translated.")
            yield node.args[0].value


def main() -> None:
    for folder in ("algorithms", "ui"):
        for path in sorted((ROOT / folder).rglob("*.py")):
            for text in strings(path):
                line = f'QT_TRANSLATE_NOOP("@default", {json.dumps(text, ensure_ascii=False)});\n'
                sys.stdout.buffer.write(line.encode())


if __name__ == "__main__":
    main()
