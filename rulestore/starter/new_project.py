"""The public `init_project`."""

from __future__ import annotations

import json
import os
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from importlib import metadata
from importlib.resources import files
from pathlib import Path
from shlex import quote
from typing import Any
from urllib.parse import urlsplit

from rulestore.importer.errors import Problem, error, ignoring_faults, some_of
from rulestore.importer.loading.import_macro import MACRO
from rulestore.importer.sources.npm.manifests import MANIFEST
from rulestore.importer.sources.project import PROJECT_FILE, Project
from rulestore.importer.sources.selection import select
from rulestore.importer.sources.trees import DISK, StrPath, shown

from .existing_sources import FoundBase, Survey, survey

_MOST_NAMED = 20
_JOB = ".github/workflows/rules.yml"
_STARTER = {
    PROJECT_FILE: "project.toml",
    "rules/order.publicodes": "order.publicodes",
    "situations.yaml": "situations.yaml",
    ".gitignore": "gitignore.txt",
}


@dataclass(frozen=True)
class NewProject:
    files: list[Path]  # those that were written
    warnings: list[Problem]

    def to_json(self) -> dict[str, Any]:
        return {"files": [shown(file) for file in self.files], "warnings": [each.to_json() for each in self.warnings]}


def init_project(folder: StrPath = ".", *, ci: bool = False) -> NewProject:
    """Start a project, with a few rules unless the folder has some. No file is ever replaced.

    With `ci`, a GitHub job for pull requests is written too.
    """
    root, warnings = Path(os.path.abspath(folder)), list[Problem]()
    if os.path.lexists(root) and not root.is_dir():
        raise error("this is a file, and a project needs a folder", file=shown(root))
    texts: dict[str, str] = {}
    if os.path.lexists(root / PROJECT_FILE):
        warnings.append(Problem("the project exists already, and is left as it is", file=shown(root / PROJECT_FILE)))
    elif (found := survey(root)).bases:
        texts = {PROJECT_FILE: _project_file(root, found.bases, found.situations)}
        warnings += [_not_loading(each.fault.problems[0]) for each in found.bases if each.fault]
        warnings += _left_out(found)
    else:
        texts = {name: _template(template) for name, template in _STARTER.items()}
        if os.path.lexists(root / ".gitignore"):
            del texts[".gitignore"]
            warnings.append(
                Problem("it is left as it is", file=shown(root / ".gitignore"), hint="Add 'rulestore.db*'.")
            )
    for name in texts:
        if os.path.lexists(root / name):
            raise error("this file is in the way", file=shown(root / name), hint="Move it, or choose another folder.")
    written = [_create(root / name, text) for name, text in texts.items()]
    if ci and os.path.lexists(root / _JOB):
        warnings.append(Problem("the job exists already, and is left as it is", file=shown(root / _JOB)))
    elif ci:
        written.append(_create(root / _JOB, _job(Project.read(root / PROJECT_FILE))))
        warnings += _misplaced_job(root)
        if not _own_package():
            message = "rulestore was installed from a folder, so the job cannot tell where to get it"
            warnings.append(Problem(message, file=shown(root / _JOB), hint="Fill in its PACKAGE."))
    return NewProject(written, warnings)


def _template(name: str) -> str:
    return (files(__package__) / "files" / name).read_text("utf-8")


def _create(file: Path, text: str) -> Path:
    try:
        file.parent.mkdir(parents=True, exist_ok=True)
        with file.open("x", encoding="utf-8", newline="\n") as stream:
            stream.write(text)
    except OSError as fault:
        raise error(f"cannot write: {fault.strerror}", file=shown(Path(fault.filename or file))) from None
    return file


def _not_loading(first: Problem) -> Problem:
    message = f"these sources do not load yet: {first.message}"
    return Problem(message, first.rule, first.file, first.line, "'rulestore check' lists all their faults.")


def _left_out(found: Survey) -> Iterator[Problem]:
    if found.left_out:
        message = f"these are not among the sources: {some_of(list(map(shown, found.left_out)), _MOST_NAMED)}"
        yield Problem(message, hint=f"If they hold rules of this base, add them to {PROJECT_FILE}.", code="left-out")
    if found.situations[1:]:
        message = f"these are taken for situations: {some_of(list(map(shown, found.situations)), _MOST_NAMED)}"
        yield Problem(message, hint=f"Give one as 'situations' in {PROJECT_FILE}.", code="left-out")


def _project_file(root: Path, bases: list[FoundBase], situations: list[Path]) -> str:
    def settings(base: FoundBase) -> str:
        lines = [f"sources = {_toml([each.relative_to(root).as_posix() for each in base.sources])}"]
        lines += ["# A file that is added later is read only once it is listed too."] * all(
            map(Path.is_file, base.sources)
        )
        lines += ["allow-cycles = true"] * base.allow_cycles
        lines += ["", "# The results that commands compute when you name none."]
        lines += [f"rules = {_toml(list(base.results))}", ""]
        lines += [
            "# Named sets of answers, for `rulestore test` and `rulestore diff`.",
            f"situations = {_toml(situations[0].relative_to(root).as_posix())}"
            if len(situations) == len(bases) == 1
            else '# situations = "situations.yaml"',
        ]
        return "\n".join([*lines, ""])

    if len(bases) == 1:
        return settings(bases[0])
    shared = os.path.commonpath([base.sources[0] for base in bases])
    names = [base.sources[0].relative_to(shared).parts[0] for base in bases]
    return "\n".join(f"[bases.{_toml(name)}]\n{settings(base)}" for name, base in zip(names, bases, strict=True))


def _toml(value: str | list[str]) -> str:
    """JSON writes texts, and lists of them, as TOML does."""
    return json.dumps(value, ensure_ascii=False)


def _job(project: Project) -> str:
    """`diff` takes one base at a time, and searches only for rules that are followed."""
    steps = []
    for name in project.bases:
        base = f" --base {quote(name)}" if len(project.bases) > 1 else ""
        search = " --find" if Project.read(project.file, base=name).rules else ""
        command = f'rulestore diff "$TARGET..."{base}{search} --format markdown --fail-on breaking'
        steps.append(f'      - run: |\n          {command} >> "$GITHUB_STEP_SUMMARY"\n')
    job = _template("pull_request.yml").replace('PACKAGE: ""', f"PACKAGE: {_toml(_own_package())}")
    if (project.file.parent / MANIFEST).is_file() and any(_imports_models(each, project) for each in project.bases):
        job = job.replace(
            "      - run: rulestore", "      - run: npm install --ignore-scripts\n      - run: rulestore", 1
        )
    return job + "".join(steps)


def _imports_models(base: str, project: Project) -> bool:
    with ignoring_faults():
        return any(MACRO.encode() in file.content for file in select([project], base=base).read().files)
    return False


def _own_package() -> str:
    """What pip needs to install this very release. Empty if it came from a folder."""
    with suppress(metadata.PackageNotFoundError):
        own = metadata.distribution("rulestore")
        if not (origin := json.loads(own.read_text("direct_url.json") or "{}")):
            return f"rulestore=={own.version}"
        address = urlsplit(origin["url"])
        if address.scheme == "https" and not address.username:
            vcs = origin.get("vcs_info")
            return f"{vcs['vcs']}+{origin['url']}@{vcs['commit_id']}" if vcs else str(origin["url"])
    return ""


def _misplaced_job(root: Path) -> list[Problem]:
    top = DISK.upwards(root)[-1]
    if top == root or not os.path.lexists(top / ".git"):
        return []
    hint = (
        f"Move it to {shown(top / _JOB)}, and give its steps 'working-directory: {root.relative_to(top).as_posix()}'."
    )
    return [Problem("GitHub runs only the jobs at the top of a repository", file=shown(root / _JOB), hint=hint)]
