"""The commands, in a module for each subject. Each module offers `commands`, which `cli.main` adds to the program.

A module may import the shared modules of `cli`, `api`, and another subject's commands. The client and the server's
code are imported inside the command that needs them, so that `--help` is quick.
"""
