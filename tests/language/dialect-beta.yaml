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
a parameter lies under the named part that uses it:
  options: *beta
  rules:
    levy:
      produit:
        assiette [ref base]: 300 €
        facteur [ref]: 1
        composantes:
          - attributs: {nom: firm}
            composantes:
              - {attributs: {nom: low}, 'taux [ref]': 2%}
              - {attributs: {nom: high, 'plafond [ref]': 20 €}, 'taux [ref]': 9%, facteur: 2}
          - attributs: {nom: worker}
            variations: [{si: non, alors: {taux: 1%}}, {sinon: {attributs: {nom: usual}, 'taux [ref]': 3%}}]
    cut: {remplace: levy . firm . low . taux, valeur: 1%}
    other: {somme: [{nom: part, valeur: 8, 'plafond [ref]': 5}]}
  expect:
    levy: 32 €
    levy . firm . low . base: 300 €
    levy . firm . high . plafond: 20 €
    levy . worker . usual . taux: 3 %
    other . part . plafond: 5
a branch may change none of a mechanism's keys:
  options: *beta
  rules:
    a: {multiplication: {assiette: 30, facteur: 2, variations: [{si: oui, alors: oui}, {sinon: {facteur: 5}}]}}
    b: {barème: {assiette: 40, tranches: [{taux: 10%}], variations: [{si: non, alors: {assiette: 1}}, {sinon: oui}]}}
    c: {produit: {assiette: 30, variations: [{si: non, alors: {facteur: 2}}, {sinon: 7}]}}
  lint: "'7' changes nothing"
  expect: {a: 60, b: 4, c: 30}
an object is written under its own key:
  options: *beta
  rules:
    town: {API: commune, par défaut: {objet: {area: {code: 12}}}}
    port: {par défaut: {objet: {depth: 9}}}
    site: {API: commune}
    area: {synchronisation: {data: town, chemin: area . code}}
    depth: {synchronisation: {data: port, chemin: depth}}
    floor: {synchronisation: {data: site, chemin: floor}}
  situation: {site: {objet: {floor: 4}}}
  expect: {area: 12, depth: 9, floor: 4}
an error names the mechanism as it is spelt:
  options: *beta
  rules: {a: {multiplication: {taux: 1%}}}
  refused: "'multiplication' needs the key 'assiette'"
