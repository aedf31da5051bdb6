"""`python -m orbitdist`."""

from orbitdist.cli.main import program

if __name__ == "__main__":
    program()
