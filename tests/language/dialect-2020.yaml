the same text, with another meaning:
  options: {dialect: '2020'}
  rules:
    off: {applicable si: non, formule: 1 €/an}
    x: null
    zero: {applicable si: '0', formule: 1}
    empty: {formule: {somme: [off]}}
    first unit: {formule: {somme: [off, 1 €/mois]}}
    branch: {formule: {variations: [{si: non, alors: 1 €/mois}, {sinon: 36 €/an}]}}
    round: {formule: {arrondi: -3.5}}
    binary: {formule: {arrondi: {valeur: 2.675, décimales: 2}}}
    ignored: {formule: 9, plafond: 1}
    defaulted: {par défaut: 2 ans}
    kept: {unité: €/mois}
    blind: {par défaut: seen + 1}
    seen: {par défaut: 1}
  situation: {kept: 24 €/an, seen: 50, nowhere: 1}
  expect:
    300 € + 5%: 305 €
    20% * 3: 60 %
    off - 1: -1 €/an
    0 * x: undefined
    zero: n/a
    empty: n/a
    first unit: 12 €/an
    branch: 3 €/mois
    round: -4
    binary: 2.67
    ignored: 9
    defaulted: 2 an
    kept: 24 €/an
    kept [€/mois]: 2 €/mois
    blind: 2
    1 / 0: "error: division by zero"
  missing: {defaulted: []}
only some ancestors are switches:
  options: {dialect: '2020'}
  rules:
    orphan . leaf: '1'
    amount: {applicable si: non, formule: 3}
    amount . leaf: '1'
    switch: {formule: non}
    switch . deep . leaf: '1'
    asked: {question: Oui ?}
    asked . leaf: '1'
  expect: {orphan . leaf: 1, amount . leaf: 1, switch . deep . leaf: n/a, asked . leaf: undefined}
components and their filters:
  options: {dialect: '2020'}
  rules:
    pension:
      formule:
        produit:
          assiette: 3000 €
          plafond: 2000 €
          composantes:
            - {attributs: {dû par: employeur}, 'taux [ref taux patronal]': 10%}
            - {attributs: {dû par: salarié}, variations: [{si: non, alors: {taux: 1%}}, {sinon: {taux: 5%}}]}
    total: {formule: {somme: [pension, 7 €]}}
  expect: {total: 307 €, total .employeur: 207 €, total .salarié: 107 €, pension . taux patronal: 10 %}
relief and bounds:
  options: {dialect: '2020'}
  rules:
    under: {formule: {allègement: {assiette: 90 €, franchise: 100}}}
    faded: {formule: {allègement: {assiette: 800 €, décote: {taux: 50%, plafond: 1000}}}}
    deducted: {formule: {allègement: {assiette: 800 €, abattement: 25%, plafond: 150}}}
    bounded: {formule: {encadrement: {valeur: 5 €/mois, plafond: 24 €/an, plancher: 3 €/mois}}}
  expect: {under: 0 €, faded: 700 €, deducted: 650 €, bounded: 3 €/mois}
replacements chain, and the first declared wins:
  options: {dialect: '2020'}
  rules:
    x: 1 €
    first: {remplace: x, formule: 2}
    second: {remplace: x, formule: 3}
    third: {remplace: first, formule: 4}
    y: '1'
    by: {remplace: {règle: y, par: x * 2}}
    z: '1'
    unknown: {applicable si: question, remplace: z, formule: 5}
    question: null
    named: {formule: {produit: {assiette: 100 €, taux: {définition: rate, formule: 1%}}}}
    better: {remplace: named . rate, formule: 2%}
  expect: {x: 4 €, y: 8 €, z: 1, named: 2 €}
recalcul and synchronisation:
  options: {dialect: '2020'}
  rules:
    pay: 50 €
    bonus: {formule: {valeur: pay * 2, plafond: {recalcul: {avec: {pay: 10 €}}}}}
    place: {par défaut: {zone: {nom: Aucune}, taux: 1}}
    zone: {formule: {synchronisation: {API: place, chemin: zone . nom}}}
    rate: {formule: {synchronisation: {API: place, chemin: taux}}}
  situation: {place: {taux: 2.5}}
  expect: {bonus: 20 €, zone: Aucune, rate: 2.5}
values over time:
  options: {dialect: '2020'}
  rules:
    start: 01/04/2021
    pay: {formule: {somme: [100 €/mois | du 01/01/2021 | au 31/03/2021, '400 €/mois | depuis : start | au 31/12/2021']}}
    cap: 200 €/mois
    levy: {formule: {produit: {assiette: pay, plafond: cap, taux: 10%}}}
    evened: {formule: {régularisation: {règle: levy, valeurs cumulées: [pay, cap]}}}
    band: {formule: {variations: [{si: pay > 150 €/mois, alors: 2 €/mois}, {sinon: 1 €/mois}]}}
  expect:
    pay | le 15/02/2021: 100 €/mois
    pay | du 01/03/2021 | au 30/04/2021: 250 €/mois
    pay | en 01/2021: 325 €/mois
    pay | avant 01/01/2020: n/a
    levy | du 01/04/2021 | au 30/04/2021: 20 €/mois
    evened | du 01/04/2021 | au 30/04/2021: 40 €/mois
    evened | du 01/05/2021 | au 31/05/2021: 30 €/mois
    evened | du 01/06/2021 | au 31/12/2021: 20 €/mois
    band | du 01/03/2021 | au 30/04/2021: 1.5 €/mois
older syntax beside today's meaning:
  rules:
    pay: {valeur: 1000 €, avec: {raise: pay + 10%}}
    levy:
      produit:
        assiette: pay
        composantes: [{attributs: {nom: employeur}, taux: 3%}, {attributs: {nom: salarié}, taux: 1%}]
    other: {recalcul: {règle: levy, avec: {pay: 100 €}}}
    x: 1
    y: {remplace: {règle: x}, valeur: 2}
    relieved: {allègement: {assiette: 10, abattement: 4}}
  expect: {pay . raise: 1100 €, levy: 40 €, levy . employeur: 30 €, other: 4 €, x: 2, relieved: 6}
a construct of 2020 picks that dialect:
  rules: {a: {formule: {encadrement: {valeur: 300 € + 5%, plafond: 900 €}}}}
  expect: {a: 305 €}
an error names the dialect that would not raise it:
  options: {dialect: '2020'}
  rules: {a: {formule: {condition: {si: oui, alors: b, sinon: 2}}, avec: {b: 1}}}
  refused: --dialect 1
a default names a choice without quotes, or a rule beside its own:
  options: {dialect: '2020'}
  rules:
    lease . kind: {par défaut: short . holiday, formule: {une possibilité: [long, short]}}
    lease . kind . short: {formule: non}
    lease . is holiday: {formule: kind = 'short . holiday'}
    lease . usual rent: {formule: 640}
    lease . rent: {par défaut: usual rent}
  expect: {lease . is holiday: oui, lease . rent: 640}
an unknown name in a default is quoted as it is written:
  options: {dialect: '2020'}
  rules: {lease . rent: {par défaut: 2 * market}}
  refused: there is no rule 'market'
