a rule needs no parent:
  options: &beta {dialect: beta}
  rules: {a . b: 3}
  expect: {a . b: 3}
the replacement that is written first wins:
  options: *beta
  rules: {rate: 1, early: {valeur: 2, remplace: rate}, late: {valeur: 3, remplace: rate}, x: rate}
  expect: {x: 2}
a replacement acts while its own rule is true:
  options: *beta
  rules:
    rate: 1
    other: 1
    off: {valeur: non, remplace: {règle: rate, par: 2}}
    on: {valeur: oui, remplace: {règle: other, par: 3}}
    x: rate * 10 + other
  expect: {x: 13}
an unknown option leaves the reader unknown:
  options: *beta
  rules: {rate: 1, option: {remplace: {règle: rate, par: 2}}, x: rate}
  expect: {x: undefined}
a percentage is added as today:
  options: *beta
  rules: {x: 200 € + 10%}
  expect: {x: 220 €}
rounding goes by the binary value:
  options: *beta
  rules: {x: {valeur: 1.005, arrondi: 2 décimales}}
  expect: {x: 1}
a division by zero is not applicable, and says so:
  options: *beta
  rules: {zero: 0, x: 1 / zero}
  expect: {x: n/a}
  warnings: {x: [division-by-zero]}
a question does not make a switch:
  options: *beta
  rules: {a: {question: '?', valeur: b}, b: 0, a . x: 5, x: a . x}
  expect: {x: 5}
a context has no effect:
  options: *beta
  rules: {a: 1, x: {valeur: a, contexte: {a: 2}}}
  lint: Use 'recalcul'
  expect: {x: 1}
a product with keys picks the dialect:
  rules: {a . x: {produit: {assiette: 200 €, taux: 10%}}, x: a . x}
  expect: {x: 20 €}
par alone does not mean 2020:
  rules: {rate: 1, option: {valeur: oui, remplace: {règle: rate, par: 2}}, x: 200 € + 10%}
  expect: {x: 220 €}
