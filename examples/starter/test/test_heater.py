from radsparc import Bench


def test_the_heater_follows_a_new_target(bench: Bench) -> None:
    bench.expect("ready\n", within="10ms")
    bench.set_device_state("sensor", degrees=19, ambient=19)
    bench.send("+")
    bench.expect("temperature 1900 power 40\n", within="110ms")
    assert bench.read("state.target") == 2100
    assert bench.call("heater_power", 0).result == 100
