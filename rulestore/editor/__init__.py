"""`lsp`: the language server, a front end over `Workspace`."""
