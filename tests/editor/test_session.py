import asyncio
from pathlib import Path

import pytest
from lsprotocol import types
from markdown_it import MarkdownIt
from pygls.exceptions import JsonRpcException

from tests.conftest import commit, write

from .conftest import uri

PAY, RATES = "mes règles/paie #1.publicodes", "mes règles/taux.publicodes"
FILES = {
    PAY: "brut:\n  titre: Salaire brut\n  unité: €\nnet: brut - brut * cotisé\nmot:\n  texte: 😀😀 é {{ net }}\n",
    RATES: "cotisé: 20%\n",
    "rulestore.toml": 'sources = ["mes règles"]\nrules = ["net"]\n[situation]\nbrut = "1000 €"\n',
}


async def test_a_slip_is_marked_as_it_is_typed_and_has_a_quick_fix(editor):
    await editor.start(FILES)
    editor.open(PAY)
    await editor.marked(PAY)
    editor.type(PAY, "net }}", "nett }}")
    [found] = await editor.marked(PAY, "nett")
    assert (found.severity, found.code) == (types.DiagnosticSeverity.Error, "unknown-rule")
    [action] = await editor.ask("codeAction", PAY, range=found.range, context=types.CodeActionContext([found]))
    assert list(action.edit.changes[uri(PAY)]) == [types.TextEdit(found.range, "net")]
    editor.type(PAY, "nett", "net")
    await editor.marked(PAY)


@pytest.mark.parametrize(
    "saved",
    [lambda text: "\ufeff" + text.replace("\n", "\r\n"), lambda text: text.replace("é", "e\u0301") + "# \u2028 \n"],
    ids=["bom and crlf", "decomposed"],
)
async def test_names_are_followed_and_renamed_across_files(editor, saved):
    await editor.start({name: saved(text) for name, text in FILES.items()})
    editor.open(PAY)
    rate = saved("cotisé").lstrip("\ufeff").removesuffix("# \u2028 \n")
    [definition] = await editor.ask("definition", PAY, rate)
    assert definition == types.Location(uri(RATES), editor.range(RATES, rate))
    found = await editor.ask("references", PAY, "{{ net", context=types.ReferenceContext(False))
    assert [each.range.end for each in found if each.uri == uri(PAY)] == [editor.range(PAY, "{{ net").end]
    assert await editor.ask("prepareRename", PAY, rate) == editor.range(PAY, rate)
    edit = await editor.ask("rename", PAY, rate, new_name="part")
    assert {file: list(each) for file, each in edit.changes.items()} == {
        uri(name): [types.TextEdit(editor.range(name, rate), "part")] for name in (PAY, RATES)
    }
    with pytest.raises(JsonRpcException, match="'net' is taken"):
        await editor.ask("rename", PAY, rate, new_name="net")
    assert sorted(each.name for each in Path().iterdir()) == ["mes règles", "rulestore.toml"]


async def test_hover_symbols_and_completion(editor):
    await editor.start(FILES)
    editor.open(PAY)
    assert await editor.hover(PAY, "net: brut") == "**Salaire brut** `brut`\n\nValue: `1000 €`\n\nUnit: `€`"
    assert (await editor.hover(PAY, "  texte")).startswith("**texte**")
    assert [each.name for each in await editor.ask("documentSymbol", PAY)] == ["brut", "net", "mot"]
    [symbol] = await editor.client.workspace_symbol_async(types.WorkspaceSymbolParams("cotise"))
    assert symbol.location.uri == uri(RATES)
    editor.type(PAY, "net }}", "coti")
    [item] = (await editor.ask("completion", PAY, "{{ coti")).items
    assert (item.text_edit.new_text, item.text_edit.range.start) == ("cotisé", editor.range(PAY, "{{ ").end)


async def test_an_authors_text_stays_text_in_a_hover(editor):
    words = "[a](command:x) <img src=x> **b** `c` ![d](http://e) &amp; # f"
    await editor.start({"a.publicodes": f"a:\n  titre: '{words}'\n  description: '# {words}'\n  texte: '{words}'\n"})
    editor.open("a.publicodes")
    blocks = MarkdownIt().parse(await editor.hover("a.publicodes", "a"))
    assert {each.type for each in blocks} == {"paragraph_open", "inline", "paragraph_close"}
    inner = [each for block in blocks for each in block.children or ()]
    assert {each.type for each in inner} == {"text", "code_inline", "strong_open", "strong_close"}
    assert sum(words in each.content for each in inner) == 3


async def test_values_and_lenses_follow_the_typing(editor):
    commit("First", FILES)
    await editor.start({}, "neovim")
    editor.open(PAY)
    editor.open(RATES)
    for old, new, net in (("20", "25", "= 750 €"), ("25", "30", "= 700 €")):
        editor.type(RATES, old, new)
        assert (await editor.settled(lambda: editor.hints(PAY), lambda each: "= …" not in each.values()))[3] == net
    lenses = await editor.settled(
        lambda: editor.ask("codeLens", RATES), lambda each: "yet" not in each[-1].command.title
    )
    assert [each.command.title for each in lenses] == [
        "feeds 2 rules, 1 directly",
        "uncommitted edit: net: 800 € → 700 € (-100 €)",
    ]


async def test_a_file_changed_outside_is_noticed_unannounced(editor):
    await editor.start({"a.publicodes": "a: b\n", "b.publicodes": "b: 1\n"})
    editor.open("a.publicodes")
    await editor.marked("a.publicodes")
    write("b.publicodes", "c: 1\n")
    await editor.marked("a.publicodes", "b")


def endless(levels=30):
    """Each level computes the one below in two contexts that no other has."""
    rules = [
        f"r{at}:\n  somme:\n"
        + "".join(f"    - valeur: r{at + 1}\n      contexte: {{x{at}: {side}}}\n" for side in (1, 2))
        for at in range(levels)
    ]
    return (
        "".join(rules)
        + "".join(f"x{at}: 0\n" for at in range(levels))
        + f"r{levels}: {' + '.join(f'x{at}' for at in range(levels))}\n"
    )


async def test_a_slow_value_holds_up_nothing_and_ends_at_the_next_keystroke(editor):
    await editor.start({"a.publicodes": "lent: r0\nvite: 2\n", "b.publicodes": endless()})
    editor.open("a.publicodes")
    assert "not known yet" in (await editor.ask("hover", "a.publicodes", "lent")).contents.value
    assert await editor.settled(lambda: editor.hints("a.publicodes"), lambda each: each[1] != "= …") == {
        0: "= …",
        1: "= 2",
    }
    assert await editor.ask("definition", "a.publicodes", "r0")
    editor.type("a.publicodes", "r0", "vite + 1")
    assert "`3`" in await editor.hover("a.publicodes", "lent")


async def test_no_text_and_no_position_ends_the_server(editor):
    await editor.start({"a.publicodes": "a: 1\n", "b.publicodes": b"\xff\xfe\x00"})
    texts = (
        "",
        "\0",
        "[" * 5000,
        "a: &x [*x]",
        "a: " + "(" * 3000,
        "? [a]\n: b",
        "- 1",
        "importer!: 3",
        "a: \ud83d",
        "a:\n  avec: 3\n\t",
    )
    for text in texts:
        editor.open("a.publicodes", text)
        for line, character in ((0, 0), (0, 4), (99, 99)):
            for method in ("hover", "definition", "completion", "prepareRename"):
                await editor.ask(method, "a.publicodes", position=types.Position(line, character))
        await asyncio.gather(editor.ask("codeLens", "a.publicodes"), editor.ask("documentSymbol", "a.publicodes"))
    assert await editor.ask("hover", "never opened.txt", position=types.Position(0, 0)) is None
    editor.open("a.publicodes", "a: 7\n")
    assert "`7`" in await editor.hover("a.publicodes", "a")


async def test_a_completion_has_the_rules_of_the_keystroke_before(editor):
    await editor.start({"a.publicodes": "net: 1\n", "b.publicodes": "brut: 2\n"})
    editor.open("a.publicodes")
    editor.open("b.publicodes")
    await editor.marked("a.publicodes")
    editor.type("a.publicodes", "1", "net = '😀' + br")
    [item] = (await editor.ask("completion", "a.publicodes", "+ br")).items
    assert item.text_edit == types.TextEdit(editor.range("a.publicodes", "br"), "brut")
    editor.type("b.publicodes", "brut", "bruit")
    editor.type("a.publicodes", "net = '😀' + br", "bru")
    assert [each.label for each in (await editor.ask("completion", "a.publicodes", "bru")).items] == ["bruit"]


@pytest.mark.parametrize("settled_by", ["saving", "opening"])
async def test_no_rename_follows_edits_that_the_server_has_not_seen(editor, settled_by):
    project = 'sources = ["a.publicodes"]\nrules = ["net", "tax"]\n'
    await editor.start({"a.publicodes": "tax: 2\nnet: 9 - tax\n", "rulestore.toml": project})
    editor.open("a.publicodes")
    await editor.ask("rename", "a.publicodes", "net", new_name="declined")
    await editor.ask("rename", "a.publicodes", "net", new_name="take home")
    editor.type("a.publicodes", "net", "take home")
    with pytest.raises(JsonRpcException, match=r"unsaved in rulestore\.toml"):
        await editor.ask("rename", "a.publicodes", "tax", new_name="duty")
    (write if settled_by == "saving" else editor.open)("rulestore.toml", project.replace("net", "take home"))
    edit = await editor.ask("rename", "a.publicodes", "tax", new_name="duty")
    assert list(edit.changes[uri("rulestore.toml")]) == [types.TextEdit(editor.range("rulestore.toml", "tax"), "duty")]


async def test_a_rename_counts_in_a_file_as_the_disk_has_it_now(editor):
    await editor.start({"a.publicodes": "tax: 2\n", "b.publicodes": "net: 9 - tax\n"})
    editor.open("a.publicodes")
    for count in range(3):
        write("b.publicodes", "# 😀\n" * count + "net: 9 - tax\n")
        edit = await editor.ask("rename", "a.publicodes", "tax", new_name="duty")
        assert list(edit.changes[uri("b.publicodes")]) == [types.TextEdit(editor.range("b.publicodes", "tax"), "duty")]


async def test_no_rename_is_made_of_a_file_that_is_open_twice(editor):
    await editor.start({"rules/a.publicodes": "tax: 2\n", "rulestore.toml": 'sources = ["rules"]'})
    Path("alias").symlink_to("rules")
    editor.open("rules/a.publicodes", "\ntax: 2\n")
    editor.open("alias/a.publicodes")
    with pytest.raises(JsonRpcException, match="open under two paths"):
        await editor.ask("rename", "alias/a.publicodes", "tax", new_name="duty")
    closed = types.TextDocumentIdentifier(uri("alias/a.publicodes"))
    editor.client.text_document_did_close(types.DidCloseTextDocumentParams(closed))
    [edit] = (await editor.ask("rename", "rules/a.publicodes", "tax", new_name="duty")).changes[
        uri("rules/a.publicodes")
    ]
    assert edit.range == editor.range("rules/a.publicodes", "tax")
