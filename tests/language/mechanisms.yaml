aggregates skip what is not applicable:
  rules:
    off: {applicable si: non}
    sum: {somme: [off, 2 €/mois, 12 €/an]}
    empty: {somme: [off]}
    mean: {moyenne: [off, 1, 5]}
    most: {le maximum de: [off, 2 €/mois, 30 €/an]}
    least: {le minimum de: [3, off, -1]}
    none: {le minimum de: [off]}
    product: {produit: [30 €/mois, 2 an, 10%]}
    voided: {produit: [3, off]}
  expect: {sum: 3 €/mois, empty: 0, mean: 3, most: 30 €/an, least: -1, none: n/a, product: 72 €, voided: n/a}
conditions end early:
  rules:
    x: null
    all: {toutes ces conditions: [x, non, 1 / 0]}
    any: {une de ces conditions: [x, oui, 1 / 0]}
    open: {toutes ces conditions: [oui, x]}
  expect: {all: non, any: oui, open: undefined}
  missing: {all: [], any: [], open: [x]}
an untaken branch is not computed:
  rules:
    other: null
    n: {variations: [{si: non, alors: 1 / 0}, {si: 2 > 1, alors: 4 kg}, {sinon: other}]}
    unmatched: {variations: [{si: non, alors: 1}]}
    if: {condition: {si: oui, alors: 1, sinon: other}}
  expect: {n: 4 kg, unmatched: n/a, if: 1}
  missing: {n: []}
an unknown condition is asked before what its branches miss:
  rules: {a: null, b: null, z: null, n: {variations: [{si: z, alors: a}, {sinon: b}]}}
  expect: {n: undefined}
  missing: {n: [z, a, b]}
chained keys apply in their order, to an answer too:
  rules:
    computed: {valeur: 130.6 €, abattement: 10 €, plafond: 200 €, arrondi: oui}
    answered: {valeur: 1, abattement: 10 €, plafond: 200 €/mois, unité: €/an}
    floor: {valeur: 5, abattement: 9}
    off: {applicable si: non}
  situation: {answered: 300 €/mois, off: 4}
  expect: {computed: 121 €, answered: 2400 €/an, floor: 0, off: n/a}
halves go up:
  rules: {a: {valeur: 0.5, arrondi: oui}, b: {valeur: -1.5, arrondi: oui}, c: {valeur: 1.005, arrondi: 2 décimales}, d: {valeur: 1, arrondi: 2}}
  expect: {a: 1, b: -1, c: 1.01, d: "error: 2 décimales"}
a default is used, and still missing:
  rules: {x: {par défaut: 3}, y: x + 1, w: {par défaut: {valeur: 1, variable manquante: x}}}
  expect: {y: 4, w: 1}
  missing: {y: [x], w: [x, w]}
scales:
  rules:
    base: 250 €
    tax: {barème: {assiette: base, multiplicateur: 100 €, tranches: [{taux: 0%, plafond: 1}, {taux: 10%, plafond: 2}, {taux: 50%}]}}
    lazy: {barème: {assiette: 1, tranches: [{taux: 10%, plafond: 5}, {taux: 1 / 0}]}}
    edge: {grille: {assiette: 10, tranches: [{montant: 1, plafond: 10}, {montant: 2, plafond: 20}]}}
    beyond: {grille: {assiette: 30, tranches: [{montant: 1, plafond: 10}]}}
    slope: {taux progressif: {assiette: 15, tranches: [{taux: 10%, plafond: 10}, {taux: 30%, plafond: 20}]}}
    zero: {barème: {assiette: 1, multiplicateur: 0, tranches: [{taux: 1%}]}}
    disorder: {barème: {assiette: 9, tranches: [{taux: 1%, plafond: 5}, {taux: 1%, plafond: 3}]}}
  expect: {tax: 35 €, lazy: 0.1, edge: 2, beyond: undefined, slope: 20 %, zero: "error: is zero", disorder: "error: not above"}
durations:
  rules:
    days: {durée: {depuis: 01/06/2026}}
    months: {durée: {depuis: 01/01/2021, jusqu'à: 14/02/2021, unité: mois}}
    years: {durée: {depuis: 01/01/2016, jusqu'à: 01/01/2024, unité: an}}
    quarters: {durée: {depuis: 31/03/2021, jusqu'à: 01/04/2021, unité: trimestre civil}}
    calendar: {durée: {depuis: 31/12/2020, jusqu'à: 01/01/2021, unité: année civile}}
    backwards: {durée: {depuis: 02/01/2021, jusqu'à: 01/01/2021}}
  expect: {days: 14 jour, months: 1.5 mois, years: 8 an, quarters: 2 trimestre civil, calendar: 2 année civile, backwards: 0 jour}
texts print numbers the French way:
  rules: {t: {texte: "Soit {{ 2500.5 € }} et {{ 1 / 3 }}, {{ oui }}, le {{ 01/02/2020 }}"}}
  expect: {t: "Soit 2\u202f500,50\u00a0€ et 0,33, oui, le 01/02/2020"}
tests of definition and applicability:
  rules:
    x: null
    maybe: {possiblement non applicable: oui}
    amount: {applicable si: oui, somme: [x]}
    a: {est défini: x}
    b: {est applicable: amount}
    c: {est non applicable: maybe}
  expect: {a: non, b: oui, c: non}
  missing: {a: [x], b: [], c: [maybe]}
choices need no quotes, and another answer only warns:
  rules: {k: {une possibilité: [one, two], avec: {one: k = 'one', two: k = 'two'}}, m: {une possibilité: ["'p'", "'q'"]}, code: {type: texte}}
  situation: {k: two, m: "'r'", code: '01'}
  expect: {k: two, k . two: oui, m: r, "code = '01'": oui}
  warnings: {k: [], m: [not-a-choice]}
strict refuses an answer outside the choices:
  options: {strict: true}
  rules: {m: {une possibilité: ["'p'", "'q'"]}}
  situation: {m: "'r'"}
  refused: not among its choices
choices that are not applicable drop out:
  options: {filter_possibilities: true}
  rules:
    one left: {une possibilité: [{u: {applicable si: non}}, {v: null}]}
    none left: {une possibilité: [{u: {applicable si: non}}, {v: {applicable si: non}}]}
  expect: {one left: v, none left: n/a}
a text is no answer to a number:
  rules: {price: {unité: €}}
  situation: {price: "'12'"}
  refused: the rule is a number
contexts:
  rules:
    x: {par défaut: 1}
    y: 10
    both: x + y
    swapped: {valeur: x - y, contexte: {x: y, y: x}}
    inner: {valeur: both, contexte: {y: 0}}
    outer: {valeur: inner, contexte: {x: x + 4}}
    given: {valeur: both, contexte: {x: 2}}
    again: {valeur: x * 100, plafond: {valeur: again, contexte: {x: 0.5}}}
  expect: {swapped: 9, outer: 5, given: 12, again: 50, both: 11}
  missing: {given: [], outer: []}
