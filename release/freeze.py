#!/usr/bin/env python3
"""Writes programs that use all of this checkout's API. Run it only to make a release.

rust/ gets a file for each crate, from rustdoc's JSON (format 57, as in Rust 1.95), which leaves
out what is #[doc(hidden)]. manual.md gets the manual's examples, api.c uses the header, and
sodium.txt lists the drop-in's symbols. commands.txt is written by hand.
"""

import json
import os
import re
import subprocess
from collections.abc import Iterator
from pathlib import Path
from typing import Any

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent
TARGET = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target"))
OURS = ["aead", "c", "ideal", "interop", "nacl", "record", "rustls"]
PACKAGES = ["lowc", "lowstar", *(f"flagstone-{name}" for name in OURS)]
MANUAL = ["README.md", "docs/games.md", "docs/nacl.md", "docs/record.md", "docs/rustls.md"]
NOTE = "Written by freeze.py at the release. Do not edit it to make a change pass."
# Traits that stable Rust cannot name, or that no caller can rely on.
UNNAMED = {"Freeze", "UnsafeUnpin", "StructuralPartialEq", "TrivialClone", "Drop"}
# rustdoc gives the module that defines an outside item, which is often private.
PUBLIC = [
    (r"^(core|alloc)::", "std::"),
    (r"^std::(ops|io|future|net|panic|iter|ffi)::(\w+::)+", r"std::\1::"),
    (r"^std::(task)::\w+::", r"std::\1::"),
    (r"^(bytes|serde)(_core)?::(\w+::)*", r"\1::"),
    (r"^tokio::io::\w+::", "tokio::io::"),
    (r"^rustls::(\w+::)+(?!CryptoProvider)(?=\w+$)", "rustls::"),
    (r"^rustls_pki_types::(\w+::)*", "rustls::pki_types::"),
    (r"^crypto_common::", "aead::common::"),
    (r"^(hybrid_array::)", "aead::array::"),
    (r"^typenum::", "aead::array::typenum::"),
    (r"^inout::\w+::", "aead::inout::"),
]

Json = Any


class Hidden(Exception):
    """An item mentions something that is not API."""


def only(tagged: Json) -> tuple[str, Json]:
    return (tagged, None) if isinstance(tagged, str) else next(iter(tagged.items()))


class Crate:
    # The public path of each of our items, by the path that defines it.
    public: dict[str, str] = {}

    def __init__(self, name: str) -> None:
        self.doc = json.loads((TARGET / "doc" / f"{name}.json").read_text())
        self.items = list(self.walk(name, self.item(self.doc["root"])))
        self.own = "Self"
        self.used: set[int] = set()
        for path, item in self.items:
            if item and (key := self.origin(item["id"])):
                self.public.setdefault(key, path)

    def item(self, number: int) -> Json:
        return self.doc["index"].get(str(number))

    def origin(self, number: int) -> str:
        return "::".join(self.doc["paths"].get(str(number), {}).get("path", []))

    def members(self, numbers: list[int | None]) -> list[Json]:
        return [item for n in numbers if n is not None and (item := self.item(n))]

    def walk(self, prefix: str, module: Json) -> Iterator[tuple[str, Json]]:
        for item in self.members(module["inner"]["module"]["items"]):
            name = item["name"]
            if use := item["inner"].get("use"):
                name, item = use["name"], self.item(use["id"])
                if use["is_glob"]:
                    yield from self.walk(prefix, item)
                    continue
            yield f"{prefix}::{name}", item
            if item and "module" in item["inner"]:
                yield from self.walk(f"{prefix}::{name}", item)

    def path(self, path: Json, extra: list[str] | None = None) -> str:
        name = self.origin(path["id"])
        if not name or name.split("::")[0].replace("_", "-") in PACKAGES:
            if name not in self.public:
                raise Hidden
            name = self.public[name]
        for pattern, replacement in PUBLIC:
            name = re.sub(pattern, replacement, name)
        if "RustCrypto05" in self.own:
            name = re.sub("^aead::(common::)?", "aead05::", name)
        return name + self.arguments(path["args"], extra or [])

    def arguments(self, arguments: Json, extra: list[str]) -> str:
        kind, it = only(arguments or {"angle_bracketed": {"args": [], "constraints": []}})
        if kind == "parenthesized":
            return f"({', '.join(map(self.type, it['inputs']))}) -> {self.type(it['output'])}"
        parts = [
            self.type(a["type"]) if "type" in a else a.get("lifetime") or a["const"]["expr"]
            for a in it["args"]
        ]
        for c in it["constraints"]:
            parts.append(f"{c['name']} = {self.type(c['binding']['equality']['type'])}")
        return f"<{', '.join(parts + extra)}>" if parts + extra else ""

    def bounds(self, bounds: Json) -> str:
        def bound(kind: str, it: Json) -> str:
            if kind != "trait_bound":
                return str(it)
            return ("?" if it["modifier"] == "maybe" else "") + self.path(it["trait"])

        return " + ".join(bound(*only(b)) for b in bounds if "use" not in b)

    def type(self, tagged: Json) -> str:
        kind, it = only(tagged or {"tuple": []})
        match kind:
            case "resolved_path":
                return self.path(it)
            case "generic" | "primitive":
                return self.own if it == "Self" else "!" if it == "never" else str(it)
            case "tuple":
                return "(" + " ".join(f"{self.type(t)}," for t in it) + ")"
            case "slice":
                return f"[{self.type(it)}]"
            case "array":
                return f"[{self.type(it['type'])}; {it['len']}]"
            case "borrowed_ref":
                words = [it["lifetime"], it["is_mutable"] and "mut", self.type(it["type"])]
                return "&" + " ".join(filter(None, words))
            case "impl_trait":
                return f"(impl {self.bounds(it)})"
            case "dyn_trait":
                parts = [self.path(t["trait"]) for t in it["traits"]] + [it["lifetime"]]
                return f"(dyn {' + '.join(filter(None, parts))})"
            case "function_pointer":
                inputs = ", ".join(self.type(t) for _, t in it["sig"]["inputs"])
                return f"fn({inputs}) -> {self.type(it['sig']['output'])}"
            case "qualified_path":
                trait = self.item(it["trait"]["id"])
                if trait and it["name"] not in self.names(trait["inner"]["trait"]["items"]):
                    raise Hidden
                if it["name"] == "Log":
                    raise Hidden
                return f"<{self.type(it['self_type'])} as {self.path(it['trait'])}>::{it['name']}"
        raise NotImplementedError(kind)

    def names(self, numbers: list[int | None]) -> list[str]:
        return [item["name"] for item in self.members(numbers)]

    def generics(self, *lists: Json) -> tuple[list[str], list[str], list[str]]:
        """Parameters as they are declared, parameters as they are passed, and their bounds."""
        declared, passed, clauses = list[str](), list[str](), list[str]()
        for generics in lists:
            for parameter in generics["params"]:
                name, (kind, it) = parameter["name"], only(parameter["kind"])
                if kind == "lifetime":
                    declared.insert(0, name)
                elif kind == "const":
                    declared.append(f"const {name}: {self.type(it['type'])}")
                    passed.append(name)
                elif not it["is_synthetic"]:
                    declared.append(name + (f": {self.bounds(it['bounds'])}" * bool(it["bounds"])))
                    passed.append(name)
            for kind, it in map(only, generics["where_predicates"]):
                if kind == "bound_predicate":
                    clauses.append(f"{self.type(it['type'])}: {self.bounds(it['bounds'])}")
        return declared, passed, clauses

    def header(self, name: str, inputs: list[str], output: str, *lists: Json) -> str:
        declared, _, clauses = self.generics(*lists)
        text = f"fn {name}{angled(declared)}({', '.join(inputs)})"
        return text + f" -> {output}" * (output != "()") + where(clauses)

    def inputs(self, function: Json) -> list[str]:
        return [f"a{i}: {self.type(t)}" for i, (_, t) in enumerate(function["sig"]["inputs"])]

    def call(self, path: str, item: Json, *outer: Json) -> str:
        """A function of the released signature, which passes its arguments on."""
        it = item["inner"]["function"]
        inputs, output = self.inputs(it), self.type(it["sig"]["output"])
        if it["sig"]["inputs"][:1] and it["sig"]["inputs"][0][0] == "self":
            # Elided lifetimes follow `self`, which is now a plain parameter.
            if re.match("a0: &[^']", inputs[0]):
                inputs[0] = inputs[0].replace("&", "&'s ", 1)
                output = re.sub("&(?!')|'_", lambda m: "&'s " if m[0] == "&" else "'s", output)
                outer = (*outer, parameter("'s", {"lifetime": {}}))
        turbofish = angled(self.generics(it["generics"])[1])
        passed = ", ".join(f"a{i}" for i in range(len(inputs)))
        body = f"{path}{'::' * bool(turbofish)}{turbofish}({passed})"
        kinds = "".join(f"{k} " for k in ["const", "async"] if it["header"][f"is_{k}"])
        header = self.header("f", inputs, output, *outer, it["generics"])
        return f"{kinds}{header} {{ {body}{'.await' * it['header']['is_async']} }}"

    def impl(self, it: Json, owner: Json) -> Iterator[str]:
        if it["blanket_impl"] or it["is_negative"]:
            return
        if it["is_synthetic"]:
            # rustdoc leaves out the bounds of the type's own parameters.
            it["generics"]["params"] = owner["generics"]["params"]
        self.own = self.type(it["for"])
        members = self.members(it["items"])
        if not it["trait"]:
            for member in members:
                yield from self.member(f"<{self.own}>", member, it["generics"])
        elif it["trait"]["path"].split("::")[-1] not in UNNAMED:
            types = [
                f"{m['name']} = {self.type(m['inner']['assoc_type']['type'])}"
                for m in members
                if "assoc_type" in m["inner"]
            ]
            declared, passed, clauses = self.generics(it["generics"])
            claim = f"{self.own}: {self.path(it['trait'], types)}".replace("'_", "'static")
            text = f"fn is{angled(declared)}(){where([*clauses, claim])} {{}}"
            caller = f" {self.header('f', [], '()', it['generics'])} {{ is::{angled(passed)}() }}"
            yield text + caller * bool(passed)

    def member(self, owner: str, item: Json, *outer: Json) -> Iterator[str]:
        kind, it = only(item["inner"])
        path = f"{owner}::{item['name']}"
        try:
            if kind == "function":
                yield self.call(path, item, *outer)
            elif kind == "assoc_const":
                output = re.sub("&(?!')", "&'static ", self.type(it["type"]))
                yield f"{self.header('f', [], output, *outer)} {{ {path} }}"
        except Hidden:
            print(f"{path} mentions a hidden item, and is not guarded")

    def pattern(self, path: str, shape: Json) -> tuple[str, str]:
        """A pattern that names each public field, and statements that check their types."""
        kind, it = only(shape["inner"].get("struct", shape["inner"].get("variant"))["kind"])
        numbers = it if kind == "tuple" else it["fields"] if it else []
        fields = self.members(numbers)
        stripped = len(fields) < len(numbers) or kind != "tuple" and it and it["has_stripped_fields"]
        parts = [f"{f['name']}: x{f['name']}" for f in fields]
        parts += [".."] * bool(stripped or "non_exhaustive" in shape["attrs"])
        checks = [
            f"let _: &{self.type(f['inner']['struct_field'])} = x{f['name']}; " for f in fields
        ]
        return f"{path} {{ {', '.join(parts)} }}", "".join(checks)

    def data(self, path: str, item: Json) -> str:
        kind, it = only(item["inner"])
        names = [p["name"] for p in it["generics"]["params"]]
        self.own = path + angled(names)
        if kind == "struct":
            arms = [self.pattern(path, item)]
        else:
            arms = [self.pattern(f"{path}::{v['name']}", v) for v in self.members(it["variants"])]
            arms += [("_", "")] * ("non_exhaustive" in item["attrs"] or it["has_stripped_variants"])
        body = " ".join(f"{pattern} => {{ {checks}}}" for pattern, checks in arms)
        header = self.header("f", [f"x: &{self.own}"], "()", it["generics"])
        return f"{header} {{ match x {{ {body} }} }}"

    def implementor(self, path: str, it: Json) -> str:
        """An outsider's type with the trait's released items. A sealed trait raises Hidden."""
        # Flag has a hidden item, and lowstar's vector traits stand on the sealed Word.
        if path.endswith("::Flag") or "lowstar::" in self.bounds(it["bounds"]):
            raise Hidden
        declared, passed, _ = self.generics(it["generics"])
        self.own, body, types = "Self", "", list[str]()
        for member in self.members(it["items"]):
            name, (kind, inner) = member["name"], only(member["inner"])
            if kind == "assoc_type":
                declared.append(f"{name}: {self.bounds(inner['bounds'])}")
                types.append(name)
                body += f"type {name} = {name}; "
            elif kind == "assoc_const":
                body += f"const {name}: {self.type(inner['type'])} = panic!(); "
            elif not inner["has_body"]:
                inputs, output = self.inputs(inner), self.type(inner["sig"]["output"])
                if inputs and inner["sig"]["inputs"][0][0] == "self":
                    inputs[0] = inputs[0].replace("a0", "self")
                body += f"{self.header(name, inputs, output, inner['generics'])} {{ panic!() }} "
        marker = f"std::marker::PhantomData<fn({', '.join(types)})>"
        own = f"S{angled(types)}"
        return (
            f"#[derive(Clone, Copy, Debug)] struct {own}({marker}); "
            f"impl{angled(declared)} {path}{angled(passed)} for {own} {{ {body}}}"
        )

    def uses(self, path: str, item: Json) -> Iterator[str]:
        kind, it = only(item["inner"])
        if kind == "function":
            yield from self.member(path.rsplit("::", 1)[0], item)
        elif kind == "constant":
            yield f"const _: {self.type(it['type'])} = {path};"
            if re.fullmatch(r"[\d_]+[ui]\w+", it["const"]["value"] or ""):
                yield f"assert!({path} == {it['const']['value']});"
        elif kind == "type_alias":
            own = path + angled([p["name"] for p in it["generics"]["params"]])
            header = self.header("f", [f"x: {own}"], self.type(it["type"]), it["generics"])
            yield f"{header} {{ x }}"
        elif kind in ("struct", "enum"):
            yield self.data(path, item)
        elif kind == "trait":
            self.own = "Own"
            trait = path + angled(self.generics(it["generics"])[1])
            own = parameter(f"Own: {trait}", {"type": {"is_synthetic": False, "bounds": []}})
            for member in self.members(it["items"]):
                yield from self.member(f"<Own as {trait}>", member, it["generics"], own)
            try:
                yield self.implementor(path, it)
            except Hidden:
                pass
        lists = it if isinstance(it, dict) else {}
        for impl in self.members(lists.get("impls", []) + lists.get("implementations", [])):
            if impl["id"] not in self.used:
                self.used.add(impl["id"])
                try:
                    yield from self.impl(impl["inner"]["impl"], it)
                except Hidden:
                    pass

    def program(self) -> str:
        lines = [f"// {NOTE}"]
        for path, item in self.items:
            lines.append(f"use {path} as _;")
            if item and item["id"] not in self.used:
                self.used.add(item["id"])
                lines += [f"const _: () = {{ {use} }};" for use in self.uses(path, item)]
        return "\n".join(lines) + "\n"


def parameter(name: str, kind: Json) -> Json:
    return {"params": [{"name": name, "kind": kind}], "where_predicates": []}


def angled(parts: list[str]) -> str:
    return f"<{', '.join(parts)}>" if parts else ""


def where(clauses: list[str]) -> str:
    return f" where {', '.join(clauses)}" if clauses else ""


def run(*command: str | Path, **variables: str) -> str:
    return subprocess.check_output(command, cwd=ROOT, env=os.environ | variables, text=True)


def freeze_rust() -> None:
    packages = [f"--package={package}" for package in PACKAGES]
    json_output = {"RUSTC_BOOTSTRAP": "1", "RUSTDOCFLAGS": "-Zunstable-options --output-format json"}
    run("cargo", "doc", "--no-deps", "--lib", "--all-features", *packages, **json_output)
    crates = {package: Crate(package.replace("-", "_")) for package in PACKAGES}
    for package, crate in crates.items():
        (HERE / "rust" / f"{package.removeprefix('flagstone-')}.rs").write_text(crate.program())

    text = "".join((ROOT / page).read_text() for page in MANUAL)
    examples = re.findall(r"^```rust.*?^```\n", text, re.MULTILINE | re.DOTALL)
    (HERE / "manual.md").write_text("\n".join([NOTE + "\n", *examples]))


def freeze_c() -> None:
    header = (ROOT / "c/generated/flagstone.h").read_text()
    header = re.sub(r"/\*.*?\*/", "", header, flags=re.DOTALL)
    lines = [f"/* {NOTE} */", "#include <flagstone.h>"]
    for name, value in re.findall(r"#define (\w+) ([(\d].*)", header):
        lines.append(f'_Static_assert({name} == {value}, "{name}");')
    for fields, name in re.findall(r"typedef struct \w+ \{(.*?)\} (\w+);", header, re.DOTALL):
        old = f"struct old_{name}"
        lines.append(f"{old} {{ {' '.join(fields.split())} }};")
        for measure in ["sizeof", "_Alignof"]:
            lines.append(f'_Static_assert({measure}({name}) == {measure}({old}), "{name}");')
    prototype = r"^(\w+|const char \*) ?\(?(flagstone_\w+)\)?\((.*?)\);"
    for result, name, inputs in re.findall(prototype, header, re.M | re.DOTALL):
        lines.append(f"{result} (*old_{name})({' '.join(inputs.split())}) = {name};")
    (HERE / "api.c").write_text("\n".join([*lines, "int main(void) { return 0; }\n"]))

    build = TARGET / "release-c"
    run("make", "-sC", "c", f"BUILD={build}", "KERNEL=portable", "CFLAGS=-O0")
    symbols = run("nm", "-Dj", "--defined-only", build / "libflagstone-sodium.so")
    (HERE / "sodium.txt").write_text(symbols)


if __name__ == "__main__":
    freeze_rust()
    freeze_c()
