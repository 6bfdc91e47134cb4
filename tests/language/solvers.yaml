inversion aims at the first rule that is answered:
  rules: {gross: {unité: €/mois, inversion numérique: [cost, net]}, net: {valeur: gross * 80%, unité: €/an}, cost: gross * 1.5}
  situation: {net: 9600 €/an}
  tolerance: 0.005
  expect: {gross: 1000 €/mois, cost: 1500 €/mois}
inversion without an answer:
  rules: {gross: {inversion numérique: [net]}, net: gross * 2}
  expect: {gross: undefined}
  missing: {gross: [gross, net]}
inversion across a flat stretch:
  rules: {x: {inversion numérique: [y]}, y: {valeur: x / 100, abattement: 5000, plafond: 9000}}
  situation: {y: 20}
  tolerance: 0.5
  expect: {x: 502000}
inversion of a falling function, to a negative value:
  rules: {x: {inversion numérique: [y]}, y: 10 - 2 * x}
  situation: {y: 50}
  tolerance: 0.005
  expect: {x: -20}
inversion of a small quantity:
  rules: {x: {inversion numérique: {avec: [y], min: 0}}, y: x * x}
  situation: {y: 0.0004}
  tolerance: 0.00001
  expect: {x: 0.02}
inversion past a point where the formula fails:
  rules: {x: {inversion numérique: [y]}, y: {logarithme: x - 100}}
  situation: {y: 2}
  tolerance: 0.01
  expect: {x: 107.389}
a target out of reach:
  rules: {x: {inversion numérique: [y]}, y: {valeur: {valeur: x, plafond: 10}}}
  situation: {y: 20}
  expect: {x: undefined}
  warnings: {x: [no-solution]}
a target inside a step:
  rules: {x: {inversion numérique: [y]}, y: {variations: [{si: x < 50, alors: x}, {sinon: x + 500}]}}
  situation: {y: 300}
  expect: {x: undefined}
a target between two roundings:
  rules: {x: {inversion numérique: [y], arrondi: oui}, y: x * 2}
  situation: {y: 1001}
  tolerance: 1
  expect: {x: 500.5}
  warnings: {x: [approximate]}
fixed points, capped or not:
  rules:
    free: {résoudre la référence circulaire: oui, valeur: 90 + free / 10}
    bitten: {résoudre la référence circulaire: oui, somme: [900, {valeur: bitten / 2, plafond: 200}]}
    spared: {résoudre la référence circulaire: oui, somme: [90, {valeur: spared / 2, plafond: 200}]}
    stepped: {résoudre la référence circulaire: oui, grille: {assiette: stepped, tranches: [{montant: 40, plafond: 30}, {montant: 45}]}}
    none: {résoudre la référence circulaire: oui, valeur: none + 50}
  tolerance: 0.005
  expect: {free: 100, bitten: 1100, spared: 180, stepped: 45, none: undefined}
contexts around and within solvers:
  rules:
    x: {inversion numérique: [y]}
    y: x * k
    k: 4
    around: {valeur: x, contexte: {y: 30, k: 3}}
    own: {inversion numérique: [double], contexte: {double: 14}}
    double: own * 2
    loop: {résoudre la référence circulaire: oui, valeur: k + loop / 2, contexte: {k: 5}}
  tolerance: 0.005
  expect: {around: 10, own: 7, loop: 10, x: undefined}
