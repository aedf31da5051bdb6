"""Small input files for tests."""

from pathlib import Path

ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "examples"
REAL_DATA = ROOT.parent / "shared" / "data"


def write(folder, content, name="input.txt"):
    """A file in `folder` with exactly these bytes, or this text as UTF-8."""
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path
