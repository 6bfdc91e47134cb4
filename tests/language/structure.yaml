a name is looked for from the inside out:
  rules:
    rate: 1
    a: null
    a . rate: rate * 10
    a . b: rate
    a . c: {valeur: rate + ^ . rate + ^ . ^ . rate, avec: {rate: 100}}
  expect: {a . rate: 10, a . b: 10, a . c: 111, a.b: 10}
a private rule is seen from its parent only:
  rules: {a: {valeur: secret, avec: {'[privé] secret': 4, sibling: secret + 1}}, top: {privé: oui, valeur: 1}}
  expect: {a: 4, a . sibling: 5, a . secret: "error: private", top: "error: private"}
a private rule cannot be referred to from outside:
  rules: {a: {avec: {'[privé] secret': 4}}, b: a . secret}
  refused: "'a . secret' is private"
a private rule cannot be answered:
  rules: {a: {privé: oui}}
  situation: {a: 1}
  refused: private
parents gate their descendants:
  rules:
    no: non
    no . middle: null
    no . middle . leaf: 1
    off: {applicable si: non, avec: {leaf: 1}}
    zero: {valeur: 0, avec: {leaf: 1}}
    asked: {question: Oui ?, avec: {leaf: 1}}
  expect: {no . middle . leaf: n/a, off . leaf: n/a, zero . leaf: 1, asked . leaf: 1}
  missing: {asked . leaf: [asked]}
a parent may read its children:
  rules:
    yes: {toutes ces conditions: [p, q], avec: {p: oui, q: oui}}
    no: {toutes ces conditions: [p, q], avec: {p: oui, q: non}}
    total: {applicable si: limit > 1, somme: [part, part], avec: {limit: 2, part: 3}}
  expect: {yes . p: oui, yes: oui, no . p: n/a, no: non, total: 6}
  warnings: {yes: [], no: [], total: []}
a parent that its own child should switch off stays on, with a warning:
  rules:
    member: {valeur: banned != oui, avec: {banned: oui, fee: 15 €}}
    bonus: {valeur: 300 €, non applicable si: student, avec: {student: oui}}
    right: {par défaut: {valeur: oui, non applicable si: holiday job}, avec: {holiday job: oui}}
    far: {valeur: relay != oui, avec: {deep: {avec: {flag: oui}}}}
    relay: far . deep . flag
    replaced: {valeur: oui, avec: {flag: oui}}
    by: {remplace: replaced, valeur: replaced . flag != oui}
    disabled: {valeur: 8, avec: {flag: oui}}
    switch: {rend non applicable: disabled, valeur: disabled . flag}
    refused: {applicable si: banned != oui, valeur: non, avec: {banned: non}}
    test: {est applicable: bonus}
  expect:
    {member: oui, member . fee: n/a, bonus: 300 €, bonus + 1: 301 €, right: oui, far: oui, replaced: oui, disabled: 8,
     disabled . flag: n/a, refused: non, test: oui}
  warnings:
    {member: [off-by-child], bonus + 1: [off-by-child], right: [off-by-child], far: [off-by-child],
     replaced: [off-by-child], disabled: [off-by-child], test: [off-by-child], refused: []}
any child but the first that it reads switches a yes-or-no parent off:
  rules:
    right: {question: Due ?, par défaut: {valeur: oui, non applicable si: {une de ces conditions: [fault, student]}}}
    right . fault: non
    right . student: oui
    bonus: {applicable si: right, valeur: 300 €}
    member: {toutes ces conditions: [late != oui, banned != oui], avec: {late: non, banned: oui, fee: 15 €}}
    refused: {non applicable si: gone, valeur: paid, avec: {gone: non, paid: non}}
    void: {non applicable si: {une de ces conditions: [p, q]}, valeur: non, avec: {p: non, q: oui}}
    far: {valeur: oui, non applicable si: excluded, avec: {p: non, q: oui}}
    excluded: {une de ces conditions: [far . p, far . q]}
    skipped: {valeur: oui, non applicable si: {une de ces conditions: [{toutes ces conditions: [non, p]}, q, r]}}
    skipped . p: oui
    skipped . q: non
    skipped . r: oui
    disabled: {valeur: 8, avec: {p: non, q: oui}}
    switch: {rend non applicable: disabled, une de ces conditions: [disabled . p, disabled . q]}
  expect:
    {right: n/a, bonus: n/a, member: non, member . fee: n/a, refused: non, void: n/a, far: n/a, skipped: n/a,
     disabled: n/a}
  missing: {right: [right]}
  warnings: {right: [], bonus: [], member: [], refused: [], void: [], far: [], skipped: [], disabled: []}
a second read of a child switches any parent off:
  rules:
    bonus: {valeur: 300 €, non applicable si: {une de ces conditions: [why = 'season', why = 'usage']}}
    bonus . why: "'usage'"
    small: {non applicable si: amount < 15 €, valeur: amount, avec: {amount: 10 €}}
  expect: {bonus: n/a, small: n/a}
  warnings: {bonus: [], small: []}
an amount that stays on reads its other children:
  rules:
    grant: {non applicable si: {toutes ces conditions: [p, q]}, valeur: base, avec: {p: oui, q: oui, base: 300 €}}
    total: {non applicable si: {une de ces conditions: [p, q]}, somme: [base, 10 €], avec: {p: non, q: oui, base: 9 €}}
  expect: {grant: 300 €, total: 19 €, grant . base: n/a}
  warnings: {grant: [off-by-child], total: [off-by-child]}
replacements, by priority then by name:
  rules:
    x: 1
    early: {remplace: x, valeur: 2}
    Été: {remplace: x, valeur: 3}
    y: 1
    strong: {remplace: {références à: y, priorité: 1}, valeur: y + 10}
    weak: {remplace: y, valeur: 5}
    most: {le maximum de: [x, 0]}
  expect: {x: 3, y: 15, most: 3}
replacements have a scope, and do not chain:
  rules:
    x: 1
    here: x
    there: x
    by: {remplace: {références à: x, dans: here}, valeur: 2}
    later: {remplace: by, valeur: 3}
    y: 1
    all but: {remplace: {références à: y, sauf dans: kept}, valeur: 7}
    kept: y
  expect: {here: 2, there: 1, kept: 1, y: 7}
a replacement without a value stands aside:
  rules:
    x: 1
    off: {remplace: x, applicable si: non, valeur: 2}
    unmatched: {remplace: x, variations: [{si: non, alors: 3}]}
    own child: {remplace: x, applicable si: {est défini: code}, valeur: code, avec: {code: null}}
    y: oui
    refusal: {remplace: y, valeur: non}
  expect: {x: 1, y: non}
rend non applicable:
  rules: {x: {valeur: 1, avec: {leaf: 2}}, y: 1, on: {valeur: oui, rend non applicable: x}, off: {valeur: non, rend non applicable: y}}
  expect: {x: n/a, x . leaf: n/a, y: 1}
a cycle of plain references is refused:
  rules: {a: b + 1, b: a + 1}
  refused: "cycle of references: a -> b -> a"
a cycle met in evaluation is undefined:
  options: {allow_cycles: true}
  rules: {a: b + 1, b: a + 1}
  expect: {a: undefined, b: undefined}
  warnings: {a: [cycle]}
strict makes an error of a cycle:
  options: {strict: true}
  rules: {a: {applicable si: oui, valeur: b}, b: a}
  expect: {a: "error: cycle: a -> b -> a"}
an answer breaks a cycle:
  rules: {monthly: {question: Combien ?, valeur: yearly / 12}, yearly: {question: Combien ?, valeur: monthly * 12}}
  situation: {monthly: 2}
  expect: {yearly: 24}
a rule needs its parent:
  rules: {a . b: 1}
  refused: its parent 'a' does not exist
sinon beside si:
  rules: {a: {variations: [{si: oui, alors: 1, sinon: 2}]}}
  lint: "'sinon'"
  expect: {a: 2}
a branch after sinon:
  rules: {a: {variations: [{sinon: 2}, {si: oui, alors: 1}]}}
  lint: never
  expect: {a: 2}
a branch without alors:
  rules: {a: {variations: [{si: oui}]}}
  refused: needs the key 'alors'
a bracket without a limit:
  rules: {a: {barème: {assiette: 1, tranches: [{taux: 1%}, {taux: 2%}]}}}
  lint: last
  expect: {a: 0.01}
a misspelt key in a bracket:
  rules: {a: {grille: {assiette: 1, tranches: [{montant: 1, plafon: 2}]}}}
  lint: Did you mean 'plafond'?
  expect: {a: 1}
two formulas:
  rules: {a: {valeur: 1, somme: [2]}}
  refused: stand at the same level
a sum that is no list:
  rules: {a: {somme: 1}}
  refused: takes a list
an operator with three items:
  rules: {a: {'+': [1, 2, 3]}}
  refused: exactly two
a misspelt end of a duration:
  rules: {a: {durée: {depuis: 01/2020, jusqua: 02/2020}}}
  lint: Did you mean "jusqu'à"?
  expect: {a: 2357 jour}
a switch that is neither on nor off:
  rules: {a: {valeur: 1, résoudre la référence circulaire: 3}}
  lint: "'oui'"
  expect: {a: 1}
a stray key in a replacement:
  rules: {a: 1, b: {valeur: 2, remplace: {références à: a, sauf: b}}}
  lint: "'sauf'"
  expect: {a: 2}
a rule that reads itself is a placeholder:
  rules: {b: b, c: b + 1}
  lint: itself
  expect: {c: undefined}
a guarded cycle harms nothing else:
  rules: {total: {somme: [a, b]}, a: {applicable si: {est défini: total}, valeur: total}, b: 2}
  lint: cycle
  expect: {b: 2}
a name that only ends like the rule's own:
  rules: {prix via ressenti: ressenti * 2}
  lint: there is no rule 'ressenti'
  expect: {prix via ressenti: undefined}
a key that a mechanism does not take:
  rules: {a: {durée: {depuis: 01/01/2020, jusqu'à: 03/01/2020, par défaut: 9}}}
  lint: it is ignored
  expect: {a: 2 jour}
a text with a unit:
  rules: {country: {unité: pays, par défaut: "'FR'"}}
  expect: {country: FR}
a name that would be read as a number:
  rules: {13e mois: 5, a: 13e mois}
  refused: 13e mois
