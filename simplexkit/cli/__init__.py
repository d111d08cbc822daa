"""The command line. `main` lists the subcommands, each of which is a module."""
