import pkgutil

import pytest

from benchmarks import chart, compare

TABLE = """
| data | ms | x one | x other | times `pandas.read_csv` |
| --- | --- | --- | --- | --- |
| won | 5 | 1,200 | 30 |  |
| lost | 5 | 0.5 | > 9 |  |
| stopped | 5 | > 4 | > 7 | 4 |
| no data |

Geometric mean: 3
"""


@pytest.mark.parametrize("table", compare.TABLES)
def test_each_table_imports(table):
    """Some use private modules, which may move."""
    assert callable(pkgutil.resolve_name(f"benchmarks.{compare.TABLES[table]}"))


def test_a_case_is_charted_against_its_quickest_peer():
    assert list(chart.cases_in(TABLE, ("x one", "x other"))) == [
        ("won", 30, False),
        ("lost", 0.5, False),
        ("stopped", 4, True),
    ]
    assert list(chart.cases_in(TABLE, ("times `pandas.read_csv`",))) == [("stopped", 0.25, False)]


def test_the_chart_is_drawn_from_the_tables_that_are_there(tmp_path):
    assert {name for group in chart.GROUPS for name in group.tables} <= set(compare.TABLES)
    chart.draw(tmp_path)
    assert not (tmp_path / "ratios.png").exists()
    (tmp_path / "cut.md").write_text(TABLE.replace("x one", "x gco"))
    chart.draw(tmp_path)
    assert (tmp_path / "ratios.png").read_bytes().startswith(b"\x89PNG")
