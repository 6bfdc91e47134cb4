"""The relational store. All SQL that writes lives here."""
