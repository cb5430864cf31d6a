"""The readers and writers of TrueNorth programs."""

import codecs
import json

import numpy as np
import pytest
from damage import JUNK, paths, refusal, seeded
from hypothesis import given
from hypothesis import strategies as st
from truenorth_documents import GONE, ibm_document, packet, ranc_document

from spikeloom.errors import ConfigError, FileError
from spikeloom.sim.truenorth import NOWHERE, OUTPUT, Neuron, Program, TrueNorthModel
from spikeloom.tools.formats import (
    FileWarning,
    load_program,
    read_network,
    save_program,
    spike_writer,
)

RANC_CASES = [
    *("example", "mnist_128", "mnist_256", "mnist_512", "mnist_512_128", "vmm", "vmm_small"),
    *("rand_1core_lin_delay", "rand_2x2_le", "rand_3x2_drop15"),
]
fuzz = seeded(100)


def output(network, ticks, path, format="csv", stretch=7):
    model = TrueNorthModel(network.program)
    with spike_writer(path, network, format) as write:
        while model.tick < ticks:
            write(model.run(min(stretch, ticks - model.tick), network.inputs), model.tick)
    return path.read_bytes()


def refused(path, **options):
    return refusal(read_network, path, **options)


@pytest.mark.parametrize("name", ["mnist", "pattern_match"])
def test_ibm_programs_give_ibms_spikes(data, tmp_path, name):
    folder = data(f"truenorth/ibm/{name}")
    expected = json.loads((folder / "expected.json").read_text())
    network = read_network(folder / "model.json", inputs=folder / "input.sfti")
    lines = output(network, expected["ticks"], tmp_path / "out.csv").split()[1:]
    monitored = set(map(tuple, expected["monitored_core_neuron"]))
    rows = [[*map(int, line.split(b","))] for line in lines]
    found = [row for row in rows if tuple(row[1:]) in monitored]
    assert found == sorted(expected["spikes_tick_core_neuron"])


@pytest.mark.filterwarnings("ignore:.*spikes are dropped")
@pytest.mark.parametrize("name", RANC_CASES)
def test_ranc_programs_give_rancs_bytes(data, tmp_path, name):
    folder = data(f"truenorth/ranc/{name}")
    expected, network = (folder / "output.txt").read_bytes(), read_network(folder / "input.json")
    assert output(network, expected.count(b"\n"), tmp_path / "out.txt", "ranc") == expected


def test_the_files_that_ranc_fails_on_are_refused(data):
    line = refused(data("truenorth/ranc/broken_mceliece/input.json"))
    assert line.endswith("core (0, 0), neuron 0: reset_mode must be 0 to 1, not 2")
    line = refused(data("truenorth/ranc/broken_test/input.json"))
    assert "core (0, 0), neuron 0: destination_core_offset is missing" in line


def test_every_field_of_an_ibm_neuron_is_read(ibm):
    fields = {"sigma1": -1, "s1": 200, "s3": 7, "b2": True, "lambda": 5, "c_lambda": True}
    fields |= {"epsilon": True, "alpha": 90, "beta": 80, "TM": 6, "gamma": 2, "kappa": False}
    fields |= {"sigma_VR": -1, "VR": 4, "V": -33}
    program = read_network(ibm({f"neuronTypes.0.{k}": v for k, v in fields.items()})).program
    flags = dict.fromkeys(("stochastic_leak", "leak_reversal"), True) | {"saturate": False}
    values = {"weights": (1, -200, 1, 7), "stochastic": (0, 0, 1, 0), "leak": -5, "reset": -15}
    values |= {"threshold": 90, "negative_threshold": 80, "threshold_bits": 6, "reset_mode": 2}
    values |= {"potential": -33, "target_core": 1, "target_axon": 1, "delay": 2}
    expected = Program(2, 8, 8)
    expected.set_neuron(0, 0, Neuron(**flags, **values))
    assert program.neurons[0, 0] == expected.neurons[0, 0]
    assert program.neurons[0, 2] == expected.neurons[0, 2]
    assert (program.ids.tolist(), program.seeds.tolist()) == ([70, 3], [9, 9])
    assert program.crossbar.argmax(axis=1).tolist() == [[1, 1, 2, 3, 4, 5, 6, 7]] * 2
    assert program.axon_types.tolist() == [[0, 1, 2, 3] * 2] * 2


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be"])
def test_json_in_other_encodings(ibm, encoding):
    assert read_network(ibm(encoding=encoding)).program.ids.tolist() == [70, 3]


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        ("core.timeScaleExponent", 1, "core 70: timeScaleExponent is 1, and only 0 is modelled"),
        ("core.plasticity", 1, 'core 70: "plasticity" is not modelled'),
        ("model.neuronclass", "LIF", 'model: neuronclass is "LIF"'),
        ("core.id", 3, "two cores have the id 3"),
        ("core.crossbar.name", "x", 'core 70: its crossbar, "x", is not in crossbarTypes'),
        ("core2.crossbar.rows.5.type", "S4", "core 3, axon 5: type must be S0 to S3"),
        ("core2.crossbar.rows.5.synapses", "00 00", "core 3, axon 5: synapses must be"),
        ("core.neurons.destCores.1", 4, "core 70, neuron 1: destCores is 4, but no core has"),
        ("core.neurons.destAxons.0", 8, "core 70, neuron 0: destAxons must be 0 to 7, not 8"),
        ("core.neurons.destDelays.0", "0x8", "core 70, neuron 0: destDelays must be 1 to 15"),
        ("core.neurons.destDelays.0", f"{2**32 + 1}x8", "must be 1 to 15, not 4294967297"),
        ("core.neurons.dendrites.1", "3:8", "core 70, neuron 7: dendrites must be 0 to 7"),
        ("core.neurons.types.1", "9x6", "core 70, neuron 2: types is 9, which is not in"),
        ("core.neurons.types.1", "1x999999999999", "types has more than 8 values"),
        ("core.neurons.types.1", "0:999999999999", "types has more than 8 values"),
        ("core.neurons.types.1", "0:0:5", "core 70, neuron 2: an item of types must be"),
        ("core.neurons.types.1", "0x5", "core 70: types has 7 values, for 8 neurons"),
        ("neuronTypes.0.alpha", 2**32 + 1, "core 70, neuron 0 (type N0000001A): alpha must be"),
        ("neuronTypes.0.s2", 256, "sigma2 × s2 must be -256 to 255, not 256"),
        ("neuronTypes.0.VR", 20, "VR must be 0 to 19, not 20"),
        ("neuronTypes.0.gamma", GONE, "gamma is missing"),
    ],
)
def test_ibm_refusals(ibm, path, value, message):
    file = ibm({path: value})
    line = refused(file)
    assert line.startswith(f"{file}: ")
    assert message in line


NEURON = "cores.0.neurons.0."


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({NEURON + "leak": 2**32}, "(0, 1), neuron 0: leak must be -256 to 255, not 4294967296"),
        ({NEURON + "leak": 0.5}, "leak must be a whole number, not 0.5"),
        ({NEURON + "weights": [0, 10**30]}, "neuron 0: weights must be -256 to 255"),
        ({NEURON + "weights": [0] * 5}, "weights must be a list of 4 at most, not a list of 5"),
        ({NEURON + "destination_core_offset": [-1, 0]}, "gives (-1, 1), outside the 2×2 grid"),
        ({NEURON + "destination_axon": 4}, "neuron 0: destination_axon must be 0 to 3, not 4"),
        ({NEURON + "destination_tick": 16}, "destination_tick must be 0 to 15, not 16"),
        ({NEURON + "destination_tick": 15, "config.max_tick_offset": 32}, "0 to 14, not 15"),
        ({"cores.1.neurons.0.destination_axon": 2}, "must be 0 to 1 on the output bus, not 2"),
        ({"cores.0.connections.0": [0, 2]}, "neuron 0, axon 1: connections must be 0 to 1"),
        ({"cores.0.connections.0": 3}, "neuron 0: connections must be a list"),
        ({"cores.0.axons": [0, 4]}, "core (0, 1), axon 1: its type in axons must be 0 to 3"),
        ({"packets": [[], [packet(0, 0, 0), packet(0, 2, 0)]]}, "packets[1][1]: destination_core"),
        ({"config.num_axons": 10**9}, "config.json: num_axons must be 1 to 512"),
        ({"cores": []}, "a program needs a core"),
    ],
)
def test_ranc_refusals(ranc, changes, message):
    assert message in refused(ranc(changes))


def test_ranc_fields_and_lines(ranc, tmp_path):
    network = read_network(ranc({"packets": [[packet(0, 1, 0)], [packet(1, 0, 0, 15)]]}))
    neurons = network.program.neurons
    assert network.program.ids.tolist() == [0, 2]
    assert neurons["target_core"].tolist() == [[OUTPUT, NOWHERE], [0, NOWHERE]]
    assert neurons[1, 0][["negative_threshold", "inclusive", "saturate"]].item() == (3, 1, 0)
    expected = codecs.BOM_UTF8 + b"0 0 \n1 0 \n0 0 \n0 1 \n0 0 \n"
    for stretch in (1, 3, 5):
        assert output(network, 5, tmp_path / "out.txt", "ranc", stretch) == expected


def test_what_ranc_drops_gives_one_warning(ranc):
    packets = [[packet(0, 0, 0, 7), packet(1, 1, 0), packet(0, 1, 3, 6)]]
    changes = {"config.max_tick_offset": 8, NEURON + "destination_tick": 7, "packets": packets}
    with pytest.warns(FileWarning) as caught:
        network = read_network(ranc(changes))
    [message] = [str(warning.message) for warning in caught]
    assert "1 neuron and 1 packet with destination_tick 7; 1 packet aimed at no core" in message
    assert network.program.neurons["target_core"][1, 0] == NOWHERE
    assert network.inputs.tolist() == [[6, 1, 3]]


def test_a_ranc_core_may_use_any_four_of_many_types(ranc):
    changes = {"config.num_weights": 6, "config.num_axons": 5, "cores.0.axons": [5, 1, 2, 3, 4]}
    changes |= {NEURON + "weights": [10, 11, 12, 13, 14, 15], "cores.0.connections": [[1, 1, 0, 1]]}
    program = read_network(ranc(changes)).program
    weights = program.neurons["weights"][1, 0][program.axon_types[1]] * program.crossbar[1, :, 0]
    assert weights.tolist() == [15, 11, 0, 13, 0]
    assert "axons uses 5 types" in refused(ranc(changes | {"cores.0.connections": [[1] * 5]}))


def test_the_config_is_found_or_asked_for(ranc, ibm, tmp_path):
    path = ranc()
    moved = (tmp_path / "config.json").rename(tmp_path / "grid.json")
    assert "no config.json beside this one" in refused(path)
    assert read_network(path, config=moved).program.shape == (2, 4, 2)
    assert "this is RANC's config" in refused(moved)
    assert "only RANC's programs take a config" in refused(ibm(), config=moved)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "it is empty"),
        (bytes(range(256)), "not text"),
        (b"[1]", "not a JSON object"),
        (b'{"a":1}', "neither IBM's"),
        (b'{/*\n*/\n"core": {', "line 3: JSON that is cut short"),
        (b'{"a":' + b"[" * 100_000, "nested too deeply"),
        (b'{"a":' + b"1" * 100_000 + b"}", "thousands of digits"),
        (b"{" + b"/* " * 100_000, "cut short"),
        (b"PK\3\4", "cut short or damaged"),
    ],
    ids=range(9),
)
def test_files_that_are_no_program(tmp_path, content, message):
    (tmp_path / "file").write_bytes(content)
    assert message in refused(tmp_path / "file")


HEADERS = '{"class":"SpikeWriter","encoding":"TEXT"}\n{"defaultDestinationDelay":2}\n'
SPIKE = '{"spike":{"srcTime":3,"destCore":3,"destAxon":7}}\n'


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("tick,core,axon\n5,3,7\n0,70,1\n", "utf-8"),
        ("My spikes\r\n\r\nAxon; TICK ;Core\r\n7;5,0;3\r\n;;\r\n1;0;70", "utf-16"),
        ('"","core","axon","tick",note\n"1",3,7,5,"a, b"\n\n"2",70,1,0.0,\n', "utf-8-sig"),
        ("# tick core axon\n5 3 7\n0e+00 7.000e+01 1\n", "utf-8"),
        (
            HEADERS + SPIKE + '{"spike":{"srcTime":0,"destCore":70,"destAxon":1,"destDelay":0}}',
            None,
        ),
    ],
)
def test_input_spikes(ibm, tmp_path, text, encoding):
    (tmp_path / "in").write_text(text, encoding)
    assert read_network(ibm(), inputs=tmp_path / "in").inputs.tolist() == [[0, 0, 1], [5, 1, 7]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1,3,4\n", "the header tick,core,axon"),
        ("tick,core,axon\n\n1,4,0\n", "line 3: core is 4, but no core has that id"),
        ("tick,core,axon\n1,3,8\n", "line 2: axon must be 0 to 7, not 8"),
        ("tick,core,axon\n-1,3,0\n", "line 2: tick must be 0 to"),
        ("tick,core,axon\n1,3\n", "line 2: expected 3 values, not 2"),
        ("tick;core;axon\n1.000;3;0\n", 'line 2: tick must be a plain whole number, not "1.000"'),
        (HEADERS + SPIKE + SPIKE[:30], "line 4: JSON that is cut short"),
        (HEADERS + SPIKE.replace("7", "8"), "line 3: destAxon must be 0 to 7, not 8"),
        (SPIKE, "line 1: destDelay is missing"),
    ],
)
def test_input_refusals(ibm, tmp_path, text, message):
    (tmp_path / "in").write_text(text)
    line = refused(ibm(), inputs=tmp_path / "in")
    assert line.startswith(f"{tmp_path / 'in'}: ")
    assert message in line


@pytest.mark.parametrize(
    ("name", "array", "message"),
    [
        ("leak", [[0, 300]], "core 0, neuron 1: leak must be -256 to 255, not 300"),
        ("leak", [[0, 1 << 32]], "leak holds 4294967296"),
        ("leak", [[0.5, 0]], "leak must hold whole numbers"),
        ("leak", [0], "leak must have the shape"),
        ("header", '{"format":"spikeloom truenorth program","version":2}', "version 2 is newer"),
    ],
)
def test_our_own_file_is_checked_on_load(tmp_path, name, array, message):
    save_program(tmp_path / "p.npz", Program(1, 2, 2))
    with np.load(tmp_path / "p.npz") as arrays:
        np.savez(tmp_path / "bad.npz", **{**arrays, name: np.array(array)})
    with pytest.raises(FileError, match=message):
        load_program(tmp_path / "bad.npz")


def test_a_bad_program_is_not_saved(tmp_path):
    program = Program(1, 2, 2)
    program.neurons["reset_mode"] = 3
    with pytest.raises(ConfigError, match="reset_mode"):
        save_program(tmp_path / "p.npz", program)
    assert not list(tmp_path.iterdir())


def read_or_refuse(path, **options):
    line = refused(path, **options)
    assert line is None or line.startswith(str(path.parent))


@fuzz
@given(st.sampled_from(list(paths(ibm_document()))), JUNK)
def test_any_damage_to_an_ibm_file_is_read_or_refused(ibm, path, value):
    read_or_refuse(ibm({path: value}))


@fuzz
@given(st.sampled_from(list(paths(ranc_document()))), JUNK)
def test_any_damage_to_a_ranc_file_is_read_or_refused(ranc, path, value):
    read_or_refuse(ranc({path: value}))


@fuzz
@given(st.sampled_from(["tick,core,axon\n", HEADERS + SPIKE]), st.text('0123,;.-"{}[]\n #'))
def test_any_input_file_is_read_or_refused(ibm, tmp_path, start, rest):
    (tmp_path / "in").write_text(start + rest)
    read_or_refuse(ibm(), inputs=tmp_path / "in")


@fuzz
@given(st.integers(0, 7), st.integers(-7, 7).filter(bool), st.integers(0, 7))
def test_ranges_include_both_ends(ibm, first, step, last):
    run = [v for v in range(first, 8 if step > 0 else -1, step) if (last - v) * step >= 0]
    items = [f"{first}:{step}:{last}", f"0x{8 - len(run)}"]
    program = read_network(ibm({"core.neurons.dendrites": items})).program
    assert program.crossbar[0].argmax(axis=0).tolist() == run + [0] * (8 - len(run))
