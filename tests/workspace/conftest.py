from pathlib import Path

from rulestore import Workspace
from tests.conftest import write


def opened(files):
    """A snapshot of the working folder with these files in it, of which the first is open."""
    workspace = Workspace(".")
    for path, text in files.items():
        write(path, text)
    first, text = next(iter(files.items()))
    workspace.set_text(first, text)
    return workspace.refresh()


def place(text, words, nth=0):
    """Just inside the words."""
    before = words.join(text.split(words)[: nth + 1])
    assert len(before) < len(text)
    return before.count("\n"), len(before.rpartition("\n")[2]) + 1


def words_at(snapshot, span):
    lines = [snapshot.line(span.file, each) for each in range(span.start.line, span.end.line + 1)]
    lines[-1] = lines[-1][: span.end.column]
    return "\n".join(lines)[span.start.column :]


def shown(snapshot, spans):
    return [(each.file.name, each.start.line + 1, words_at(snapshot, each)) for each in spans]


def applied(edits, held=()):
    """The text of each edited file, by its path from the working folder."""
    found = {}
    for edit in sorted(edits, key=lambda each: each.span.start, reverse=True):
        name = edit.span.file.relative_to(Path.cwd()).as_posix()
        text = found.get(name, dict(held).get(name)) or edit.span.file.read_bytes().decode()
        lines = text.splitlines(keepends=True)
        start, end = (sum(map(len, lines[:line])) + column for line, column in (edit.span.start, edit.span.end))
        found[name] = text[:start] + edit.text + text[end:]
    return found
