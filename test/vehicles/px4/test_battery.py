from uav_planner.vehicles.px4.battery import BatteryReading, EnduranceGauge


def test_the_autopilots_own_estimate_comes_first():
    assert (
        EnduranceGauge(1000).read(BatteryReading(0.5, time_left=123), armed=True, uptime=9) == 123
    )


def test_sitl_battery_that_halves_at_once_runs_down_by_the_clock():
    gauge = EnduranceGauge(1000)
    flight = [
        (1.0, False, 10),
        (1.0, True, 40),
        (0.5, True, 70),
        (0.5, True, 940),
        (1.0, False, 990),
    ]
    seconds = [
        gauge.read(BatteryReading(charge), armed, uptime) for charge, armed, uptime in flight
    ]
    assert seconds == [1000, 1000, 970, 100, 1000]


def test_a_low_voltage_overrules_the_clock():
    gauge = EnduranceGauge(1000)
    gauge.read(BatteryReading(1.0), armed=True, uptime=0)
    assert gauge.read(BatteryReading(0.25), armed=True, uptime=60) == 250


def test_no_battery_reading_is_unknown_rather_than_empty():
    assert EnduranceGauge(1000).read(BatteryReading(), armed=True, uptime=0) is None
