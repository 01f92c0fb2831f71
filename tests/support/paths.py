"""Where the tests find the checkout and the stored samples of each format."""

from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
BOOK, TESTS = ROOT / "book", ROOT / "tests"
FORMAT_1, FORMAT_2, FORMAT_3, FORMAT_4 = (TESTS / f"format_{version}" for version in range(1, 5))
