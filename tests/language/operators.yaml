precedence and grouping:
  rules: {}
  expect:
    2 + 3 * 4: 14
    (2 + 3) * 4: 20
    20 - 5 - 3: 12
    2 ** 2 ** 3: 256
    -3 ** 2: 9
    -9 // 2: -4
    1e3 + 1: 1001
    01 + 1: 2
    3 > 2: oui
not applicable operands:
  rules: {off: {applicable si: non, valeur: 9 kg}}
  expect:
    off + 2 kg: 2 kg
    2 kg - off: 2 kg
    off - 2 kg: n/a
    off * 2: n/a
    2 / off: n/a
    off < 2: n/a
    off = non: oui
    off + off: 0
a zero decides a product alone:
  rules: {x: null, y: 0 * x, z: x * 0, w: x * 2}
  expect: {y: 0, z: 0, w: undefined, 0 / x: 0}
  missing: {y: [], z: [], w: [x]}
no result is ever infinite or not a number:
  rules: {big: 1e308, ratio: 1 / 0, log: {logarithme: 0}, huge: big * 10, rounded: {valeur: huge, arrondi: oui}}
  expect:
    ratio: "error: in 'ratio': division by zero"
    1 // 0: "error: division by zero"
    1 / non: "error: division by zero"
    log: "error: has no logarithm"
    huge: "error: not a finite number"
    huge - huge: "error: not a finite number"
    rounded: "error: too large"
    9 ** 9 ** 9: "error: not a finite number"
    (- 8) ** 0.5: "error: not a finite number"
percentages:
  rules: {rate: 5%}
  expect:
    80 € + 25%: 100 €
    80 € - 25%: 60 €
    5% + 5%: 10 %
    40 € * 25%: 10 €
    20% * 20%: 4 %
    -4%: -4 %
    '- rate': -5 %
    200 € * (- rate): -10 €
units:
  rules:
    yearly: {valeur: 50 €/mois, unité: €/an}
    spaced: {valeur: 1200 €/an, unité: € / mois}
    share: {valeur: 3 h / 4 h, unité: '%'}
    reduced: {valeur: 10 €/mois * 2 an, simplifier l'unité: oui}
    mixed: 1 € + 2 kg
    energy: {valeur: 2 kW * 3 h, unité: kWh}
  expect:
    yearly: 600 €/an
    spaced: 100 €/mois
    share: 75 %
    reduced: 240 €
    10 €/mois * 2 an: 20 €.an/mois
    1 km + 250 m: 1.25 km
    2 m * 3 m: 6 m2
    1 m2 + 5000 cm2: 1.5 m2
    50 €/mois = 0.6 k€/an: oui
    1 trimestre + 3 mois: 2 trimestre
    mixed: 3 €
    energy: 6 kWh
  warnings: {mixed: [unit-mismatch], energy: []}
strict makes an error of a unit mismatch:
  options: {strict: true}
  rules: {mixed: 1 € + 2 kg}
  expect: {mixed: "error: cannot convert 'kg' to '€'"}
a ratio of like units is a number:
  rules:
    ratio: 2 km / 250 m
    summed: {somme: [1, ratio]}
    capped: {valeur: ratio, plafond: 5}
    tiers: {grille: {assiette: ratio, tranches: [{montant: 1, plafond: 5}, {montant: 2}]}}
    declared: 30 jour/an
  expect:
    ratio + 1: 9
    summed: 9
    ratio > 7: oui
    ratio = 8: oui
    ratio * 2 - 1: 15
    2 ** ratio: 256
    capped: 5
    tiers: 2
    2 km // 300 m: 6
    declared > 20: oui
texts:
  rules: {city: "'L'Haÿ-les-Roses'", number: {unité: €}}
  expect:
    city: L'Haÿ-les-Roses
    "'a' = 'b'": non
    "'a' != \"b\"": oui
    "(city = 'x') = ('y' = 'z')": oui
    city + 1: "error: expected a number, not the text"
a sum moves a date by each duration in turn:
  rules:
    day: 10/10/2027
    written: {somme: [day, 20 jour, 1 an]}
    last: {somme: [20 jour, 1 an, day]}
    long: {somme: [1 jour, 1 jour, day, 1 an, 1 jour, 1 jour, 1 jour, 1 jour]}
    asked: null
    untyped: {somme: [asked, 20 jour, 1 an]}
    delay: 20 jour + 1 an
    in days: {valeur: delay, unité: jour}
  situation: {asked: 10/10/2027}
  expect: {written: 30/10/2028, last: 30/10/2028, long: 16/10/2028, untyped: 30/10/2028, day + delay: 29/10/2028}
  warnings:
    written: []
    day + delay: [averaged-duration]
    day + 2 * delay: [averaged-duration]
    1 an + 365 jour + day: [averaged-duration]
    day + in days: []
    day + (1 an + 6 mois): []
arithmetic on a date that is not applicable:
  rules:
    start: 01/03/2025
    end: {applicable si: non, valeur: 31/05/2025}
    renewed: {applicable si: non, valeur: start + 3 an}
    cancelled: 01/01/2026
    cancel: {valeur: oui, rend non applicable: cancelled}
    notice: {applicable si: non, valeur: 1 mois}
    later: end + 10 jour
    later . child: 1
    summed: {somme: [10 jour, end]}
    test: {est applicable: later}
    untyped: null
  situation: {untyped: 01/02/2025}
  expect:
    {later: n/a, summed: n/a, test: non, later . child: n/a, later + 1 mois: n/a, renewed + 1 mois: n/a, start - end: n/a,
     1 mois + cancelled: n/a, end + 1 mois > start: n/a, start + notice: 01/03/2025, notice + 2 mois: 2 mois,
     start - untyped: 28 jour}
a result whose unit hides a factor:
  rules:
    share: 300 €/mois / 12000 €/an
    half: 12000 €/an * 6 mois
    converted: {valeur: share, unité: '%'}
    leave: 25 jour/an
    asked for: {valeur: half, unité: €.mois/an}
  expect: {share: 0.025 an/mois, converted: 30 %, half: 72000 €.mois/an}
  warnings: {share: [hidden-factor], half: [hidden-factor], 4 / 80%: [hidden-factor], converted: [], leave: [], asked for: []}
dates:
  rules: {day: 31/01/2024}
  expect:
    day + 1 jour: 01/02/2024
    day + 1 mois: 29/02/2024
    day - 2 mois: 30/11/2023
    2 an + day: 31/01/2026
    day + 2 semaine: 14/02/2024
    01/03/2024 - day: 30 jour
    day < 02/2024: oui
    day = 2024-01-31: oui
    day + 3: "error: a date moves by days, months or years"
    day + day: "error: a date can only be subtracted"
    day + 0.5 mois: "error: cannot move by 0.5 mois"
    day + 9000 an: "error: outside the calendar"
an operator without spaces is no unit:
  rules: {a: 10€+5€}
  refused: space
a quotient by a percentage lends no unit to a bare number:
  rules: {a: 1 / 50%, b: a + 1, c: a > 1.5}
  expect: {b: 3, c: oui}
a superscript stays as it is written:
  rules: {a: 3 m², b: a + 2 m2}
  expect: {a: 3 m², b: 5 m²}
a plural is its singular on request:
  options: {plural_units: true}
  rules: {long: 400 jour > 5 ans, sum: 2 heures + 30 minutes}
  expect: {long: non}
  warnings: {long: []}
a plural is otherwise another unit:
  rules: {long: 400 jour > 5 ans}
  expect: {long: oui}
  warnings: {long: [unit-mismatch]}
