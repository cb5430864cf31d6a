"""`spikeloom truenorth run` on the model."""

import codecs

import pytest


def test_the_command_writes_spikes_potentials_and_a_plot(ask, ibm, tmp_path):
    (tmp_path / "in.csv").write_text("tick,core,axon\n1,70,1\n3,70,1\n")
    model = ibm({"neuronTypes.0.V": -9, "neuronTypes.0.beta": 9, "neuronTypes.0.s1": 10})
    files = ("--input", "in.csv", "-o", "out.csv", "--potentials", "v.csv", "--plot", "r.png")
    result = ask("truenorth", "run", model, "--ticks", 5, *files)
    assert result == {"cores": 2, "ticks": 5, "spikes": 4}
    assert (tmp_path / "out.csv").read_text() == "tick,core,neuron\n1,70,1\n3,3,0\n3,3,1\n3,70,1\n"
    potentials = (tmp_path / "v.csv").read_text().split()
    assert (potentials[:2], potentials[-1]) == (["core,neuron,potential", "3,0,0"], "70,7,0")
    assert (tmp_path / "r.png").read_bytes().startswith(b"\x89PNG")


def test_the_command_loses_nothing_between_stretches(ask, ibm, tmp_path):
    ticks = [249_999, 250_000, 499_999, 500_000]
    (tmp_path / "in.csv").write_text("tick,core,axon\n" + "".join(f"{t},70,1\n" for t in ticks))
    ask("truenorth", "run", ibm(), "--ticks", 500_003, "--input", "in.csv", "-o", "out.csv")
    relayed = [(tick + 2, 3, neuron) for tick in ticks for neuron in (0, 1)]
    expected = sorted(relayed + [(tick, 70, 1) for tick in ticks])
    assert (tmp_path / "out.csv").read_text().split()[1:] == [
        f"{t},{c},{n}" for t, c, n in expected
    ]


def test_the_command_keeps_the_bus_apart_from_other_neurons(ask, ranc, tmp_path):
    options = ("--format", "ranc", "--record", "all", "-o", "out.txt")
    assert ask("truenorth", "run", ranc(), "--ticks", 4, *options)["spikes"] == 2
    assert (tmp_path / "out.txt").read_bytes() == codecs.BOM_UTF8 + b"0 0 \n" * 3 + b"0 1 \n"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("input.json", "-o", "config.json"), "the output would replace the input"),
        (("input.json", "-o", "a.csv", "--potentials", "a.csv"), "two outputs have this name"),
        (("input.json", "-o", "a.csv", "--potentials", "no/v.csv"), "the folder no does not exist"),
        (("model.json", "-o", "a.txt", "--format", "ranc"), "needs an output bus"),
    ],
)
def test_the_command_refuses_in_one_line(refusal, ranc, ibm, options, message):
    ranc(), ibm()
    assert message in refusal("truenorth", "run", "--ticks", 3, *options)
