import json
from pathlib import Path

import pytest

from rulestore import Engine, Store
from tests.conftest import commit, write

RANGE, OLD, NEW = "^1.0.0-beta.66", "1.0.0-beta.69", "1.9.0"
LOCKS = {
    "npm 6": ("package-lock.json", '{"lockfileVersion": 1, "dependencies": {"publicodes": {"version": "VERSION"}}}'),
    "npm": ("package-lock.json", '{"packages": {"node_modules/x/node_modules/publicodes": {"version": "1.0.0-beta.2"}, "node_modules/publicodes": {"version": "VERSION"}}}'),
    "shrinkwrap": ("npm-shrinkwrap.json", '{"packages": {"node_modules/publicodes": {"version": "VERSION"}}}'),
    "yarn 1": ("yarn.lock", f'publicodes-ui@{RANGE}:\r\n  version "1.0.0-beta.67"\r\n\r\npublicodes@1.1.0:\r\n  version "1.1.0"\r\n\r\npublicodes@*, publicodes@{RANGE}:\r\n  version "VERSION"\r\n'),
    "yarn": ("yarn.lock", f'"publicodes@npm:1.1.0":\n  version: 1.1.0\n\n"publicodes@npm:*, publicodes@npm:{RANGE}":\n  version: VERSION\n'),
    "pnpm 7": ("pnpm-lock.yaml", "lockfileVersion: 5.4\ndependencies:\n  publicodes: VERSION_abcdef\npackages:\n\n  /publicodes/1.1.0:\n    dev: false\n"),
    "pnpm": ("pnpm-lock.yaml", f"importers:\n\n  .:\n    dependencies:\n      publicodes:\n        specifier: {RANGE}\n        version: VERSION(@types/node@20.1.0)\n\npackages:\n\n  publicodes@1.1.0: {{}}\n"),
    "bun": ("bun.lock", f'{{"workspaces": {{"": {{"dependencies": {{"publicodes": "{RANGE}",}},}},}}, "packages": {{"x/publicodes": ["publicodes@1.1.0"], "publicodes": ["publicodes@VERSION", "", {{}}],}}}}'),
    "node_modules": ("node_modules/publicodes/package.json", '{"version": "VERSION"}'),
}  # fmt: skip


def manifest(requirement=RANGE, **more):
    return json.dumps({"dependencies": {"publicodes": requirement}} | more)


def lock(kind, version):
    name, text = LOCKS[kind]
    return {name: text.replace("VERSION", version)}


def reading(files, folder="rules"):
    for path, text in files.items():
        write(path, text)
    engine = Engine.from_path(write(f"{folder}/r.publicodes", "a: 1").parent)
    return engine.dialect, *(each.message for each in engine.warnings)


@pytest.mark.parametrize("kind", LOCKS)
def test_a_range_is_read_as_the_release_in_use(kind):
    assert reading({"package.json": manifest()} | lock(kind, OLD)) == ("beta",)
    assert reading(lock(kind, NEW)) == ("1",)
    assert "which is 1.3.3 in" in reading(lock(kind, "1.3.3"))[1]


@pytest.mark.parametrize("requirement", ["next", "*", "", "github:someone/publicodes#old", "catalog:"])
def test_a_requirement_that_names_no_release_takes_the_lock_s(requirement):
    assert reading({"package.json": manifest(requirement)} | lock("npm", OLD)) == ("beta",)


@pytest.mark.parametrize("text", ["", "{", "[1]", "\0\xff", '{"packages": {"node_modules/publicodes": 3}}', "a: [b"])
def test_a_lock_that_is_unreadable_counts_as_none(text):
    dialect, warning = reading({"package.json": manifest()} | {name: text for name, _ in LOCKS.values()})
    assert dialect == "beta" and "no lock file says" in warning


def test_no_manager_reads_the_overrides_of_a_member():
    member = manifest(NEW, name="model", overrides={"publicodes": OLD})
    assert reading({"package.json": '{"workspaces": ["model"]}', "model/package.json": member}, "model/rules") == ("1",)


def test_sources_that_disagree_are_named():
    dialect, warning = reading({"package.json": manifest()} | lock("yarn", OLD) | lock("node_modules", NEW))
    assert dialect == "beta" and f"node_modules/publicodes/package.json has {NEW}" in warning
    assert reading({"package.json": manifest(packageManager="npm@10.2.0")} | lock("npm", NEW))[0] == "1"
    dialect, warning = reading({"package.json": manifest("1.0.0-beta.61")} | lock("yarn", NEW))
    assert dialect == "beta" and NEW in warning


@pytest.mark.parametrize(
    ("keys", "dialect"),
    [
        ({"resolutions": {"**/publicodes": NEW}}, "1"),
        ({"resolutions": {f"publicodes@npm:{OLD}": NEW}}, "1"),
        ({"resolutions": {"publicodes@^1.2.0": NEW, "other/publicodes": NEW}}, "beta"),
        ({"overrides": {"publicodes": {".": NEW}}}, "1"),
        ({"overrides": {"other": {"publicodes": NEW}}}, "beta"),
        ({"overrides": {"publicodes": "$publicodes"}, "devDependencies": {"publicodes": NEW}}, "1"),
        ({"pnpm": {"overrides": {"model>publicodes": f"npm:publicodes@{NEW}"}}}, "1"),
        ({"resolutions": {"publicodes": "portal:/nowhere"}}, "beta"),
        ({"resolutions": {"publicodes": NEW}, "packageManager": "npm@11.0.0"}, "beta"),
        ({"resolutions": {"publicodes": NEW}, "packageManager": "pnpm@9.0.0"}, "1"),
        ({"overrides": {"publicodes": NEW}, "packageManager": "yarn@4.0.0"}, "beta"),
    ],
)
def test_the_root_of_a_workspace_overrides_its_members(keys, dialect):
    files = {
        "package.json": json.dumps({"workspaces": ["model"]} | keys),
        "model/package.json": manifest(OLD, name="model"),
    }
    assert reading(files, "model/rules") == (dialect,)
    assert reading({"package.json": json.dumps(keys)}, "model/rules") == ("beta",)


@pytest.mark.parametrize(
    "files",
    [
        {"package-lock.json": json.dumps({"packages": {"node_modules/publicodes": {"version": NEW}, "libs/model/node_modules/publicodes": {"version": OLD}}})},
        {"pnpm-lock.yaml": f"importers:\n  .:\n    dependencies: {{publicodes: {{version: {NEW}}}}}\n  libs/model:\n    dependencies: {{publicodes: {{version: {OLD}}}}}"},
        {"bun.lock": f'{{"packages": {{"publicodes": ["publicodes@{NEW}"], "model/publicodes": ["publicodes@{OLD}"]}}}}'},
        {"libs/model/package.json": manifest("catalog:old"), "pnpm-workspace.yaml": f"packages: [libs/*]\ncatalogs: {{old: {{publicodes: {OLD}}}}}"},
        {"libs/model/package.json": manifest("workspace:*"), "libs/core/package.json": json.dumps({"name": "publicodes", "version": OLD})},
        {"libs/model/package.json": manifest("file:../../core"), "core/package.json": json.dumps({"name": "publicodes", "version": OLD})},
        {"libs/model/package.json": json.dumps({"dependencies": {"engine": f"npm:publicodes@{RANGE}"}}), "yarn.lock": f'"engine@npm:publicodes@{RANGE}":\n  version "{OLD}"'},
    ],
)  # fmt: skip
def test_a_member_has_its_own_release(files):
    usual = {"package.json": '{"workspaces": ["libs/*"]}', "libs/model/package.json": manifest(name="model")}
    assert reading(usual | files, "libs/model/rules") == ("beta",)


def test_a_spare_engine_and_an_unpublished_one_say_nothing():
    keys = {"devDependencies": {"spare": f"npm:publicodes@{OLD}"}, "peerDependencies": {"publicodes": "^1.8.0"}}
    assert reading({"package.json": json.dumps(keys)}) == ("1",)
    core = {"core/package.json": '{"name": "publicodes", "version": "1.0.0"}'}
    assert reading({"package.json": manifest("file:core")} | core) == ("1",)


def test_each_commit_is_read_by_its_own_lock():
    commit("Old", {"r/a.publicodes": "a: 1", "package.json": manifest()} | lock("yarn", OLD))
    commit("Upgrade", lock("yarn", NEW))
    write(*lock("node_modules", "1.10.1").popitem())
    history = Store().import_history("r")
    assert [each.dialect for each in history.versions] == ["beta", "1"] and history.warnings == ()
    assert Store().import_rules("r", rev="HEAD~").dialect == "beta"
    assert Store().verify().problems == []


@pytest.mark.parametrize(("compiler", "name"), [("^0.1.29", "fee"), ("0.2.2", "fee"), ("^0.3.0", "prices . fee")])
def test_the_first_compiler_gave_imports_no_namespace(compiler, name):
    tools = {"@incubateur-ademe/publicodes-tools": compiler}
    write("package.json", manifest(OLD, devDependencies=tools))
    write("node_modules/prices/prices.model.json", '{"fee": {"somme": [4, {"nom": "tax", "valeur": 3}]}}')
    write("r/a.publicodes", f"importer!: {{depuis: {{nom: prices}}, les règles: [fee]}}\ntotal: {name} + {name} . tax")
    Store().import_rules("r")
    Path("package.json").unlink()
    Store().export("out")
    assert (
        Store().engine().evaluate("total").value
        == Engine.from_path("out/a.publicodes", dialect="beta").evaluate("total").value
        == 10
    )
    assert Store().verify().problems == []
