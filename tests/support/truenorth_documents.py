"""Small programs in IBM's and RANC's formats, and a way to change them."""

import copy


def ibm_document():
    """Core 70 relays axon 1 to core 3 in two ticks. Both have neuron 1 as an output."""
    kind = {"name": "N0000001A", "class": "NeuronGeneral", "sigma_lambda": -1, "lambda": 0}
    kind |= {f"{k}{g}": v for g in range(4) for k, v in (("sigma", 1), ("s", 1), ("b", False))}
    kind |= {"c_lambda": False, "epsilon": False, "alpha": 1, "beta": 0, "TM": 0, "gamma": 0}
    kind |= {"kappa": True, "sigma_VR": 1, "VR": 0, "V": 0}
    rows = [{"type": f"S{axon % 4}", "synapses": f"{128 >> axon:02X}"} for axon in range(8)]

    def core(core_id, target, crossbar):
        lists = {"dendrites": ["1x2", "2:7"], "types": ["26x2", "0x6"], "destDelays": ["2x8"]}
        lists |= {"destCores": [target, -32, "-1x6"], "destAxons": [1, "-1x7"]}
        head = {"id": core_id, "timeScaleExponent": 0, "rngSeed": 9}
        return head | {"neurons": lists, "crossbar": crossbar}

    return {
        "model": {"coreCount": 2, "crossbarSize": 8, "neuronclass": "NeuronGeneral"},
        "crossbarTypes": [{"name": "/* kept */", "crossbar": {"rows": rows}}],
        "neuronTypes": [kind],
        "core": core(70, 3, {"name": "/* kept */"}),
        "core2": core(3, -2, {"rows": copy.deepcopy(rows)}),
    }


def packet(x, y, axon, tick=0):
    return {"destination_core": [x, y], "destination_axon": axon, "destination_tick": tick}


def ranc_document():
    """On a 2×2 grid, (0, 1) relays axon 0 to (0, 0), which relays it to output 1 at (1, 0)."""

    def core(place, offset, axon):
        neuron = {"current_potential": 0, "reset_potential": 0, "weights": [1], "leak": 0}
        neuron |= {"positive_threshold": 1, "negative_threshold": -3, "reset_mode": 0}
        neuron |= {"destination_core_offset": offset, "destination_axon": axon}
        neurons = [neuron | {"destination_tick": 1}]
        return {"coordinates": place, "axons": [0], "connections": [[1]], "neurons": neurons}

    config = {"num_axons": 4, "num_neurons": 2, "num_weights": 4, "neuron_reset_type": 1}
    return {
        "config": config | {"num_cores_x": 2, "num_cores_y": 2, "max_tick_offset": 16},
        "cores": [core([0, 1], [0, -1], 0), core([0, 0], [1, 0], 1)],
        "output_bus": {"coordinates": [1, 0], "num_outputs": 2},
        "packets": [[packet(0, 1, 0)]],
    }


GONE = object()


def changed(document, changes):
    """`changes` maps a dotted path to its new value."""
    for path, value in changes.items():
        *parents, last = [int(key) if key.isdigit() else key for key in path.split(".")]
        owner = document
        for key in parents:
            owner = owner[key]
        if value is GONE:
            del owner[last]
        else:
            owner[last] = value
    return document
