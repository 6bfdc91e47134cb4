# A situation is a set of answers. `rulestore test` and `rulestore diff` compute the project's results in each.

small order:
  price: 12 €/item
  quantity: 2 item

large order:
  price: 30 €/item
  quantity: 10 item
