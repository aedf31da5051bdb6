import json

import pytest

import orbitdist as od
from orbitdist.cli.main import main
from orbitdist.population.presets import PRESETS


@pytest.fixture
def run(capsys, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main(["populations", *arguments])
        return stop.value.code, *capsys.readouterr()

    return run


def test_lists_every_preset_with_its_source(run):
    code, out, _ = run()
    assert code == 0 and all(name in out and od.preset(name).source in out for name in PRESETS)
    listed = {item["name"]: item for item in json.loads(run("--json")[1])["populations"]}
    assert list(listed) == list(PRESETS)
    assert listed["exo-earths"]["occurrence"] == pytest.approx(0.240352, abs=1e-6)


def test_what_is_printed_reads_back_and_cannot_drive_a_terminal(run, tmp_path):
    pop = od.Population(a=od.Uniform(1, 2), name="β\x1b[2J\x9b\u202e\t")
    od.write_population(pop, "given.toml")
    code, out, _ = run("given.toml")
    assert code == 0 and out.replace("\n", "").isprintable()
    (tmp_path / "printed.toml").write_text(out, encoding="utf-8")
    assert od.read_population("printed.toml") == pop


def test_saves_a_preset_but_not_over_its_input(run):
    assert run("sag13", "-o", "mine.toml")[0] == 0
    assert od.read_population("mine.toml") == od.preset("sag13")
    assert json.loads(run("mine.toml", "--json")[1])["rates"] == od.preset("sag13").rates
    code, _, err = run("mine.toml", "-o", "mine.toml")
    assert code == 1 and "also an input" in err


@pytest.mark.parametrize(("arguments", "message"), [(["sag"], "sag13"), (["-o", "x"], "Name the")])
def test_bad_input_gets_one_message(run, arguments, message):
    code, out, err = run(*arguments)
    assert (code, out) == (1, "") and message in err and err.count("\n") == 1
