import pytest

from stormrisk import InputError
from stormrisk.site.loading import load_site

BOMB = "a: &a [x, x, x, x, x, x, x, x, x]\n" + "".join(
    f"{b}: &{b} [{', '.join([f'*{a}'] * 9)}]\n" for a, b in zip("abcdefgh", "bcdefghi", strict=True)
)


@pytest.fixture
def load(tmp_path):
    def loaded(text, **options):
        (tmp_path / "site.yaml").write_text(text)
        return load_site(tmp_path / "site.yaml", **options)

    return loaded


def test_every_mistake_is_listed_once_and_none_that_follows_from_another(load):
    with pytest.raises(InputError) as refusal:
        load(
            "hindcast: {path: gone.csv, timezon: UTC}\nbudgit: 3\ncritcal: 3\ntarget: 1e-4\nseed: -1\n"
            "environment: {bounds: {wind: [0, 30]}}\n"
            "simulator: {command: [run, {hs}], templates: [deck.inp], result: {column: 2}}\n"
        )
    lines = str(refusal.value).splitlines()[1:]
    wanted = ["timezone?", "budget?", "critical?", "seed is -1", "names wind", 'quotes in YAML: "{hs}"']
    wanted += ["gone.csv does not exist", "deck.inp does not exist", "needs a statistic"]
    assert [sum(text in line for line in lines) for text in wanted] == [1] * len(wanted) == [1] * len(lines)


def test_numbers_are_numbers_and_text_is_text(load):
    config = load(
        "hindcast: {path: x}\nbudget: 1e3\ncritical: 3e7\nrevision: 1.10\n"
        "simulator: {command: [run, 010, 1.10, no, 12:30], env: {FAST: yes}}\n",
        runs=False,
    )
    assert (config.budget, config.critical, config.revision) == (1000, 3e7, "1.10")
    assert config.simulator.command == ["run", "010", "1.10", "no", "12:30"] and config.simulator.env == {
        "FAST": "yes"
    }


def test_a_plain_alias_still_works(load):
    config = load(
        "hindcast: {path: x}\nenvironment: {variables: &v [hs, se], condition_on: *v}\n", runs=False
    )
    assert config.environment.condition_on == ["hs", "se"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (BOMB, "nested too deeply"),
        ("name: &a [*a]", "nested too deeply"),
        ("simulator:\n  command: [run, --hs={hs}]", 'line 2.*Put quotes around "--hs={hs}"'),
        ("simulator: {command: [sh], link: [.]}", "holds the output folder"),
        ("simulator: {command: [sh], result: {file: ../x}}", "outside the run's own folder"),
        ("simulator: {command: [sh], templates: [site.yaml]}", "has no placeholder"),
        ("simulator: {command: [sh], result: {column: 2, statistic: min}}", "scale must be negative for min"),
        ("[1, 2]", "should hold keys"),
    ],
)
def test_a_bad_file_is_explained(load, text, message):
    with pytest.raises(InputError, match=message):
        load(text)
