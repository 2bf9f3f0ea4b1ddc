import pytest

import cpmodels as cm
from tests.files.samples import saved


@pytest.fixture
def read(tmp_path):
    """Reads a table that starts on Monday 1 March 2027 and works from Monday to Friday."""

    def read_table(content, **options):
        name = "plan.csv" if isinstance(content, str) else "plan.xlsx"
        return cm.read(
            saved(tmp_path, name, content), **{"start": "2027-03-01", "days": "Mon-Fri", **options}
        )

    return read_table
