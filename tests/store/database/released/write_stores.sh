#!/usr/bin/env bash
# How the dumps beside this file were made, but for 0002.*.sql. Run it in an empty folder:
#   write_stores.sh 0002-migrated|0004|0005|0006 RULESTORE_OF_THAT_RELEASE STORE
# Then dump the store with `sqlite3`'s .dump, or with `pg_dump --inserts --no-owner`, less its comments and settings.
set -eu
rulestore() { "$program" "$@" --db "$store" >/dev/null; }
kind=$1 program=$2 store=$3

rules() { # the input's name, its unit, the result's name, and three sizes
  cat <<RULES
$1: {unité: $2}
size:
  une possibilité: ["'$4'", "'$5'", "'$6'"]
$3:
  unité: €/mois
  variations:
    - {si: "size = '$4'", alors: $1 * 10%}
    - {si: "size = '$5'", alors: $1 * 20%}
    - {sinon: $1 * 30%}
RULES
}
commit() { git add r.yaml && GIT_AUTHOR_DATE=$1T12:00:00Z GIT_COMMITTER_DATE=$1T12:00:00Z git -c user.name=t -c user.email=t@example.org commit -qm "$2"; }
save() { rulestore situation save "$1" --set "$2=100" --set "size='$3'" --today 15/06/2026 "${@:4}"; }
printf 'keysToMigrate: {pay: wage, tax: levy}\nvaluesToMigrate:\n  size: {small: medium, medium: large}\n' >m.yaml

rules pay €/mois tax small medium large >r.yaml
if [ "$kind" = 0005 ] || [ "$kind" = 0006 ]; then
  printf 'garden: {par défaut: 0 m2}\nupkeep: garden * 1 €/m2\nsmall: size = "small"\n' >more.yaml
  sed -i 's/^keysToMigrate: {/&garden: "", /' m.yaml
  for base in default undone; do
    rulestore import r.yaml more.yaml --tag v1 --base $base
    save one pay small --set 'garden=300 m2' --rule tax --rule upkeep --base $base
  done
  save other pay medium --rule small
  save other pay medium --rule tax
  rules wage €/mois levy medium large huge >r.yaml
  printf 'upkeep: 0 €\nshare: 1 €/mois / (levy - 20 €/mois)\n' >more.yaml
  for base in default undone; do
    rulestore import r.yaml more.yaml --base $base
    rulestore recompute --migration m.yaml --base $base
  done
  rulestore restore 1 --base undone
  save later wage medium --rule levy
  rules wage €/an levy medium large huge >r.yaml
  rulestore import r.yaml more.yaml --tag v3
  rulestore recompute --rule share || true # it divides by zero for 'other'
  exit
fi
if [ "$kind" = 0004 ]; then
  git init -q -b main && commit 2024-01-01 First
  rulestore import r.yaml --history
  save one pay small --rule tax
  echo 'tax: nothing' >r.yaml && commit 2024-02-01 Broken
  rules wage €/mois levy medium large huge >r.yaml && commit 2024-03-01 Second
  rulestore import r.yaml --history
  rulestore tag v2 2
else
  rulestore import r.yaml --tag v1
  save one pay small --rule tax
  save idle pay small
  rules wage €/mois levy medium large huge >r.yaml
  rulestore import r.yaml --tag v2
fi
rulestore recompute --migration m.yaml
save later wage medium --rule levy
