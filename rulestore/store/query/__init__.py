"""Datalog on a store: the facts that its rows give, and the tables that go in and come out."""
