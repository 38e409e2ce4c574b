#!/usr/bin/env python3
"""Prints how many lines of each proved crate are code, annotations and spec.

An annotation is a contract macro, or an item whose doc comment starts with "For contracts",
or the implementation of a trait's item that does, or anything in a proof.rs.
Blank lines, comments and tests do not count.
"""

import re
from pathlib import Path

ANNOTATION = re.compile(
    r"/// For contracts|(requires|ensures|invariant|decreases|ghost|ghost_let)!"
    r"|use lowstar::(contract|ensures)|const (COUNT|BITS):|fn limb\("
)
PARTS = {
    "primitives": ["primitives/src/**/*.rs"],
    "aead": ["aead/src/**/*.rs"],
    "nacl": ["nacl/src/**/*.rs"],
    "c/api and the record core": [
        "c/api/src/*.rs",
        "record/src/format.rs",
        "record/src/protect.rs",
        "record/src/spec.rs",
    ],
}
SKIPPED = {"tests.rs", "rustcrypto.rs"}


def count(path: Path) -> tuple[int, int]:
    """The lines of code and of annotations in one file."""
    code = annotations = depth = 0
    inside = False
    for line in map(str.strip, path.read_text().splitlines()):
        inside |= bool(ANNOTATION.match(line))
        if not line or line.startswith("//"):
            continue
        if not inside:
            code += 1
            continue
        annotations += 1
        depth += sum(map(line.count, "([{")) - sum(map(line.count, ")]}"))
        inside = depth > 0 or not line.endswith((";", "}"))
    return code, annotations


def main() -> None:
    root = Path(__file__).resolve().parent.parent
    print(f"{'':26}{'code':>6}{'annotations':>13}{'overhead':>10}{'spec':>6}")
    for part, patterns in PARTS.items():
        code = annotations = spec = 0
        for path in (path for pattern in patterns for path in root.glob(pattern)):
            plain, ghost = count(path)
            if path.name == "spec.rs":
                spec += plain
                annotations += ghost
            elif path.name == "proof.rs":
                annotations += plain + ghost
            elif path.name not in SKIPPED:
                code += plain
                annotations += ghost
        print(f"{part:26}{code:6}{annotations:13}{annotations / code:10.0%}{spec:6}")


if __name__ == "__main__":
    main()
