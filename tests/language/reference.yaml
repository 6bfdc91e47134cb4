what the reference says of a value that is undefined:
  options: {dialect: '1'}
  rules:
    <<: &mechanisms
      k: 7
      sum: {somme: [x, 2]}
      empty sum: {somme: [x]}
      product: {produit: [x, 2]}
      zero product: {produit: [x, 0]}
      mean: {moyenne: [x, 2, 4]}
      empty mean: {moyenne: [x]}
      most: {le maximum de: [x, 2]}
      empty most: {le minimum de: [x]}
      all: {toutes ces conditions: [x, oui]}
      decided all: {toutes ces conditions: [x, non]}
      any: {une de ces conditions: [x, non]}
      decided any: {une de ces conditions: [x, oui]}
      test: {variations: [{si: x, alors: 1}, {sinon: 2}]}
      branch: {variations: [{si: oui, alors: x}, {sinon: 2}]}
      if: {condition: {si: x, alors: 1, sinon: 2}}
      scale: {barème: {assiette: x, tranches: [{taux: 10%}]}}
      rate: {barème: {assiette: 100, tranches: [{taux: x, plafond: 10}, {taux: 10%}]}}
      bracket: {barème: {assiette: 100, tranches: [{taux: 50%, plafond: x}, {taux: 10%}]}}
      grid: {grille: {assiette: x, tranches: [{montant: 1, plafond: 5}, {montant: 2}]}}
      slope: {taux progressif: {assiette: x, tranches: [{taux: 1%, plafond: 5}, {taux: 2%, plafond: 9}]}}
      duration: {durée: {depuis: x}}
      text: {texte: '{{ x }}'}
      log: {logarithme: x}
      defined: {est défini: x}
      applies: {est applicable: x}
      reduced: {valeur: x, abattement: 2}
      allowance: {valeur: 5, abattement: x}
      capped: {valeur: x, plafond: 2}
      floor: {valeur: 5, plancher: x}
      default: {valeur: x, par défaut: 2}
      rounded: {valeur: x, arrondi: oui}
      places: {valeur: 1.5, arrondi: x}
      converted: {valeur: x, unité: €}
      only if: {valeur: 1, applicable si: x}
      unless: {valeur: 1, non applicable si: x}
      context: {valeur: k, contexte: {k: x}}
      relief: {allègement: {assiette: x, abattement: 2}}
      field: {synchronisation: {API: x, chemin: a}}
      plus: x + 2
      minus: 2 - x
      less: x - 2
      times: x * 2
      over: 2 / x
      power: x ** 2
      above: x > 2
      equal: x = non
    x: null
  expect:
    sum: undefined
    empty sum: undefined
    product: undefined
    zero product: 0
    mean: undefined
    empty mean: undefined
    most: undefined
    empty most: undefined
    all: undefined
    decided all: non
    any: undefined
    decided any: oui
    test: undefined
    branch: undefined
    if: undefined
    scale: undefined
    rate: undefined
    bracket: undefined
    grid: undefined
    slope: undefined
    duration: undefined
    text: Pas encore défini
    log: undefined
    defined: non
    applies: oui
    reduced: undefined
    allowance: undefined
    capped: undefined
    floor: undefined
    default: 2
    rounded: undefined
    places: undefined
    converted: undefined
    only if: undefined
    unless: undefined
    context: 7
    relief: undefined
    field: undefined
    plus: undefined
    minus: undefined
    less: undefined
    times: undefined
    over: undefined
    power: undefined
    above: undefined
    equal: undefined
what it says of one that is not applicable:
  options: {dialect: '1'}
  rules:
    <<: *mechanisms
    x: {applicable si: non, valeur: 1}
  expect:
    sum: 2
    empty sum: 0
    product: n/a
    zero product: 0
    mean: 3
    empty mean: 0
    most: 2
    empty most: n/a
    all: non
    decided all: non
    any: non
    decided any: oui
    test: 2
    branch: n/a
    if: n/a
    scale: n/a
    rate: 9
    bracket: 10
    grid: 1
    slope: undefined
    duration: n/a
    text: Non applicable
    log: n/a
    defined: oui
    applies: non
    reduced: n/a
    allowance: 5
    capped: n/a
    floor: 5
    default: n/a
    rounded: n/a
    places: 1.5
    converted: n/a
    only if: n/a
    unless: 1
    context: n/a
    relief: 0
    field: undefined
    plus: 2
    minus: 2
    less: n/a
    times: n/a
    over: n/a
    power: 0
    above: n/a
    equal: oui
