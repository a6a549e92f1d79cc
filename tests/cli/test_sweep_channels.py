import json


def test_a_sweep_takes_antennas_and_delays(command):
    flags = "-N 20 -M 12 --codes subspace --max-delay 1 --method blind --max-trials 128 --workers 1"
    flags += " --antennas 2,3 --delay-spread 0.5 --paths 3 --rayleigh -o r.json"
    command("sweep", *flags.split())
    with open("r.json") as file:
        settings = json.load(file)["settings"]
    assert (settings["antennas"], settings["delay_spread"], settings["paths"]) == ([2, 3], [0.5], 3)
