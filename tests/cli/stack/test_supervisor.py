from cli.stack.supervisor import BackOff


def delays_after(runs: list[float]) -> list[float]:
    back_off, now, delays = BackOff(started_at=0), 0.0, []
    for seconds in runs:
        now += seconds
        back_off.died(now)
        delays.append(back_off.delay)
        now += back_off.delay
        back_off.restarted(now)
    return delays


def test_a_crash_loop_slows_down_to_a_bound():
    assert delays_after([1] * 7) == [0.25, 0.5, 1, 2, 4, 5, 5]


def test_a_steady_run_earns_a_quick_restart():
    assert delays_after([1, 1, 1, 60]) == [0.25, 0.5, 1, 0.25]
