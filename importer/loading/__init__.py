"""Runs the importer's stages in order, and gives the forms in which a base is stored or exported."""
