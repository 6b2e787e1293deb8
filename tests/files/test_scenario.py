import pytest
from hypothesis import given
from hypothesis import strategies as st
from scenario_helpers import BASE

from geostudy import InputError, examples, load_scenario
from geostudy.files.scenario import parse_scenario

TEXT = 'format = 1\nmodel = "published"\n\n[soil]\ndiffusivity = 0.04 # m²/day\n'


def parse(text):
    return parse_scenario(text.encode(), "my.toml", {})


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "diffusivity",
            "difusivity",
            "my.toml, line 5: soil.difusivity: unknown key; did you mean 'diffusivity'?",
        ),
        ("[soil]", "[Soils]", "my.toml, line 4: Soils: unknown key; did you mean 'soil'?"),
        ("0.04", "nan", "my.toml, line 5: soil.diffusivity: must be a finite number; found nan"),
        ("0.04", "inf", "line 5: soil.diffusivity: must be a finite number"),
        ("0.04", "-1", "line 5: soil.diffusivity: must be positive"),
        ("0.04", "true", "line 5: soil.diffusivity: must be a number, not true"),
        ("0.04", '"fast"', "line 5: soil.diffusivity: must be a valid number"),
        ("0.04", "0,04", "not valid TOML"),
        ("format = 1", "format = 2", "line 1: format: this version of geostudy reads format 1, not 2"),
        ("published", "paper", 'line 2: model: must be "published" or "design"'),
        ("[soil]", "[layout]\npositions = [[0, 0], [1, nan]]\n[soil]", "line 5: layout.positions.2.2"),
    ],
)
def test_a_fault_is_named_with_its_line(old, new, message):
    with pytest.raises(InputError) as caught:
        parse(TEXT.replace(old, new))
    assert message in str(caught.value)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_files_as_editors_save_them(tmp_path, encoding, newline):
    (tmp_path / "my.toml").write_bytes(TEXT.replace("\n", newline).encode(encoding))
    assert load_scenario(tmp_path / "my.toml").settings.soil.diffusivity == 0.04


def test_a_legacy_code_page_is_refused_with_its_line():
    with pytest.raises(InputError, match="line 5 is not UTF-8"):
        parse_scenario(TEXT.encode("cp1252"), "my.toml", {})


def test_changes_set_and_remove_keys_and_leave_the_original():
    scenario = parse(TEXT)
    changed = scenario.changed(
        {"soil.diffusivity": None, "layout.positions": [[0, 0]], "layout.positions.1.2": 3}
    )
    assert (changed.settings.soil.diffusivity, changed.settings.positions()) == (0.05, [(0, 3)])
    assert scenario.settings.soil.diffusivity == 0.04


@given(st.floats(0.001, 1), st.text(max_size=40))
def test_the_resolved_scenario_reads_back_the_same(diffusivity, title):
    scenario = parse(TEXT).changed({"soil.diffusivity": diffusivity, "title": title})
    assert parse_scenario(scenario.bundle()["scenario.toml"], "copy", {}).settings == scenario.settings


def test_missing_scenarios(tmp_path):
    with pytest.raises(InputError, match="did you mean 'paper-lattice'"):
        load_scenario("paper-latice")
    with pytest.raises(InputError, match="there is no file"):
        load_scenario(tmp_path / "none.toml")


def test_an_example_is_copied_but_never_over_an_edited_one(tmp_path):
    copy = examples.example("paper-single", tmp_path)
    assert load_scenario(copy).settings == load_scenario("paper-single").settings
    copy.write_text("mine")
    with pytest.raises(InputError, match="would be replaced"):
        examples.example("paper-single", tmp_path)
    assert copy.read_text() == "mine"


def with_load(name):
    return BASE | {"operation": {"load": name}}


def test_a_changed_path_is_never_the_old_file_of_that_name(tmp_path, monkeypatch):
    (tmp_path / "2050").mkdir()
    (tmp_path / "load.csv").write_bytes(b"old")
    (tmp_path / "2050/load.csv").write_bytes(b"new")
    monkeypatch.chdir(tmp_path)
    scenario = load_scenario(with_load("load.csv"))
    monkeypatch.chdir(tmp_path / "2050")
    (tmp_path / "load.csv").write_bytes(b"edited")
    assert scenario.changed({"title": "a"}).changed({"operation.load": "2050/load.csv"}).files == {
        "2050/load.csv": b"new"
    }
    assert scenario.changed({"operation.load": "./load.csv"}).files == {"./load.csv": b"old"}
    uploaded = parse_scenario(with_load("data/load.csv"), "upload", {"load.csv": b"old"})
    assert uploaded.files == {"data/load.csv": b"old"}
    for start, missing in ((scenario, "2060/load.csv"), (uploaded, "2050/load.csv"), (uploaded, "load.csv")):
        with pytest.raises(InputError, match=r"no file|did not come"):
            start.changed({"operation.load": missing})


def test_one_upload_cannot_stand_for_two_files():
    table = with_load("ours/load.csv") | {"neighbours": [{"positions": [[9, 9]], "load": "theirs/load.csv"}]}
    with pytest.raises(InputError, match="are two files"):
        parse_scenario(table, "upload", {"load.csv": b"one"})
