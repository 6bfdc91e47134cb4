"""The pages of rules, with their templates, static files and translations."""
