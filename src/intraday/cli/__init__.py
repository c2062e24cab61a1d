"""The command line. `commands` has a module for each subject, `demo` has the demo, and `main` joins them.

The other modules are what commands share: options, the connection, and ways to print. This package may import any
other. What is slow to load is imported by the command that needs it, so that `--help` is quick.
"""
