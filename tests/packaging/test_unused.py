import runpy
from pathlib import Path

ROOT = Path(__file__).parents[2]
wrongly_unused = runpy.run_path(str(ROOT / "packaging" / "unused.py"))["wrongly_unused"]


def test_the_package_imports_nothing_that_the_double_click_app_leaves_out():
    assert wrongly_unused((ROOT / "dta_app").rglob("*.py")) == []


def test_an_import_of_a_module_that_is_left_out_is_named(tmp_path):
    source = tmp_path / "fit.py"
    source.write_text("import scipy.sparse\n\ndef fit():\n    from scipy.stats.mstats import gmean\n")
    assert wrongly_unused([source]) == [
        f"{source} imports scipy.stats.mstats: take it out of UNUSED_MODULES."
    ]
