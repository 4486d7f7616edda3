"""One module for each subcommand. Its function `command` takes the name of the module."""
