"""The subcommands that need SymPy, one module each."""
