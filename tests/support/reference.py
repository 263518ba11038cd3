"""Other people's data, which lies beside the checkout and never in it."""

from pathlib import Path

import pytest

CHECKOUT = Path(__file__).resolve().parents[2]
REFERENCE = CHECKOUT.parent / "shared" / "reference"

needs_reference = pytest.mark.skipif(
    not REFERENCE.is_dir(), reason="the third-party data in ../shared/reference is not beside this checkout"
)
